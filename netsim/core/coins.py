"""Fixing the outcomes of a vertex's first draws and choices, in place of the seed.

Every method of `Stream` is built on three *primitive* draws: a whole number below a bound, some random bits, and a
float below 1. One entry of a vertex's *coins* is the outcome of one primitive draw, so a shuffle takes several.
One entry of its *choices* is the place of the option that one call of `node.choose` gives.
"""

import numbers
import operator
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NoReturn

from netsim.core.errors import CoinError, InputError, inline, quote
from netsim.core.parameters import split_values
from netsim.core.randomness import Stream

Coin = int | float
ALL_COINS = "all"  # in place of a table: every outcome, which only a search can try
# Outcomes hold no comma and no equals sign, so a label may.
_ONE_VERTEX = re.compile(r"(.+?)=([^=,]*)(?:,|\Z)")


class ChosenStream(Stream):
    """A stream that begins with `coins` and `choices`, and goes on as the seed's.

    Each entry takes the place of one word. So `_drawn` alone says where it stands, and a restart keeps that.
    """

    __slots__ = ("_choices", "_coins")

    def __init__(self, key: int, coins: tuple[Coin, ...], choices: tuple[int, ...] = ()) -> None:
        super().__init__(key)
        self._coins, self._choices = coins, choices

    def _place_among(self, count: int) -> int:
        if self._chosen >= len(self._choices):
            return super()._place_among(count)
        place = self._choices[self._chosen]
        self._chosen += 1
        if place >= count:
            raise CoinError(
                f"entry {self._chosen:,} of its choices is {quote(place)}, but this call of node.choose has only "
                f"the places 0 to {count - 1:,}. Change that entry, or end the list before it."
            )
        return place

    def _below(self, bound: int) -> int:
        if self._drawn >= len(self._coins):
            return super()._below(bound)
        coin = self._next_coin()
        if not isinstance(coin, int) or coin >= bound:
            self._refuse(f"a whole number from 0 to {quote(bound - 1)}")
        return coin

    def _bits(self, count: int) -> int:
        if self._drawn >= len(self._coins):
            return super()._bits(count)
        return self._below(1 << count)

    def _unit(self) -> float:
        if self._drawn >= len(self._coins):
            return super()._unit()
        coin = self._next_coin()
        if coin >= 1:
            self._refuse("a fraction from 0 to below 1, such as 0.25")
        return float(coin)

    def _next_coin(self) -> Coin:
        self._drawn += 1
        return self._coins[self._drawn - 1]

    def _refuse(self, needed: str) -> NoReturn:
        raise CoinError(
            f"entry {self._drawn:,} of its coins is {quote(self._coins[self._drawn - 1])}, but this draw takes "
            f"{needed}. Change that entry, or end the list before it."
        )


@dataclass
class Habit:
    """How all vertices choose in a pilot run: always the option at this `place`, or else as they would."""

    place: int | None = None
    most_options: int = 0  # that any call of `node.choose` has had


class HabitStream(ChosenStream):
    __slots__ = ("_habit",)

    def __init__(self, stream: Stream, habit: Habit) -> None:
        super().__init__(stream._key, coins_of(stream), choices_of(stream))
        self._habit = habit

    def _place_among(self, count: int) -> int:
        habit = self._habit
        habit.most_options = max(habit.most_options, count)
        return super()._place_among(count) if habit.place is None else habit.place % count


def stream_for(key: int, coins: tuple[Coin, ...], choices: tuple[int, ...] = ()) -> Stream:
    return ChosenStream(key, coins, choices) if coins or choices else Stream(key)


def coins_of(stream: Stream) -> tuple[Coin, ...]:
    return stream._coins if isinstance(stream, ChosenStream) else ()


def choices_of(stream: Stream) -> tuple[int, ...]:
    return stream._choices if isinstance(stream, ChosenStream) else ()


def checked_coins(label: object, given: object) -> tuple[Coin, ...]:
    """One vertex's entries, as plain numbers. Whether each fits its draw shows only in the run."""
    if not isinstance(given, list | tuple):
        raise InputError(
            f"the coins of vertex {inline(label)} are a list such as [1, 0, 0.25], not {quote(given)}."
        )
    coins: list[Coin] = []
    for place, entry in enumerate(given, 1):
        if isinstance(entry, numbers.Integral) and not isinstance(entry, bool) and int(entry) >= 0:
            coins.append(operator.index(entry))
        elif isinstance(entry, float) and 0 <= entry < 1:
            coins.append(float(entry))
        else:
            raise InputError(
                f"entry {place:,} of the coins of vertex {inline(label)} is {quote(entry)}, which no draw gives. "
                "Write a whole number from 0, or a fraction from 0 to below 1."
            )
    return tuple(coins)


def checked_choices(label: object, given: object) -> tuple[int, ...]:
    """One vertex's entries. Whether each is the place of an option shows only in the run."""
    if not isinstance(given, list | tuple):
        raise InputError(
            f"the choices of vertex {inline(label)} are a list such as [1, 0], not {quote(given)}."
        )
    for place, entry in enumerate(given, 1):
        if (
            not isinstance(entry, numbers.Integral)
            or isinstance(entry, bool)
            or not 0 <= int(entry) < 1 << 63
        ):
            raise InputError(
                f"entry {place:,} of the choices of vertex {inline(label)} is {quote(entry)}. Write the place of "
                "the option in the list that node.choose is given: 0 for the first, 1 for the second, and so on."
            )
    return tuple(map(operator.index, given))


def parse_coins(texts: Iterable[str]) -> dict[str, list[Coin]]:
    """The table that flags such as `--coins 0=1+0+0.25,1=0` stand for."""
    table = _by_vertex("--coins", "0=1+0+0.25", texts)
    return {label: list(checked_coins(label, entries)) for label, entries in table.items()}


def parse_choices(texts: Iterable[str]) -> dict[str, list[int]]:
    table = _by_vertex("--choices", "0=1+0", texts)
    return {label: list(checked_choices(label, entries)) for label, entries in table.items()}


def _by_vertex(flag: str, example: str, texts: Iterable[str]) -> dict[str, list[object]]:
    table: dict[str, list[object]] = {}
    for text in texts:
        if not text or _ONE_VERTEX.sub("", text):
            raise InputError(f"{flag} takes VERTEX=A+B+..., as in {example}, not {quote(text)}.")
        for written, outcomes in _ONE_VERTEX.findall(text):
            label = written.strip()
            if label in table:
                raise InputError(f"{flag} names vertex {inline(label)} twice. Join its entries with +.")
            table[label] = split_values(outcomes) if outcomes.strip() else []
    return table
