"""A fault as the user describes it, and the keys that each kind takes."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, assert_never, cast, get_args

import msgspec

from netsim.core.errors import InputError, quote, suggest
from netsim.core.events import Kind
from netsim.core.node import NEVER
from netsim.core.parameters import parse_value, split_values, value_text, whole
from netsim.core.window import parse_window, window_text

# The tools treat all kinds of one family alike.
Family = Literal["message", "partition", "pause", "crash", "byzantine"]
MESSAGE_TARGETS = ("vertices", "edges", "sender", "receiver")
FOREVER, ANY_CUT = "forever", "any"
_MOST_COPIES = 100
_LONGEST_LIST = 40  # characters, in a report
_NEAR_IN_MEANING = {"vertices": ("sides",)} | dict.fromkeys(
    ("lasts", "duration", "for"), ("lasts", "restart_after", "by")
)
_EXCLUSIVE = [
    ("bits", "flip"),
    ("sides", "rate"),
    ("sides", "at_most"),
    ("program", "values"),
    ("program", "says"),
    ("params", "values"),
    ("params", "says"),
]


@dataclass(frozen=True, slots=True)
class Traits:
    family: Family
    keys: tuple[str, ...]  # besides rate, at_most and rounds
    unit: tuple[str, str] = ("message", "messages")  # what a report counts as its hits


def traits(kind: Kind) -> Traits:
    vertices = ("vertex", "vertices")
    match kind:
        case "drop":
            return Traits("message", MESSAGE_TARGETS)
        case "delay":
            return Traits("message", (*MESSAGE_TARGETS, "by"))
        case "duplicate":
            return Traits("message", (*MESSAGE_TARGETS, "copies"))
        case "corrupt":
            return Traits("message", (*MESSAGE_TARGETS, "bits", "flip"))
        case "partition":
            return Traits("partition", ("sides", "lasts"))
        case "pause":
            return Traits("pause", ("vertices", "lasts"), ("turn", "turns"))
        case "crash":
            return Traits("crash", ("vertices", "restart_after", "reaches", "cut"), vertices)
        case "byzantine":
            return Traits("byzantine", ("vertices", "program", "params", "values", "says", "stays"), vertices)
        case _:
            assert_never(kind)


TRAITS: dict[str, Traits] = {kind: traits(kind) for kind in get_args(Kind)}


class Fault(msgspec.Struct, frozen=True, omit_defaults=True, repr_omit_defaults=True):
    """One fault, such as `Fault("drop", rate=0.2)`. docs/faults.md says what each kind does with each key."""

    kind: str
    rate: float | None = None
    vertices: Any = None
    edges: Any = None
    sender: Any = None
    receiver: Any = None
    sides: Any = None
    rounds: Any = None
    by: Any = None
    copies: int | None = None
    bits: int | None = None
    flip: Any = None
    restart_after: int | None = None
    program: Any = None
    params: Mapping[str, Any] | None = None
    at_most: int | None = None
    reaches: Any = None
    values: Any = None
    says: Any = None
    lasts: int | str | None = None
    cut: int | str | None = None
    stays: bool | None = None

    def __post_init__(self) -> None:
        require_keys(self.kind, self.table())
        if isinstance(self.says, str):
            msgspec.structs.force_setattr(self, "says", parse_says(self.says))
        rate: Any = self.rate
        if rate is not None and (
            isinstance(rate, bool) or not isinstance(rate, int | float) or not 0 <= rate <= 1
        ):
            nearest = f" The nearest valid rate is {int(rate > 1)}." if isinstance(rate, int | float) else ""
            raise InputError(
                f"rate is a probability from 0 to 1, such as 0.2 for 20%, not {quote(rate)}.{nearest}"
            )
        if not self.table().keys() & {"rate", "at_most", "sides", *MESSAGE_TARGETS} and not (
            self.is_on_messages and self.rounds is not None
        ):
            target = "sides" if self.kind == "partition" else "vertices"
            raise InputError(
                f"{self.kind} needs a rate or a target, such as rate=0.1, at_most=1 or {target}=0."
            )
        parse_window(self.rounds)
        self._require_amounts()
        self._require_timing()
        self._require_lies()

    def _require_amounts(self) -> None:
        if self.by is not None and (not self.delays.start or self.delays.stop == NEVER):
            raise InputError(
                f"by is a number of rounds from 1, or a range such as 1..4, not {quote(self.by)}."
            )
        for name in ("copies", "bits", "restart_after"):
            if getattr(self, name) is not None:
                whole(name, getattr(self, name), least=1)
        if self.at_most is not None:
            whole("at_most", self.at_most, least=0)
        if (self.copies or 1) > _MOST_COPIES:
            raise InputError(f"copies is past the limit of {_MOST_COPIES}.")
        for position in as_list(self.flip):
            whole("flip (a bit's position)", position, least=0)
        for first, second in _EXCLUSIVE:
            if {first, second} <= self.table().keys():
                raise InputError(f"{self.kind} takes {first} or {second}, not both.")

    def _require_timing(self) -> None:
        if self.lasts not in (None, FOREVER) and not _is_count(self.lasts):
            raise InputError(f"lasts is a number of rounds from 1, or {FOREVER}; not {quote(self.lasts)}.")
        if self.cut not in (None, ANY_CUT) and not _is_count(self.cut):
            raise InputError(
                f"cut is the number of the send after which the vertex stops, from 1, or {ANY_CUT}; not "
                f"{quote(self.cut)}. For a crash before the step, leave out cut."
            )
        if self.cut == ANY_CUT and self.at_most is None:
            raise InputError(
                f"cut={ANY_CUT} needs a budget, such as at_most=1. Or give a number, as in cut=1."
            )

    def _require_lies(self) -> None:
        if self.values is not None and self.says is None and not self.lies:
            raise InputError(
                "values lists what a liar may send, as in values=0+1. Without values, it sends what the honest "
                "program could."
            )
        if self.params is not None and self.program is None:
            raise InputError(
                "params are for a Byzantine program. Add program=NAME or program=file.py:function."
            )
        if self.stays is not None and (type(self.stays) is not bool or self.says is None):
            raise InputError("stays is true or false, and is for a liar whose messages are listed in says.")
        for said in as_list(self.says):
            if not isinstance(said, list | tuple) or len(said) != 3 or type(said[0]) is not int:
                raise InputError(
                    f"says lists [round, receiver, value], or ROUND:RECEIVER:VALUE+..., not {quote(said)}."
                )
            if whole("a round in says", said[0], least=0) not in parse_window(self.rounds):
                raise InputError(
                    f"says names round {said[0]}, in which the vertex is no liar: it lies in rounds "
                    f"{_brief('rounds', self.rounds)}."
                )
        if self.params is not None and not isinstance(self.params, Mapping):
            raise InputError("params is a table; after --fault, write params.NAME=VALUE.")

    @property
    def family(self) -> Family:
        """Its kind, or "message" for all the kinds that act on single messages."""
        return TRAITS[self.kind].family

    @property
    def is_on_messages(self) -> bool:
        """Whether it acts on single messages: a drop, delay, duplicate or corruption."""
        return self.family == "message"

    @property
    def is_mid_round(self) -> bool:
        """Whether it is a crash within a step, from which only some messages get out."""
        return self.family == "crash" and (self.at_most, self.reaches, self.cut) != (None, None, None)

    @property
    def is_liar(self) -> bool:
        """Whether it makes vertices Byzantine without giving them a program."""
        return self.family == "byzantine" and self.program is None

    @property
    def lies_freely(self) -> bool:
        """Whether it makes liars that have no script, so that each of their messages is a choice."""
        return self.is_liar and self.says is None

    @property
    def is_mimic(self) -> bool:
        """Whether it makes liars that send what the honest program could."""
        return self.lies_freely and self.values is None

    @property
    def duration(self) -> int:
        """The rounds that `lasts` gives, or a huge number if it has no end."""
        return NEVER if self.lasts in (None, FOREVER) else cast(int, self.lasts)

    @property
    def lies(self) -> list[Any]:
        """The values that a Byzantine vertex with no program of its own may send."""
        if isinstance(self.values, str):
            return split_values(self.values) if self.values else []
        return as_list(self.values)

    @property
    def delays(self) -> range:
        """The lengths that a delay may have, from the key `by`."""
        return parse_window(1 if self.by is None else self.by)

    def table(self) -> dict[str, Any]:
        """The keys that were given, with their values, as a dict."""
        return {key: value for key, value in msgspec.structs.asdict(self).items() if value is not None}

    def argument(self) -> str:
        """The whole fault, as `--fault` takes it."""
        table = {key: value for key, value in self.table().items() if key not in ("kind", "params")}
        table |= {f"params.{name}": repr(value) for name, value in (self.params or {}).items()}
        texts = {
            key: list(value) if isinstance(value, tuple | set | frozenset) else value
            for key, value in table.items()
        }
        texts |= {key: _written(key, table[key]) for key in ("rounds", "by") if key in table}
        for key in table.keys() & {"values", "says"}:  # ",x=" in a text would seem to start a new key
            texts[key] = repr(self.lies if key == "values" else as_list(self.says)).replace("=", r"\x3d")
        texts |= {"flip": "+".join(map(str, as_list(self.flip)))} if self.flip is not None else {}
        return f"{self.kind}:{','.join(f'{key}={value}' for key, value in texts.items())}"

    def in_full(self) -> str:
        """As `str` gives it, but with no list cut short."""
        return self._text(_written)

    def __str__(self) -> str:
        return self._text(_brief)

    def _text(self, write: Callable[[str, Any], str]) -> str:
        given = [
            f"{key}={write(key, value)}"
            for key, value in self.table().items()
            if key not in ("kind", "params")
        ]
        return f"{self.kind}:{','.join(given)}"


def _is_count(value: object) -> bool:
    return type(value) is int and 1 <= value < 1 << 60


def _brief(key: str, value: Any) -> str:
    text = _written(key, value)
    is_names = key == "program" or isinstance(value, Mapping)
    return text if is_names or len(text) <= _LONGEST_LIST else f"{text[: _LONGEST_LIST - 1]}…"


def _written(key: str, value: Any) -> str:
    if key in ("rounds", "by") and not isinstance(value, int | str):
        return window_text(parse_window(value))
    if key in ("values", "says") and not isinstance(value, str):
        rows = ([item] if key == "values" else item for item in as_list(value))
        return "+".join(":".join(map(value_text, row)) for row in rows)
    if key == "reaches" and not as_list(value):
        return "nobody"
    if isinstance(value, Mapping):
        return "/".join(map(str, value))
    if key == "program":
        return (
            re.split(r"[/\\]", value)[-1]
            if isinstance(value, str)
            else getattr(value, "name", None) or getattr(value, "__name__", "program")
        )
    inner, outer = {"edges": ("-", "+"), "sides": ("+", "/")}.get(key, (",", "+"))
    return outer.join(inner.join(map(str, as_list(item))) for item in as_list(value))


def as_list(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple | set | frozenset | range) else [value]


def require_keys(kind: object, keys: Mapping[str, Any]) -> None:
    if not isinstance(kind, str) or kind not in TRAITS:
        problem = "a fault needs a kind." if kind is None else f"there is no fault of kind {quote(kind)}."
        raise InputError(f"{problem} {suggest(kind, TRAITS)}")
    allowed = ("rate", "at_most", "rounds", *TRAITS[kind].keys)
    for key in keys:
        if key not in ("kind", *allowed):
            meant = [other for other in _NEAR_IN_MEANING.get(key, ()) if other in allowed]
            offer = f"Did you mean {meant[0]}?" if meant else suggest(key, allowed)
            raise InputError(f"{kind} has no key {quote(key)}. {offer}")


def parse_says(text: str) -> list[list[Any]]:
    parts = (str(said).split(":", 2) for said in split_values(text, parse=False) if text)
    return [[parse_value(part) for part in said] for said in parts]
