"""Opening a report in headless Chromium, with no network."""

import shutil
from contextlib import contextmanager

import pytest

_A4 = 688  # pixels between the margins
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@contextmanager
def opened(path, width=1280):
    """Give the loaded page. Afterwards, check that it logged no error and asked for no file."""
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium on the PATH; on Debian, apt-get install chromium")
    from playwright.sync_api import sync_playwright

    faults, address = [], path.resolve().as_uri()

    def note_error(message):
        if message.type == "error":
            faults.append(message.text)

    def note_request(request):
        if not request.url.startswith(("data:", "blob:", address)):
            faults.append(request.url)

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=_QUIET)
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        page.on("console", note_error)
        page.on("request", note_request)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.goto(address)
        yield page
        browser.close()
    assert not faults


def assert_fits(page):
    """On a phone, a table that is too wide says so. On A4 paper, nothing is cut off."""
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 390")
    page.wait_for_function(
        """() => [...document.querySelectorAll(".scroll")].every(
            (box) => box.scrollWidth <= box.clientWidth + 1 || !box.firstElementChild.hidden)"""
    )
    page.set_viewport_size({"width": _A4, "height": 800})
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= _A4
