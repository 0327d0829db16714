"""The lab's page in Chromium, against a lab that the tests start."""

import networkx as nx
import pytest
from playwright.sync_api import expect

import netsim
from netsim.scenario.scenario import bundled
from tests.browser import CHROMIUM, chromium
from tests.netsim.lab.running import running_lab
from tests.support import SAMPLES

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on PATH")
expect.set_options(timeout=30_000)

TOTAL = """async def total(node, *, rounds: int = 5):
    value = 1 + (node.input or 0)
    for _ in range(rounds):
        node.broadcast(value)
        value += sum((await node.next_round()).values())
    return value
"""
MARKUP = "<img src=x>"


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    (folder / "mine.py").write_text(TOTAL)
    return folder


@pytest.fixture(scope="module")
def lab(folder):
    with running_lab("mine.py:total", "path:6", "--time-limit", 3, cwd=folder) as started:
        yield started


@pytest.fixture(scope="module")
def tab(browser):
    return browser.new_page(viewport={"width": 1280, "height": 720})


@pytest.fixture
def page(tab, lab):
    errors = []
    tab.on("pageerror", lambda error: errors.append(error))
    tab.goto("about:blank")
    lab.ask("/start", {})
    tab.goto(lab.address)
    expect(tab.locator(".vertex")).to_have_count(6)
    yield tab
    assert errors == []


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def click(page, name):
    page.locator(f"button:text-is('{name}')").click()


def vertex(page, number):
    return page.locator(f".vertex[data-vertex='{number}'] .state").locator("xpath=preceding-sibling::*[1]")


def select(page, number, **options):
    page.evaluate("new Promise(requestAnimationFrame)")
    vertex(page, number).click(force=True, **options)


def submit(page, field, text):
    page.fill(field, text)
    page.press(field, "Enter")


def having(page, mark):
    page.evaluate("new Promise(requestAnimationFrame)")
    found = page.locator(f".vertex:has(circle.{mark})")
    return set(found.evaluate_all("all => all.map(one => Number(one.dataset.vertex))"))


def within(hops, centre):
    return set(nx.ego_graph(nx.path_graph(6), centre, hops))


def test_a_drop_by_keyboard_spreads_a_hop_a_round_and_is_undone(page):
    press(page, "m", "Enter", "Enter")
    expect(page.locator(".chip")).to_have_text(["drop:sender=0,receiver=1,rounds=0✕"])
    expect(page.locator("#changes")).to_contain_text("In round 1, vertex 1 can tell")
    assert having(page, "change") == set()
    for hops in range(3):
        press(page, "ArrowRight")
        assert having(page, "change") == within(hops, 1)
        expect(page.locator("#spread")).to_contain_text(f"{len(within(hops, 1))} of 6")
    press(page, "Control+z")
    expect(page.locator(".chip")).to_have_count(0)
    press(page, "Control+Shift+z")
    page.click(".chip button")
    expect(page.locator("#injected")).to_have_text("No faults.")


def test_each_button_injects_its_fault_where_it_was_pressed(page, lab):
    press(page, "ArrowRight", "m")
    page.fill("#delay", "2")
    for count, name in enumerate(["Duplicate", "Delay", "Corrupt", "Pause", "Restart", "Crash"], 1):
        if count > 3:
            select(page, count - 1)
        page.locator(f"#actions button:text-is('{name}')").click()
        expect(page.locator(".chip")).to_have_count(count)
    link = {"sender": [0], "receiver": [1], "rounds": 1}
    wanted = [
        netsim.Fault("duplicate", **link),
        netsim.Fault("delay", by=2, **link),
        netsim.Fault("corrupt", **link),
        netsim.Fault("pause", vertices=[3], rounds="1..2"),
        netsim.Fault("crash", vertices=[4], rounds=1, restart_after=2),
        netsim.Fault("crash", vertices=[5], rounds=1),
    ]
    assert lab.ask("/state")["scenario"]["faults"] == list(map(str, wanted))


def test_why_shades_a_cone_that_widens_into_the_past(page):
    press(page, "ArrowRight", "ArrowRight")
    select(page, 3)
    click(page, "Why?")
    expect(page.locator("#causes li")).to_have_count(2 + 6)
    for hops in range(3):
        assert having(page, "cone") == within(hops, 3)
        press(page, "ArrowLeft")
    page.locator("#causes a").first.click()
    expect(page.locator("#panel .heading b")).to_have_text("Vertex 2")
    expect(page.locator("#round")).to_have_text("Round 1 of 5")


def test_the_graph_is_edited_and_the_download_repeats_the_run(page, folder, monkeypatch):
    select(page, 0)
    select(page, 5, modifiers=["Shift"])
    expect(page.locator("#undo")).to_be_enabled()
    expect(page.locator("#changes")).to_be_visible()
    click(page, "+ Neighbour")
    expect(page.locator(".vertex")).to_have_count(7)
    select(page, 2)
    click(page, "Remove")
    expect(page.locator(".vertex")).to_have_count(6)
    select(page, 0)
    press(page, "e")
    click(page, "Remove edge")
    expect(page.locator("#input")).to_be_visible()
    submit(page, "#input", "10")
    expect(page.locator("#changes")).to_contain_text("input")
    click(page, "Setup")
    submit(page, "#param-rounds", "1")
    expect(page.locator("#round")).to_have_text("Round 0 of 1")
    click(page, "Save")
    for name in ("scenario", "page"):
        with page.expect_download() as download:
            click(page, f"Download {name}")
        download.value.save_as(folder / download.value.suggested_filename)
    monkeypatch.chdir(folder)
    graph = nx.Graph([(0, 5), (3, 4), (4, 5), (5, 6)])
    graph.add_node(1)
    sums = {v: sum(11 if u == 0 else 1 for u in [v, *graph[v]]) for v in graph}
    assert netsim.load_scenario("scenario.toml").run().outputs == sums
    page.goto((folder / "page.html").as_uri())
    expect(page.locator("#round")).to_have_text("Round 0 of 1")


def test_undo_puts_a_dragged_vertex_back(page):
    group = page.locator(".vertex[data-vertex='2']")
    before, box = group.get_attribute("transform"), vertex(page, 2).bounding_box()
    page.mouse.move(box["x"] + 15, box["y"] + 15)
    page.mouse.down()
    page.mouse.move(box["x"] + 15, box["y"] + 90)
    with page.expect_response("**/edit"):
        page.mouse.up()
    expect(group).not_to_have_attribute("transform", before)
    click(page, "Undo")
    expect(group).to_have_attribute("transform", before)


def test_a_broken_program_never_stands_beside_an_ok(page, folder):
    program, verdict = folder / "mine.py", page.locator("#verdict")
    press(page, "ArrowRight", "ArrowRight", "ArrowDown")
    try:
        program.write_text(TOTAL.replace("return value", f"return value {MARKUP} )"))
        expect(page.locator(".culprit")).to_contain_text(f"6      return value {MARKUP}")
        expect(page.locator("#warning")).to_contain_text("earlier run")
        assert "OK" not in page.inner_text("body") and page.locator("img").count() == 0
        program.write_text(TOTAL.replace("1 + (", "1 // 0 + ("))
        expect(page.locator(".culprit")).to_contain_text("1 // 0")
        expect(verdict).to_have_text("ERROR")
        program.write_text(TOTAL)
        expect(verdict).to_have_text("OK")
        program.write_text(TOTAL.replace("return value", "while True: __import__('time').sleep(0.1)"))
        expect(verdict).to_have_text("RUNNING")
        expect(page.locator("#error")).to_contain_text("time limit")
    finally:
        program.write_text(TOTAL)
    expect(verdict).to_have_text("OK")
    expect(page.locator("#round")).to_have_text("Round 2 of 5")
    expect(page.locator("#panel .heading b")).to_have_text("Vertex 0")


def test_setup_refuses_nonsense_and_the_next_arrival_is_picked(page, lab):
    click(page, "Setup")
    submit(page, "#seed", "x")
    expect(page.locator("#refusal")).to_contain_text("whole number")
    submit(page, "#family", MARKUP)
    expect(page.locator("#refusal")).to_contain_text("graph family")
    submit(page, "#seed", "7")
    expect(page.locator("#subtitle")).to_contain_text("seed 7")
    submit(page, "#family", "star:4")
    expect(page.locator(".vertex")).to_have_count(4)
    for field, value, shown in [("#program", "echo", "FIFO"), ("#links", "unordered", "unordered")]:
        page.select_option(field, value)
        page.click(f"{field} + button")
        expect(page.locator("#subtitle")).to_contain_text(shown)
    click(page, "Arrivals")
    for event in ("0>3#1", "3>0#1"):
        page.click(f"[data-event='{event}']")
    expect(page.locator("#round")).to_contain_text("Step 2 of")
    assert lab.ask("/state")["scenario"]["order"] == ["0>3#1", "3>0#1"]
    press(page, "m")
    click(page, "Drop")
    expect(page.locator("#verdict")).to_have_text("FAILED")


def test_a_search_is_cancelled_or_loads_its_failure(page, lab):
    click(page, "Search")
    page.select_option("#searched", "corrupt")
    page.fill("#most", "9")
    click(page, "Explore")
    expect(page.locator("#progress")).not_to_be_empty()
    click(page, "Cancel")
    expect(page.locator(".finding")).to_have_text("The search was cancelled.")
    lab.edit("program", name="bfs")
    expect(page.locator("#title")).to_contain_text("bfs")
    page.select_option("#searched", "drop")
    click(page, "Hunt")
    expect(page.locator("#verdict")).to_have_text("FAILED")


def test_the_gallery_opens_a_scenario_and_a_lost_lab_is_noticed(tab):
    with running_lab() as lab:
        tab.goto(lab.address)
        expect(tab.locator(".card")).to_have_count(len(bundled()))
        tab.keyboard.type("flood-grid")
        expect(tab.locator(".card")).to_have_count(1)
        tab.press(".card", "Enter")
        expect(tab.locator("#verdict")).to_have_text("OK")
        expect(tab.locator(".vertex")).to_have_count(25)
    expect(tab.locator("#verdict")).to_have_text("OFFLINE")
    expect(tab.locator("#warning")).to_contain_text("connection")


def test_a_timer_can_be_picked_and_a_message_on_a_channel_dropped(tab):
    with running_lab("desk.py:desk", "path:2", "--choices", "0=1", cwd=SAMPLES) as own:
        tab.goto(own.address)
        click(tab, "Arrivals")
        expect(tab.locator("#choices")).to_contain_text("the message 'blue' on channel store from 0 to 1")
        click(tab, "the timer wake at 1")
        expect(tab.locator(".timer.rung title")).to_have_text(
            "the timer wake: set in step 0, ran out in step 1"
        )
        click(tab, "Run")
        click(tab, "Undo")
        expect(tab.locator(".cell.filed")).to_have_count(1)
        tab.click("#back")
        tab.locator("#graph .message", has_text="store: 'blue'").click(force=True)
        click(tab, "Drop")
        expect(tab.locator("#faults .row")).to_have_text("'blue' on channel store was lost")
        tab.goto("about:blank")
