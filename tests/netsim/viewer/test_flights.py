import networkx as nx
import pytest
from playwright.sync_api import expect

import netsim
from tests.netsim.asynchronous.programs import stream, wave
from tests.support import largest_id


def test_messages_are_in_flight_in_their_order_until_they_are_read(show):
    page, _ = show(stream, "path:2", params={"count": 3})
    expect(page.locator("#round")).to_contain_text("Step 0")
    for left in ("321", "32", "3", ""):
        expect(page.locator("#graph .message")).to_have_count(len(left))
        pills = page.locator("#graph .message").all()
        assert "".join(p.text_content() for p in sorted(pills, key=lambda p: p.bounding_box()["x"])) == left
        page.keyboard.press("ArrowRight")
    expect(page.locator("#spacetime .message title")).to_have_text(["0>1#1: 1", "0>1#2: 2", "0>1#3: 3"])
    expect(page.locator("#spacetime .cell title").last).to_have_text("timeout@1#4")


def test_lost_unread_and_copied_messages(show):
    @netsim.program(asynchronous=True)
    async def two_of_four(node):
        for number in range(0 if node.id else 4):
            node.send(0, number)
        return [await node.receive() for _ in range(3 * node.id)]

    faults = ["drop:sender=0,rounds=2", "duplicate:sender=0,rounds=1"]
    page, _ = show(two_of_four, "path:2", faults=faults)
    expect(page.locator("#spacetime .lost title")).to_have_text("0>1#2: 1")
    expect(page.locator("#spacetime .unread title")).to_have_text("0>1#4: 3")
    expect(page.locator("#spacetime .struck:not(.lost) title")).to_have_text(["0>1#1: 0"] * 2)
    page.keyboard.press("Shift+M")
    expect(page.locator("#panel b")).to_have_text("Message 0>1#4")
    expect(page.locator("#journey")).to_contain_text("never read")


def test_lies_are_in_flight_from_step_0_and_a_liar_reads_nothing(show):
    @netsim.program(asynchronous=True)
    async def greet(node):
        node.broadcast("hi")
        return [await node.receive() for _ in range(2)]

    page, _ = show(greet, "path:2", faults=["byzantine:vertices=0,says=1:1:7+2:1:8"])
    expect(page.locator("#spacetime .struck title")).to_have_text(["0>1#1: 7", "0>1#2: 8"])
    expect(page.locator("#spacetime .unread title")).to_have_text("1>0#1: 'hi'")
    for left in (3, 1, 0):
        expect(page.locator("#graph .message")).to_have_count(left)
        page.keyboard.press("ArrowRight")


def test_a_message_to_a_vertex_that_is_down_is_lost(show):
    page, _ = show(
        stream, "path:2", params={"count": 2}, faults=["crash:vertices=1,rounds=1,restart_after=99"]
    )
    expect(page.locator("#spacetime .lost")).to_have_count(2)


@pytest.mark.parametrize(
    ("program", "params"), [(wave, {}), (netsim.alpha(largest_id), {"hops": 1})], ids=["wave", "alpha"]
)
def test_clocks_count_the_causal_past(show, program, params):
    page, result = show(program, "complete:3", params=params, links="unordered")
    before, own = nx.DiGraph(), {vertex: [] for vertex in range(3)}
    with netsim.open_trace(result) as trace:
        for step in trace.steps():
            event, timing = (step.vertex, step.round), step.record.timing
            before.add_node(event)
            before.add_edges_from((earlier, event) for earlier in own[step.vertex][-1:])
            if timing.origin:
                before.add_edge((int(timing.name.split(">")[0]), timing.origin[0]), event)
            own[step.vertex].append(event)
    pasts = [nx.ancestors(before, event) | {event} for events in own.values() for event in events]
    page.set_viewport_size({"width": 6000, "height": 900})
    page.select_option("#clocks", "lamport")
    expect(page.locator(".clock")).to_have_text(
        [str(len(nx.dag_longest_path(before.subgraph(p)))) for p in pasts]
    )
    page.select_option("#clocks", "vector")
    vectors = [",".join(str(sum(who == vertex for who, _ in past)) for vertex in own) for past in pasts]
    expect(page.locator(".clock")).to_have_text([f"({vector})" for vector in vectors])


def test_a_part_of_a_run_has_no_clocks_and_calls_nothing_unread(show):
    page, _ = show(wave, "complete:3", trace_nodes=[0])
    expect(page.locator("#clocks option:disabled")).to_have_count(2)
    expect(page.locator("#spacetime .message")).to_have_count(4)
    expect(page.locator(".unread")).to_have_count(0)
