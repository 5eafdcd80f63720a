"""Drive the machine's own Chromium with Playwright. It can reach nothing but loopback."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
LAPTOP, TABLET, PHONE = (1366, 650), (820, 1100), (360, 700)  # less the browser's own bars

_FLAGS = [
    *("--disable-gpu", "--no-proxy-server"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=_FLAGS)


def open_tab(browser, url, size=LAPTOP, **options):
    """A new tab, which lists its `faults` and the addresses that it has `asked` for."""
    tab = browser.new_page(viewport={"width": size[0], "height": size[1]}, **options)
    tab.faults, tab.asked = [], []
    tab.on("pageerror", lambda error: tab.faults.append(error.stack))
    tab.on("console", lambda said: said.type == "error" and tab.faults.append(said.text))
    tab.on("request", lambda request: tab.asked.append(request.url))
    tab.goto(url)
    return tab


def on_screen(tab, point):
    """Where a place on the chart, in the mission's metres, is in the window."""
    box, pixel = tab.locator("#map").bounding_box(), tab.evaluate(f"chart.pixelOf({list(point)})")
    return box["x"] + pixel["x"], box["y"] + pixel["y"]
