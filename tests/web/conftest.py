import pytest
from playwright.sync_api import expect, sync_playwright
from support.programs import need

_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture(scope="module")
def browser():
    chromium = need("chromium")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=_OFFLINE)


@pytest.fixture
def open_page(browser):
    """Opens tabs that share nothing. The test fails if a script throws or the content policy objects."""
    tabs, trouble = [], []

    def open_one(**options):
        tab = browser.new_context(timezone_id="Asia/Tokyo", **options).new_page()
        tab.requested = []
        tab.on("request", lambda request: tab.requested.append(request.url))
        tab.on("pageerror", trouble.append)
        tab.on("dialog", trouble.append)
        tab.on("console", lambda line: "Failed to load" in line.text or trouble.append(line.text))
        tabs.append(tab)
        return tab

    yield open_one
    for tab in tabs:
        tab.context.close()
    assert trouble == []


@pytest.fixture
def page(open_page):
    return open_page()
