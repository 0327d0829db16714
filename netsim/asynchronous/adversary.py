"""Faults without rounds.

A fault's `rounds` count the messages on a link from 1, or a vertex's own events from 0. Unlike steps, those
numbers mean the same under every schedule.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from functools import partial
from typing import assert_never

from netsim.asynchronous.events import RESTART, Event
from netsim.asynchronous.liars import drawn_lies, scout
from netsim.asynchronous.network import AsyncNetwork
from netsim.core.errors import InputError
from netsim.engine.catalog import find_program
from netsim.engine.setup import Setup
from netsim.faults.binding import bind
from netsim.faults.budget import spend_budgets
from netsim.faults.horizon import last_step_to_hit
from netsim.faults.lives import LastWords, Lives
from netsim.faults.log import Log
from netsim.faults.overhearing import overhear_honest
from netsim.faults.pilots import Pilot, run_silently
from netsim.model.crashes import (
    Crash,
    drawn_crash,
    drawn_step,
    earliest_cut,
    events_before_crash,
    first_at_the_end,
    step_of_crash,
)
from netsim.model.fault import Fault
from netsim.model.lies import ANY_TIME, Lies
from netsim.model.messages import Place, chooses_messages, drawn_fate, in_striking_order
from netsim.model.targets import BoundFault


def require_supported(faults: Sequence[Fault]) -> None:
    for number, fault in enumerate(faults, 1):
        if reason := _refusal(fault):
            raise InputError(f"fault {number} ({fault}): in an asynchronous run, {reason}.")


def _refusal(fault: Fault) -> str | None:
    match fault.family:
        case "pause":
            return "a paused vertex is one whose messages are slow. Use delay:vertices=V,by=TICKS"
        case "byzantine":
            if not fault.is_liar and not find_program(fault.program).asynchronous:
                return (
                    "a Byzantine vertex needs an asynchronous program to run, or none, which makes it a liar"
                )
            return (
                None if fault.rounds is None else "a vertex is Byzantine from start to end. Leave out rounds"
            )
        case "message" | "partition" | "crash":
            return None
        case _:
            assert_never(fault.family)


def _place(event: Event) -> Place:
    return Place(event.number, event.sender, event.vertex)


def _is_exposed(fault: BoundFault, place: Place) -> bool:
    """Whether the fault would hit this message if it had no budget."""
    return fault.covers(*place) and fault.strikes(*place)


def _make_choices(faults: Sequence[BoundFault], setup: Setup) -> None:
    """Spend the budgets. The liars are chosen first, so that nothing is wasted on them."""
    takeovers = [fault for fault in faults if fault.family == "byzantine"]
    others = [fault for fault in faults if fault.family != "byzantine"]
    spend_budgets(takeovers, setup, _fly)
    # Of two takeovers, the last listed counts.
    possessed = {vertex: fault for fault in takeovers for vertex in filter(fault.picks, range(setup.graph.n))}
    liars = {vertex for vertex, fault in possessed.items() if fault.fault.is_liar}
    for fault in others:
        if liars and (fault.family == "crash" or (fault.family == "partition" and fault.is_optional)):
            fault.spare(liars)
    spend_budgets(others, setup, partial(_fly, liars=liars))


class AsyncAdversary:
    def __init__(self, faults: list[Fault], setup: Setup, network: AsyncNetwork) -> None:
        require_supported(faults)
        binding = bind(faults, setup)
        self.faults = binding.faults
        _make_choices(self.faults, setup)
        self.lies = Lies(faults, setup.bandwidth)
        self._traffic = scout(setup, self.lies) if self.lies.has_free_liar else None
        self._is_ordered = bool(setup.order)
        self._lateness: dict[Place, int] = {}  # of each lie that was drawn, in ticks
        self.log = Log(self.faults, setup.graph.labels, clock=lambda: network.round)
        self.lives = Lives(network, binding, self.log, has_rounds=False)
        self._network, self._vertices = network, range(setup.graph.n)
        self._last_steps = [last_step_to_hit(fault, setup) for fault in faults]
        self._on_messages = in_striking_order(self.faults)
        self._exposures: Counter[int] = Counter()  # by fault
        self._crashing: dict[int, LastWords] = {}  # in this step
        # By vertex and number of events: the crashes that strike once it has had that many.
        self._doomed: defaultdict[tuple[int, int], list[Crash]] = defaultdict(list)
        for fault in self.faults:
            if fault.family == "crash":
                for vertex in filter(fault.picks, self._vertices):
                    count = events_before_crash(fault, drawn_step(fault, vertex))
                    self._doomed[vertex, count].append(drawn_crash(fault, vertex))
        network.after_steps, network.adversary = self._after_steps, self._strike
        network.uncounted, network.sorts_mail = self.lives.liars, True
        network.on_event_while_down, network.links.forward = self._while_down, self._forward

    def begin(self) -> None:
        """Strike before step 0."""
        for fault in self.faults:
            if fault.family == "byzantine":
                for vertex in filter(fault.picks, self._vertices):
                    self.lives.take_over(fault, vertex, 0)
        for (vertex, count), due in self._doomed.items():
            if not count:
                self.log.add(self.log.records.crash(due[0], 0, vertex))
                self._take_down(due[0], vertex)
        for vertex in self._vertices:
            self._prepare_cut(vertex)

    def _due(self, vertex: int, count: int) -> list[Crash]:
        due = self._doomed.get((vertex, count), [])
        return [crash for crash in due if self._network.round <= self._last_steps[crash.fault.number]]

    def _prepare_cut(self, vertex: int) -> None:
        if self._doomed and (due := self._due(vertex, self._network.counts[vertex] + 1)):
            self.lives.prepare_cut(vertex, due)

    def _after_steps(self) -> None:
        network = self._network
        if network.round == 0:
            self._speak_for_liars()
        # For its `doubt`, since faults bring out messages that no pilot run has.
        overhear_honest(network.sent, self.lives, ANY_TIME, self.lies)
        self._crash_the_cut()

    def _speak_for_liars(self) -> None:
        """Those without a script have returned in silence. What is drawn for them counts as sent in their step."""
        if self._traffic is None:
            return
        network = self._network
        for liar, fault in self.lives.liars.items():
            if not fault.fault.lies_freely:
                continue
            options, outbox = self.lies.options(fault, ANY_TIME), []
            for port, receiver in enumerate(network.links.neighbors[liar]):
                for number, lie in enumerate(drawn_lies(fault, options, self._traffic, liar, receiver), 1):
                    outbox.append((port, lie.data))
                    self._lateness[Place(number, liar, receiver)] = lie.late_by
            if outbox:
                network.sent[liar] = outbox
        network.sent = dict(sorted(network.sent.items()))

    def _forward_lie(self, fault: BoundFault, event: Event) -> None:
        place = _place(event)
        self.log.add(self.log.records.lie(fault, place, event.data))
        # An order leaves nothing to chance, so there a lie that was drawn arrives just as a listed one would.
        late_by = 0 if self._is_ordered else self._lateness.get(place, 0)
        self._network.links.scheduler.post(event, late_by)

    def _crash_the_cut(self) -> None:
        network, crashes = self._network, {}
        for vertex in network.just_cut:
            if crash := earliest_cut(self._doomed[vertex, network.counts[vertex]]):
                crashes[vertex] = crash
                self._take_down(crash, vertex)
        self._crashing = {v: self.lives.last_words(crash, v) for v, crash in crashes.items()}
        for vertex in crashes:
            self._note_crash(vertex)

    def _strike(self, running: list[int]) -> None:
        """Post what was sent. Those that crash go down only afterwards, so in step 0 their order is no matter."""
        network, lives, at_the_end = self._network, self.lives, {}
        for vertex in running:
            due = [] if vertex in self._crashing else self._due(vertex, network.counts[vertex])
            if due and (crash := first_at_the_end(due, vertex in network.outputs)):
                at_the_end[vertex] = crash
                self._crashing[vertex] = lives.last_words(crash, vertex)
            if vertex in network.sent:
                network.post(vertex)
            if vertex in at_the_end:
                self._note_crash(vertex)
        for vertex, crash in at_the_end.items():
            self._take_down(crash, vertex)
        for vertex in running:
            self._prepare_cut(vertex)

    def _note_crash(self, vertex: int) -> None:
        network, (crash, reached) = self._network, self._crashing[vertex]
        step = step_of_crash(crash.fault, network.counts[vertex])
        self.log.add(
            self.log.records.crash(crash, step, vertex, has_sent=vertex in network.sent, reached=reached)
        )

    def _forward(self, event: Event, late: int = 0) -> None:
        if event.sender in self.lives.liars:
            self._forward_lie(self.lives.liars[event.sender], event)
            return
        links, log, place = self._network.links, self.log, _place(event)
        last_words, is_deaf = self._crashing.get(event.sender), self.lives.is_deaf(event.vertex)
        if (
            last_words
            and last_words.crash.fault.fault.is_mid_round
            and event.vertex not in last_words.reached
        ):
            links.queued[event.arc] -= 1
            if not is_deaf:
                log.add(log.records.unsent(last_words.crash.fault, place, event.data))
            return
        striking = [] if is_deaf else [fault for fault in self._on_messages if self._strikes(fault, place)]
        fate = drawn_fate([(fault, fault.key(*place)) for fault in striking], event.data)
        for hit in fate.hits:
            log.add(log.records.hit(hit, place))
        if fate.data is None:
            links.queued[event.arc] -= 1
            return
        links.queued[event.arc] += fate.arrivals - 1
        for copy in range(fate.arrivals):
            links.scheduler.post(
                event._replace(data=fate.data, copy=copy) if fate.hits else event, fate.late_by
            )

    def _strikes(self, fault: BoundFault, place: Place) -> bool:
        if fault.family == "partition":  # its rate chose its vertices
            return fault.covers(*place)
        if not _is_exposed(fault, place):
            return False
        if not chooses_messages(fault):
            return True
        # A budget is spent on the messages with certain places among all that the fault could hit.
        self._exposures[fault.number] += 1
        is_in_time = self._network.round <= self._last_steps[fault.number]
        return is_in_time and self._exposures[fault.number] in fault.plan

    def _take_down(self, crash: Crash, vertex: int) -> None:
        network, restart_after = self._network, crash.fault.fault.restart_after
        self.lives.crash(crash.fault, vertex)
        if restart_after is not None:
            network.awaiting_restart.add(vertex)
            network.links.scheduler.set_timer(Event(vertex, RESTART, network.counts[vertex]), restart_after)

    def _while_down(self, event: Event) -> None:
        vertex, fault = event.vertex, self.lives[event.vertex].down_by
        assert fault is not None
        if event.port == RESTART:
            self._network.awaiting_restart.discard(vertex)
            self.lives.restart(fault, vertex, event.number)
            self._prepare_cut(vertex)
        else:
            self.log.add(self.log.records.found_nobody(fault, _place(event), event.data, event.sent_in))


def _fly(setup: Setup, on_messages: Sequence[BoundFault], liars: Collection[int] = ()) -> Pilot:
    """The `liars` are honest in it, but their links offer no targets."""
    pilot, network = Pilot(), AsyncNetwork(setup)

    def forward(event: Event, late: int = 0) -> None:
        pilot.last_round = max(pilot.last_round, event.number)
        is_spared = event.vertex in network.outputs or event.vertex in liars or event.sender in liars
        for fault in on_messages:
            if not is_spared and _is_exposed(fault, _place(event)):
                targets = pilot.exposed[fault.number]
                targets[len(targets) + 1] = 1
        network.links.scheduler.post(event)

    def note(running: list[int]) -> None:
        for vertex in running:
            pilot.returns[vertex] = network.counts[vertex] - 1
            if vertex in network.sent:
                pilot.sends[vertex][pilot.returns[vertex]] = len(network.sent[vertex])
                network.post(vertex)

    network.adversary, network.links.forward = note, forward
    network.hurry()
    run_silently(setup, network)
    pilot.length = network.round
    return pilot
