"""The key of a vertex's state: what its node and its mailroom hold, and all that its coroutine can still read."""

import gc
from collections.abc import Hashable
from types import CoroutineType, FunctionType

from netsim.core.async_node import AsyncNode
from netsim.core.solo import Solo
from netsim.states import memory
from netsim.states.unreadable import Unreadable
from netsim.states.values import Knowledge, Reading

__all__ = ["StateReader", "Unreadable"]


class StateReader:
    """Two solos of one vertex get the same key from one reader only if they react alike to all future inboxes.

    The round and the alarm are left to the caller. So is the place in the random stream, unless it `counts_draws`.
    """

    def __init__(self, *, counts_draws: bool = True) -> None:
        self._counts_draws = counts_draws
        self._knowledge = Knowledge()

    def read(self, solo: Solo) -> Hashable:
        """`solo` is waiting, or has not begun. This raises `Unreadable` if its state is not certain."""
        memory.require_known_layout()
        surroundings = self._knowledge.surroundings
        surroundings.add(_function_of(solo.coroutine))
        while True:
            surveys = surroundings.surveys
            try:
                description = self._describe(solo)
            except RecursionError:
                raise Unreadable("a value that is nested too deeply") from None
            # Code that was new to it may name an object that it had already taken for the vertex's own.
            if surroundings.surveys == surveys:
                return self._knowledge.number((surroundings.minds_identity, description))

    def _describe(self, solo: Solo) -> Hashable:
        node = solo.node
        mailroom = node._mailroom
        reading = Reading(self._knowledge, given=(node, node._rng, mailroom))
        drawn = (node._rng._drawn, node._rng._chosen) if self._counts_draws else None
        # The brief is the same in every history, but `x is node.id` need not be.
        told = (node._brief,) if self._knowledge.surroundings.minds_identity else ()
        kept = node._storage, node._shown, node._decision, node._brief.input, node._outbox
        mail = None if mailroom is None else mailroom.state()
        open_slots = node._open_slots if isinstance(node, AsyncNode) else ()
        return (
            drawn,
            node._has_news,
            open_slots,
            reading.each((*kept, *told, mail, solo.output, solo.coroutine)),
        )


def _function_of(coroutine: object) -> FunctionType | None:
    """The program's own function. What its defaults and its closure hold was there before the vertex."""
    if type(coroutine) is CoroutineType:
        for held in gc.get_referents(coroutine):
            if type(held) is FunctionType and held.__code__ is coroutine.cr_code:
                return held
    return None
