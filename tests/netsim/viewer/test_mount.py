from playwright.sync_api import expect

import netsim
from netsim.viewer.page import page_data
from tests.support import largest_id

MOUNT = """data => {
    window.heard = [];
    window.viewer = mount(data, {onSelect: chosen => heard.push(chosen), onDrag: vertex => heard.push(vertex)});
}"""


def payload_of(result):
    with netsim.open_trace(result) as trace:
        return page_data(trace)[0]


def test_keys_and_mouse_select_vertices_messages_and_edges(show):
    page, result = show(largest_id, "path:3", params={"hops": 2})
    page.evaluate(MOUNT, payload_of(result))
    for key in ("ArrowUp", "m", "m", "e", "Escape", "Shift+W", "Escape"):
        page.keyboard.press(key)
    vertex = {"kind": "vertex", "vertex": "2", "round": 0}
    first = {"kind": "message", "sender": "1", "receiver": "2", "round": 0, "text": "1"}
    second = {"kind": "message", "sender": "2", "receiver": "1", "round": 0, "text": "2"}
    edge = {"kind": "edge", "ends": ["1", "2"], "round": 0}
    assert page.evaluate("heard.splice(0)") == [vertex, first, second, edge, vertex, "2", None]
    page.locator("#graph .message", has_text="2").click()
    left, middle = (page.locator(".vertex circle[fill]").nth(i).bounding_box() for i in (0, 1))
    y = left["y"] + left["height"] / 2
    page.mouse.click((left["x"] + middle["x"] + left["width"]) / 2, y)
    (
        page.mouse.move(left["x"] + 9, y),
        page.mouse.down(),
        page.mouse.move(left["x"] + 9, y + 40),
        page.mouse.up(),
    )
    assert page.evaluate("heard") == [second, {**edge, "ends": ["0", "1"]}, "0"]
    page.evaluate("new Promise(requestAnimationFrame)")
    assert round(page.locator(".vertex circle[fill]").first.bounding_box()["y"] - left["y"]) == 40


def test_a_new_run_keeps_the_view_and_takes_marks_and_a_cone(show, tmp_path):
    page, _ = show(largest_id, "path:3", "#round=1&vertex=1", params={"hops": 2})
    page.keyboard.press("+")
    page.keyboard.press("m")
    faults = ["drop:edges=0>1,rounds=1"]
    other = netsim.run(largest_id, "path:4", params={"hops": 3}, faults=faults, trace=tmp_path / "b.trace")
    page.evaluate(MOUNT, payload_of(other))
    assert page.evaluate("[viewer.round, viewer.zoom]") == [1, 1.4]
    expect(page.locator("#graph .message.chosen.lost")).to_have_count(1)
    page.evaluate("viewer.mark(['0', ['1', 2]]); viewer.shade([['2', 0], ['2', 1], ['1', 2]])")
    expect(page.locator(".vertex:has(.change) .name")).to_have_text(["0"])
    expect(page.locator(".vertex:has(.cone) .name")).to_have_text(["2"])
    expect(page.locator("#spacetime .cone")).to_have_count(3)
    page.evaluate("viewer.setRound(2); viewer.select({kind: 'vertex', vertex: '3'})")
    expect(page.locator(".vertex:has(.change) .name")).to_have_text(["0", "1"])
    expect(page.locator("#panel b")).to_have_text("Vertex 3")
    assert page.evaluate("heard") == []
