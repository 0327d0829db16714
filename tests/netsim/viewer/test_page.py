from collections import Counter

import networkx as nx
import pytest
from playwright.sync_api import expect

import netsim
from netsim.viewer import selection
from tests.samples.ledger import ledger
from tests.support import largest_id

HOSTILE = "</script><b>x"


def test_the_last_round_shows_the_outputs_and_their_histogram(show):
    page, result = show("slack-greedy", "petersen", "#round=999", params={"colors": 4})
    expect(page.locator(".vertex .state")).to_have_text([str(color) for color in result.outputs.values()])
    bars = page.locator(".bar").evaluate_all(
        "bars => bars.map(bar => [+bar.dataset.value, +bar.dataset.count])"
    )
    assert dict(bars) == Counter(result.outputs.values())
    expect(page.locator("#histogram .ideal")).to_have_count(1)


def test_keys_slider_and_play_move_the_round_and_the_address(show):
    page, _ = show(largest_id, "ring:8", params={"hops": 4})
    page.keyboard.press("ArrowRight")
    expect(page.locator("#round")).to_have_text("Round 1 of 4")
    expect(page.locator(".vertex .state")).to_have_text(list("72345677"))
    page.locator("#slider").fill("3")
    page.locator(".vertex").nth(5).click()
    page.wait_for_url("**#round=3&vertex=5")
    page.reload()
    expect(page.locator("#panel b")).to_have_text("Vertex 5")
    page.locator("#play").click()
    expect(page.locator("#round")).to_have_text("Round 4 of 4")
    expect(page.locator("#play")).to_have_text("Play")


def test_the_panel_and_the_space_time_diagram(show):
    page, _ = show(largest_id, "path:3", "#round=1&vertex=1", params={"hops": 2})
    expect(page.locator("#source .current")).to_contain_text("inbox = await node.next_round()")
    expect(page.locator("#variables .changed").first).to_have_text("best = 2 was 1")
    expect(page.locator("#inbox .row")).to_have_text(["port 0: 0 from 0, 8 bits", "port 1: 2 from 2, 8 bits"])
    expect(page.locator("#outbox .row")).to_have_text("all ports: 2 8 bits")
    expect(page.locator("#graph .message")).to_have_count(4)
    expect(page.locator("#spacetime .message")).to_have_count(8)
    page.locator("#spacetime .cell").first.click()
    page.wait_for_url("**#round=0&vertex=0")


def test_conflicts_are_marked(show):
    page, _ = show("sampler-balance", "path:4", params={"steps": 3}, inputs={0: 1, 1: 1, 2: 2, 3: 3})
    expect(page.locator(".vertex.conflict .name")).to_have_text(["0", "1"])


def test_pan_and_zoom(show):
    page, _ = show(largest_id, "path:2", params={"hops": 1})

    def positions():
        page.evaluate("new Promise(requestAnimationFrame)")
        return [circle.bounding_box()["x"] for circle in page.locator(".vertex circle").all()]

    before = positions()
    page.mouse.move(300, 100), page.mouse.down(), page.mouse.move(350, 100), page.mouse.up()
    assert positions() == pytest.approx([x + 50 for x in before], abs=1)
    page.locator("#zoom-in").click()
    after = positions()
    assert after[1] - after[0] == pytest.approx(1.4 * (before[1] - before[0]), abs=1)


def test_a_label_appears_as_typed(show):
    async def echo(node):
        node.broadcast(HOSTILE)
        await node.next_round()

    page, _ = show(echo, nx.Graph([(HOSTILE, "a&b=c")], name=HOSTILE), node=HOSTILE)
    expect(page.locator(".vertex .name")).to_have_text([HOSTILE, "a&b=c"])
    expect(page.locator("#panel b")).to_have_text(f"Vertex {HOSTILE}")
    expect(page.locator("#title")).to_have_text(f"echo on {HOSTILE}")
    expect(page.locator("b")).to_have_count(1)


def test_a_large_graph_shows_a_neighbourhood(show):
    page, _ = show(largest_id, "ring:1000", node=500, params={"hops": 1}, trace_nodes=[500])
    expect(page.locator(".vertex")).to_have_count(120)
    expect(page.locator("#notices")).to_contain_text("nearest 500")
    expect(page.locator("#tally")).to_contain_text("4 messages")


def test_a_long_run_is_cut_to_fewer_vertices_and_rounds(show, monkeypatch):
    monkeypatch.setattr(selection, "MAX_RECORDS", 90)
    page, _ = show(largest_id, "ring:20", params={"hops": 50})
    expect(page.locator(".vertex")).to_have_count(3)
    expect(page.locator("#notices")).to_contain_text("Rounds after 9 are left out")


def test_a_notebook_shows_the_result_and_embeds_the_viewer(show):
    page, result = show("slack-greedy", nx.Graph([(1, 2)], name=HOSTILE))
    page.goto("about:blank")
    page.set_content(result._repr_html_() + netsim.view(result)._repr_html_())
    expect(page.locator("b").first).to_contain_text(HOSTILE)
    page.frame_locator("iframe").locator("#forward").click()
    expect(page.frame_locator("iframe").locator("#round")).to_contain_text("Round 1")


def test_faults_are_drawn(show):
    faults = ["drop:edges=0>1,rounds=1", "crash:vertices=3,rounds=1", "pause:vertices=2,rounds=1"]
    page, _ = show(largest_id, "path:4", "#round=1&vertex=0", params={"hops": 3}, faults=faults)
    expect(page.locator("#graph .message.lost")).to_have_text("1 ✕")
    expect(page.locator("#spacetime .message.lost")).to_have_count(1)
    expect(page.locator("#faults .row")).to_have_text("to port 0: 1 was lost")
    expect(page.locator(".vertex .name")).to_have_text(["0", "1", "2 (paused)", "3 (crashed)"])


@pytest.mark.parametrize(("program", "bold"), [("bfs", 4), ("mst", 4), ("matching", 2), ("bellman-ford", 4)])
def test_trees_and_matchings_are_drawn_bold_over_the_weights(show, program, bold):
    page, _ = show(program, "ring:5,weights=9", "#round=999", ports="shuffled")
    segments = page.locator(".edges.marked").get_attribute("d").split("M")[1:]
    assert len({frozenset(segment.split("L")) for segment in segments}) == bold
    expect(page.locator(".weight")).to_have_count(5)


def test_the_leader_has_a_star(show):
    page, _ = show("lcr", "ring:3", "#round=999", ids={0: 4, 1: 9, 2: 6})
    expect(page.locator(".vertex .name")).to_have_text(["0", "1 ★", "2"])


def test_the_panel_keeps_variables_of_one_name_apart(show):
    async def helper(node, k):
        await node.next_round()

    async def main(node):
        k = "outer"
        await helper(node, "inner")
        await node.next_round()
        return k

    page, _ = show(main, "path:2", "#round=0&vertex=0")
    expect(page.locator("#variables")).to_contain_text("main.k = 'outer'")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#variables")).not_to_contain_text("inner")
    expect(page.locator("#variables .changed")).to_have_count(0)


def test_shown_values_storage_lies_and_unsent_messages(show):
    faults = ["crash:vertices=1,rounds=1,reaches=0,restart_after=1", "byzantine:vertices=3,says=1:0:7"]
    page, _ = show(ledger, "complete:4", "#round=1&vertex=1", faults=faults)
    expect(page.locator(".vertex .state")).to_have_text(["fresh", "✕", "fresh", "?!"])
    expect(page.locator("#graph .message.struck")).to_have_count(2)
    expect(page.locator("#graph .message.lost")).to_contain_text("unsent")
    expect(page.locator("#graph .message.struck:not(.lost)")).to_have_text("7 (lie)")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#shown .changed")).to_have_text("'recovered' was 'fresh'")
    expect(page.locator("#storage .changed")).to_have_text("['lives'] = 2 was 1")
    page.locator(".vertex").last.click()
    expect(page.locator("#panel .heading")).to_contain_text("runs no program")
    expect(page.locator("#source")).to_have_count(0)


def test_a_picture_overrules_what_is_shown_and_a_broken_property_is_named(show):
    def early(moment):
        return moment.round < 2

    page, _ = show(
        netsim.program(ledger, always=early, picture=netsim.Picture("value", "_")), "path:2", "#round=9"
    )
    expect(page.locator("#notices")).to_contain_text("“always” failed: early is false after round 2")
    expect(page.locator(".vertex .state")).to_have_text(["2", "2"])
    page.select_option("#variable", "node.show")
    expect(page.locator(".vertex .state")).to_have_text(["fresh", "fresh"])
