from itertools import product
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

import netsim
from tests.browser import FIREFOX, in_firefox
from tests.netsim.asynchronous.programs import wave
from tests.support import largest_id

BOXES = "all => all.map(one => one.getBoundingClientRect().toJSON())"


def test_a_grid_stands_upright_with_its_source_and_its_sleepers(show):
    page, _ = show("bfs", "grid:3x4", "#round=2&vertex=11", params={"source": 1})
    boxes = page.locator(".vertex circle[fill]").evaluate_all(BOXES)
    assert [len({round(box[axis] + box["width"] / 2) for box in boxes}) for axis in "xy"] == [4, 3]
    assert boxes[0]["x"] < boxes[-1]["x"] and boxes[0]["y"] < boxes[-1]["y"]
    expect(page.locator(".vertex.source .name")).to_have_text("1 (source)")
    expect(page.locator(".nap text").filter(has_text="sleeps until a message").first).to_be_visible()


def test_messages_leave_the_names_free(show):
    page, _ = show(largest_id, "karate", "#round=1&vertex=33", params={"hops": 2})
    names, pills = (page.locator(kind).evaluate_all(BOXES) for kind in (".name", "#graph .message rect"))
    assert len(names) == 34 and len(pills) > 10
    for a, b in product(names, pills):
        assert (
            a["right"] < b["left"]
            or b["right"] < a["left"]
            or a["bottom"] < b["top"]
            or b["bottom"] < a["top"]
        )


@pytest.mark.parametrize(("motion", "places"), [("no-preference", 3), ("reduce", 1)])
def test_messages_move_during_play(show, motion, places):
    page, _ = show(largest_id, "path:2", params={"hops": 3})
    page.emulate_media(reduced_motion=motion)
    page.clock.install(time=0)
    page.clock.pause_at(1000)
    page.keyboard.press(" ")
    seen = set()
    for _ in range(3):
        page.clock.run_for(250)
        seen.add(page.locator("#graph .message").first.get_attribute("transform"))
    assert len(seen) == places


def test_the_saved_picture_looks_the_same_without_the_page(show, tmp_path):
    page, _ = show("slack-greedy", "petersen", "#round=1&vertex=7")
    looks = "all => all.map(getComputedStyle).map(style => [style.fill, style.stroke])"
    shapes = ":is(circle, .edges, .message rect)"
    expected = page.locator(f"#graph {shapes}").evaluate_all(looks)
    with page.expect_download() as download:
        page.locator("#save-graph").press("Enter")
    download.value.save_as(tmp_path / "saved.svg")
    assert ElementTree.parse(tmp_path / "saved.svg").getroot().tag == "{http://www.w3.org/2000/svg}svg"
    page.goto((tmp_path / "saved.svg").as_uri())
    assert page.locator(shapes).evaluate_all(looks) == expected


@pytest.mark.skipif(FIREFOX is None, reason="Firefox is not on PATH")
def test_firefox_draws_and_steps(tmp_path):
    netsim.view(netsim.run(wave, "path:3", trace=tmp_path / "t.trace")).save(tmp_path / "page.html")
    script = """async (page) => {
        const all = (selector) => [...page.document.querySelectorAll(selector)];
        const frame = () => new Promise(page.requestAnimationFrame.bind(page));
        while (!all(".vertex").length && !all("#notices p").length) await frame();
        for (const key of ["ArrowRight", "m"]) page.dispatchEvent(new page.KeyboardEvent("keydown", { key }));
        await frame();
        const drawn = (selector) => all(selector).filter((one) => one.getBoundingClientRect().width > 10).length;
        const texts = all("#panel b, #round").map((one) => one.textContent);
        return [...texts, ...[".vertex", "#graph .message", "#spacetime .message"].map(drawn)];
    }"""
    assert in_firefox(tmp_path / "page.html", script) == ["Message 1>2#1", "Step 1 of 4", 3, 1, 4]
