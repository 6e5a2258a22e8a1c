import pytest
from playwright.sync_api import expect, sync_playwright
from support.programs import need

_OFFLINE = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


@pytest.fixture(scope="module")
def browser():
    chromium = need("chromium")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=_OFFLINE)


@pytest.fixture
def page(browser):
    """A tab that fails its test if a script throws, a dialog opens or the content policy objects."""
    tab, trouble = browser.new_page(timezone_id="Asia/Tokyo"), []
    tab.requested = []
    tab.on("request", lambda request: tab.requested.append(request.url))
    tab.on("pageerror", trouble.append)
    tab.on("dialog", trouble.append)
    tab.on("console", lambda line: "Failed to load" in line.text or trouble.append(line.text))
    yield tab
    tab.close()
    assert trouble == []
