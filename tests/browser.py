"""Driving the browsers that are installed on the machine."""

import json
import shutil
import subprocess
import threading
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
FIREFOX = next(filter(None, map(shutil.which, ["firefox-esr", "firefox"])), None)
_FIREFOX_PREFERENCES = {
    "browser.dom.window.dump.enabled": True,
    "security.fileuri.strict_origin_policy": False,  # lets the driving page look into the tested one
    "network.dns.disabled": True,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.proxy.type": 0,
    "datareporting.policy.dataSubmissionEnabled": False,
}


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM, args=["--disable-background-networking"]
        )
        yield browser
        browser.close()


def in_firefox(page, script):
    """What the async JavaScript function `script` returns when given the window of the file `page`.

    Playwright drives only its own build of Firefox, so a second page frames this one and prints the answer.
    """
    profile, driver = page.with_name("firefox"), page.with_name("driver.html")
    profile.mkdir()
    lines = [f'user_pref("{name}", {json.dumps(value)});' for name, value in _FIREFOX_PREFERENCES.items()]
    (profile / "user.js").write_text("\n".join(lines))
    driver.write_text(
        f'<meta charset="utf-8"><iframe src="{page.name}" width="1280" height="720"></iframe><script>'
        f"onload = () => ({script})(frames[0]).catch(String)"
        ".then(answer => dump(`\\nANSWER ${JSON.stringify(answer)}\\n`))</script>"
    )
    command = [FIREFOX, "--headless", "--no-remote", "--profile", profile, driver.as_uri()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as firefox:
        watchdog = threading.Timer(60, firefox.kill)
        watchdog.start()
        answer = next((line for line in firefox.stdout if line.startswith("ANSWER ")), None)
        watchdog.cancel()
        firefox.terminate()
    assert answer is not None, "Firefox gave no answer"
    return json.loads(answer.removeprefix("ANSWER "))
