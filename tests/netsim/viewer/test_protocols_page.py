"""Timers, channels and operations on the page."""

from itertools import pairwise

from playwright.sync_api import expect

from tests.netsim.trace.protocols import blamed, service, waves
from tests.samples.desk import desk


def middle(box):
    return box["x"] + box["width"] / 2


def test_timers_own_mail_and_waiting_mail(show):
    page, _ = show(desk, "path:2", "#round=0&vertex=0", choices={0: [1]})
    expect(page.locator("#graph .message")).to_have_text("store: 'blue'")
    expect(page.locator("#chosen .row")).to_have_text("'blue' from ['red', 'blue']")
    expect(page.locator("#outbox")).to_contain_text("port 0, channel store: 'blue'")
    expect(page.locator("#draws, #own-mail, #unread")).to_have_count(0)
    expect(page.locator(".timer.rung title")).to_have_text("the timer wake: set in step 0, ran out in step 2")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#unread")).to_contain_text("no program ran")
    expect(page.locator(".cell.filed title")).to_have_text("0>1#1")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#event")).to_contain_text("the timer wake ran out")
    expect(page.locator("#own-mail .row")).to_have_text("('stored', 'blue') on channel log")

    bar = page.locator(".operation .body").first.bounding_box()
    first, second = (page.locator(".cell circle").nth(i).bounding_box() for i in range(2))
    assert abs(bar["x"] - middle(first)) < 2 and middle(first) < bar["x"] + bar["width"] <= middle(second)
    expect(page.locator(".operation text")).to_have_text(["write('blue') → 'ok'", "write('last') → 'ok'"])


def test_the_panel_shows_the_program_that_ran(show):
    page, _ = show(waves, "cycle:4", "#round=2&vertex=1")
    expect(page.locator(".calls .chosen")).to_contain_text("echo on channel b")
    expect(page.locator("#variables h3")).to_have_text(["echo on channel a", "echo on channel b (ran)"])
    expect(page.locator("#variables .row", has_text="parent")).to_have_text(
        ["parent = 0", "parent = 1 was None"]
    )
    for channel, parent in (("a", "0"), ("b", "1")):
        page.select_option("#variable", f"parent of echo on channel {channel}")
        expect(page.locator(".vertex[data-vertex='1'] .state")).to_have_text(parent)


def test_every_operation_has_a_bar_and_none_covers_another(show):
    page, result = show(service, "path:2", faults=["crash:vertices=1,rounds=5,restart_after=2"])
    page.click("text=fit the run")
    expect(page.locator(".operation")).to_have_count(len(result.history))
    expect(page.locator(".operation.pending")).to_have_count(sum(one.is_pending for one in result.history))
    boxes = page.locator(".operation .body").evaluate_all(
        "all => all.map(one => one.getBBox()).map(box => [box.y, box.x, box.x + box.width])"
    )
    boxes.sort()
    assert len({y for y, _, _ in boxes}) > 2  # some vertex has two lanes
    assert all(a[0] != b[0] or a[2] <= b[1] + 0.01 for a, b in pairwise(boxes))


def test_the_page_opens_on_the_conflict(show):
    page, _ = show(blamed, "path:2")
    expect(page.locator("#round")).to_contain_text("Step 3 of")
    expect(page.locator(".operation.conflict text")).to_have_text("read() → 1")
    drawing = page.locator("#notices .drawing")
    expect(drawing).to_contain_text("[== <b> ==]")
    assert drawing.bounding_box()["height"] < 40
    assert "monospace" in drawing.evaluate("one => getComputedStyle(one).fontFamily")
    page.keyboard.press("End")
    expect(page.locator(".operation.pending title").first).to_contain_text("write('<i>')")
