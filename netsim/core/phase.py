"""Running a program with rounds as one *phase* of another: on some of the ports, and for a fixed number of rounds.

The inner program gets a node of its own, whose rounds count from 0 and whose ports are renumbered. What it sends
goes out at once, so a crash can fall between its send and its next write to storage, as anywhere else.
"""

import dataclasses
import operator
from collections.abc import Iterable, Mapping
from types import ModuleType
from typing import Any

from netsim.core.addresses import Port
from netsim.core.errors import InputError, ModelError, PortError, plural, quote
from netsim.core.frames import Nest, waiting_at
from netsim.core.node import NOT_GIVEN, Brief, Inbox, Node
from netsim.core.program import Program, Setting
from netsim.core.program import program as described
from netsim.core.solo import Solo, Suspension
from netsim.core.views import View


class PhaseNode(View):
    """Its port i is `ports[i]` of its host."""

    __slots__ = ("_is_last_round", "_ports")

    def __init__(self, host: Node, ports: tuple[int, ...], *, is_anonymous: bool) -> None:
        brief = _brief_behind(host, ports)
        if is_anonymous:
            brief.id = None
        super().__init__(brief, host.rng, host._codec, Suspension)
        self._host, self._ports = host, ports
        self._is_last_round = False  # what is sent in it would only arrive in whatever comes next

    def send(self, port: int | Port, message: object) -> None:
        outer = self._ports[self._valid_port(port)]
        if not self._is_last_round:
            self._host.send(outer, message)

    def broadcast(self, message: object, *, to_self: bool = False) -> None:
        if to_self or (self.degree == self._host.degree and not self._is_last_round):
            self._host.broadcast(message, to_self=to_self)  # which is quicker, and refuses `to_self`
        else:
            for port in self.ports:
                self.send(port, message)

    def _own_part(self, inbox: Inbox) -> Inbox:
        return {port: inbox[outer] for port, outer in enumerate(self._ports) if outer in inbox}

    def _sent_on(self) -> set[int]:
        sent = self._host._sent_on()
        return {port for port, outer in enumerate(self._ports) if outer in sent}

    def _readable_slots(self) -> dict[str, Any]:
        return {"_host": self._host, "_brief": self._brief, "_round": self._round}


def _brief_behind(host: Node, ports: tuple[int, ...]) -> Brief:
    brief = host._brief
    inner: dict[int | None, int] = {outer: port for port, outer in enumerate(ports)}
    return dataclasses.replace(
        brief,
        degree=len(ports),
        weights=brief.weights and tuple(brief.weights[outer] for outer in ports),
        neighbor_ids=brief.neighbor_ids and tuple(brief.neighbor_ids[outer] for outer in ports),
        successor=inner.get(brief.successor),
        predecessor=inner.get(brief.predecessor),
    )


async def phase(
    host: Node,
    given: Any,
    rounds: int | None,
    ports: Iterable[int] | None,
    input: object,
    otherwise: object,
    params: Mapping[str, Any],
) -> Any:
    program, params, rounds = _prepared(host, given, params, rounds)
    node = PhaseNode(host, _checked_ports(host, ports), is_anonymous=program.anonymous)
    if input is not NOT_GIVEN:
        node._brief.input = input
    solo = Solo(node, lambda node: program.start(node, params))
    nest = Nest([solo.coroutine])  # so that a look at the vertex finds the inner program too
    start, end = host.round, host.round + rounds
    inbox: Inbox = {}
    try:
        while True:
            round = host.round - start
            if not solo.returned and (inbox or solo.alarm is None or solo.alarm <= round):
                node._is_last_round = host.round >= end
                solo.step(round, inbox)
            if host.round >= end:
                return _output(solo, program.name, rounds, otherwise)
            if solo.returned or solo.alarm is not None:
                wakes = end if solo.returned else min(start + (solo.alarm or 0), end)
                inbox = node._own_part(await host.sleep(until=wakes))
            else:
                inbox = node._own_part(await host.next_round())
    finally:
        del nest
        solo.close()


def _prepared(
    host: Node, given: Any, params: Mapping[str, Any], rounds: Any
) -> tuple[Program[Any], Mapping[str, Any], int]:
    """The program, its resolved parameters and the length of the phase."""
    setting = Setting(host.n, host.max_degree, host.n, host.id_bound)
    try:
        if isinstance(given, str | ModuleType):
            raise InputError(
                f"import the program, as in `from nodes.bfs import bfs`, and pass that, not {quote(given)}."
            )
        program = given if isinstance(given, Program) else described(given)
        resolved = program.resolved(setting, params)
    except InputError as error:
        raise ModelError(f"node.phase: {error}") from None
    if program.asynchronous:
        raise ModelError(f"{program.name} is asynchronous, so it has no rounds and cannot be a phase.")
    if rounds is None:
        if program.rounds is None:
            raise ModelError(
                f"{program.name} does not say how many rounds it takes, and all vertices must leave a phase "
                "together. Give a number that they all know, as in node.phase(program, rounds=2 * node.n)."
            )
        rounds = program.rounds(setting, resolved)
    if isinstance(rounds, bool) or not hasattr(rounds, "__index__") or rounds < 0:
        raise ModelError(f"a phase lasts a whole number of rounds, from 0, not {quote(rounds)}.")
    return program, resolved, operator.index(rounds)


def _checked_ports(host: Node, given: Iterable[int] | None) -> tuple[int, ...]:
    if given is not None and not isinstance(given, Iterable):
        raise PortError(f"the ports of a phase are a list or a set, such as [0, 2], not {quote(given)}.")
    ports = tuple(host.ports if given is None else map(host._valid_port, given))
    if len(set(ports)) < len(ports):
        raise PortError(f"the ports of a phase name one port twice: {quote(list(ports))}.")
    if busy := host._sent_on().intersection(ports):
        raise PortError(
            f"it has sent on port {min(busy)} in the round in which a phase begins, so the neighbour's phase would "
            "take that message for its own. Put `await node.next_round()` before the phase."
        )
    return tuple(sorted(ports)) if isinstance(given, set | frozenset) else ports


def _output(solo: Solo, name: str, rounds: int, otherwise: object) -> Any:
    if solo.returned or solo.node._decision:
        return solo.output
    if otherwise is not NOT_GIVEN:
        return otherwise
    where = waiting_at(solo.coroutine)
    raise ModelError(
        f"{name} has no output yet, and its phase of {plural(rounds, 'round')} is over"
        f"{f' (it waits in {where.function}, line {where.line})' if where else ''}. Check its parameters, and that "
        "all vertices begin the phase in the same round. Then give it more rounds, or say what it gives in this "
        "case, as in node.phase(..., otherwise=None)."
    )
