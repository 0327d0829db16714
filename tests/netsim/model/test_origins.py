"""What a trace and `why` say of where a message came from, over generated faults."""

import dataclasses
import random
from contextlib import suppress

import pytest

import netsim
from netsim.causality.origins import Origins
from netsim.core.events import FaultEvent
from netsim.faults.spec import listed_faults
from netsim.model.crashes import with_cuts
from netsim.trace import older
from netsim.trace.journeys import sending
from netsim.trace.step import Transfer
from tests.netsim.model.generated import BATCHES, Case, Sightings, dice, faults_for

by_batch = pytest.mark.parametrize("numbers", BATCHES, ids=lambda numbers: str(numbers.start))


async def postmarks(node, *, number, is_dated):
    """It acts alike whether or not its messages say when they were sent."""
    while node.round < 7:
        for port in node.ports:
            if dice(number, node.id, node.round, port, sides=3):
                node.send(port, node.round if is_dated else 0)
        is_sleepy = not dice(number, node.id, node.round, sides=3)
        await (node.sleep(until=node.round + 3) if is_sleepy else node.next_round())


def honest_faults(number):
    """None that changes what a message says."""
    rng = random.Random(number)
    pool = [
        *faults_for(rng, False, True),
        "delay:rate=0.4,by=1..3",
        "duplicate:rate=0.3,copies=2",
        "pause:rate=0.3",
    ]
    faults = [fault for fault in listed_faults(pool) if fault.kind not in ("corrupt", "byzantine")]
    return rng.sample(faults, 3)


def traced(number, is_dated, path):
    params = {"number": number, "is_dated": is_dated}
    netsim.run(postmarks, "ring:3", params=params, faults=honest_faults(number), seed=number, trace=path)
    return netsim.open_trace(path)


@by_batch
def test_with_rounds_a_message_came_from_the_round_that_it_says(numbers, tmp_path):
    late = 0
    for number in numbers:
        with traced(number, True, tmp_path / "t") as trace:
            for step in trace.steps():
                assert [m.origin for m in step.received] == [m.value for m in step.received], number
                late += sum(m.origin < step.round - 1 for m in step.received)
        for cause in netsim.why(tmp_path / "t", number % 3).causes:
            assert cause.kind != "message" or cause.text.partition(",")[0] == str(cause.round), number
    assert late


@by_batch
def test_origins_are_worked_out_rightly_for_a_trace_that_lacks_them(numbers, tmp_path):
    for number in numbers:
        with traced(number, False, tmp_path / "t") as trace:
            origins = Origins(trace)
            for step in trace.steps():
                for message in step.received:
                    _, sent_in = origins.of(step.vertex, step, Transfer(message.port, message.data))
                    assert sent_in == message.origin, number
            assert not origins.has_guessed


@by_batch
@pytest.mark.parametrize("is_asynchronous", [False, True], ids=["rounds", "asynchronous"])
def test_every_cause_was_really_sent_and_every_honest_vertex_replays(numbers, is_asynchronous, tmp_path):
    for number in numbers:
        case, path = Case(number, is_asynchronous), tmp_path / "t"
        program, faults = case.program(Sightings()), listed_faults(case.options["faults"])
        try:
            netsim.run(
                program, case.graph, **case.options | {"faults": with_cuts(faults) or faults}, trace=path
            )
        except netsim.VertexError:
            continue
        with netsim.open_trace(path) as trace:
            graph, steps = trace.graph, list(trace.steps())
            sent = {(s.round, s.vertex, graph.neighbors(s.vertex)[m.port]) for s in steps for m in s.sent}
            for step in steps if is_asynchronous else ():
                assert not step.received or sending(trace, step).round == step.received[0].origin, case
            traitors = {event.vertex for event in trace.faults() if event.kind == "byzantine"}
        for vertex in {step.vertex for step in steps}:
            causes = [cause for cause in netsim.why(path, vertex).causes if cause.kind == "message"]
            assert {(cause.round, cause.vertex, cause.receiver) for cause in causes} <= sent, case
            if vertex not in traitors and not isinstance(case.options["inputs"], dict):  # NaN is no literal
                assert (replayed := netsim.replay(path, vertex, program)).ok, f"{replayed.message}\n{case}"


@by_batch
def test_the_fields_of_an_event_can_be_read_back_from_the_words_of_an_older_trace(numbers):
    for number in numbers:
        is_asynchronous = bool(number % 2)
        case = Case(number, is_asynchronous)
        with netsim.Simulation(case.program(Sightings()), case.graph, **case.options) as simulation:
            with suppress(netsim.VertexError):
                simulation.finish()
            events = simulation.fault_events
        for event in events:
            old = FaultEvent(*dataclasses.astuple(event)[:8])
            older.fill_in(old)
            if event.kind == "lost":
                assert event.origin < event.round and old.lost
            elif not (
                event.cut or (is_asynchronous and event.time == "after its step")
            ):  # those had no words
                assert dataclasses.astuple(old) == dataclasses.astuple(event), case
