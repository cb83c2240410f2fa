"""Debian's Chromium, headless."""

import base64
import json
import shutil
from contextlib import contextmanager

from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

_FLAGS = (
    "--headless",
    "--no-sandbox",  # CI runs as root
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--window-size=1240,1000",
)


@contextmanager
def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in _FLAGS:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    # With the driver named, Selenium does not try to download one.
    with webdriver.Chrome(
        options, webdriver.ChromeService(shutil.which("chromedriver"))
    ) as browser:
        yield browser


def visit(browser, path):
    """Open a report, wait until it is drawn, and check that it was quiet and kept to itself."""
    browser.get("about:blank")
    browser.get_log("performance")
    browser.get(path.as_uri())
    drawn = "return document.body.dataset.drawn"
    try:
        WebDriverWait(browser, 60, 0.05).until(lambda _: browser.execute_script(drawn))
    finally:
        assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    asked = [
        e["params"]["request"]["url"] for e in events if e["method"].endswith("requestWillBeSent")
    ]
    assert [url for url in asked if not url.startswith("data:")] == [path.as_uri()]


def screenshot(browser, path, height=None):
    height = height or browser.execute_script("return document.body.scrollHeight")
    clip = {"x": 0, "y": 0, "width": 1225, "height": height, "scale": 1}
    shot = browser.execute_cdp_cmd(
        "Page.captureScreenshot", {"captureBeyondViewport": True, "clip": clip}
    )
    path.write_bytes(base64.b64decode(shot["data"]))
