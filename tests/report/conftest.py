"""Pages in headless Chromium. Every test fails on a console error, a dialog or a request to the network."""

import os
import shutil

import pytest

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-gpu"]


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("CPSCHED_CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
    if path is None:
        reason = "no Chromium was found: install it, or give its path in CPSCHED_CHROMIUM"
        (pytest.fail if os.environ.get("CPSCHED_NEED_BROWSER") else pytest.skip)(reason)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=_QUIET, timeout=120_000)
        yield chromium
        chromium.close()


@pytest.fixture
def show(browser, tmp_path):
    context, trouble, file = browser.new_context(offline=True), [], tmp_path / "page.html"
    context.set_default_timeout(60_000)

    def opened(html, width=1300):
        file.write_text(html, encoding="utf-8")
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == file.as_uri() or trouble.append(request.url))
        page.goto(file.as_uri())
        assert trouble == []
        return page

    yield opened
    context.close()
    assert trouble == []
