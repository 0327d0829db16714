import pytest

import netsim
from tests.browser import CHROMIUM, chromium


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("Chromium is not on PATH")
    with chromium() as launched:
        yield launched


@pytest.fixture
def show(browser, tmp_path):
    """Runs a program and opens its page. Any script error or network request fails the test."""
    page, problems = browser.new_page(viewport={"width": 1280, "height": 720}), []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda request: request.url.startswith(("file:", "blob:")) or problems.append(request))

    def open_page(program, graph, fragment="", node=None, **options):
        result = netsim.run(program, graph, trace=tmp_path / "t.trace", **options)
        netsim.view(result, node=node).save(tmp_path / "page.html")
        page.goto((tmp_path / "page.html").as_uri() + fragment)
        page.wait_for_selector(".vertex")
        return page, result

    yield open_page
    page.close()
    assert problems == []
