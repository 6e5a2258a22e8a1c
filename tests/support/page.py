"""What a person does on the page, and a daemon that tests of it can share."""

import csv
import json
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

from support.running import Running

TOKEN = "the-operators-token"
PHONE = {"width": 360, "height": 700}


@contextmanager
def serving(folder, config, readings=""):
    (folder / "config.yaml").write_text(json.dumps(config))
    flags = ("-c", folder / "config.yaml", "--emit", "alert", "--state-dir", folder / "state")
    daemon = Running(folder, "run", *flags, env={"STREAMCAST_OPERATOR_TOKEN": TOKEN})
    try:
        daemon.ready().write(readings)
        daemon.wait(lambda: daemon.metric("readings_total") >= readings.count("\n"))
        daemon.url, daemon.state = f"http://127.0.0.1:{daemon.port}/", folder / "state"
        yield daemon
    finally:
        daemon.kill()


def line(stream, time, value):
    value = value if isinstance(value, str) else round(float(value), 3)
    return f"{stream} {json.dumps({'time': time, 'value': value})}\n"


def press(page, label):
    page.locator("#view").get_by_role("button", name=label, exact=True).first.click()


def submit(page, **fields):
    for label, text in fields.items():
        page.locator("#dialog").get_by_label(label.replace("_", " ")).fill(text)
    page.locator("#dialog .primary").click()


def confirm(page, **fields):
    submit(page, **fields)
    expect(page.locator("#dialog")).to_be_hidden()
    assert fits(page)


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def download(page):
    """The exported file's name and rows."""
    with page.expect_download() as started:
        page.get_by_role("link", name="Export CSV").click()
    lines = Path(started.value.path()).read_text("utf-8-sig").splitlines()
    return started.value.suggested_filename, list(csv.DictReader(lines))
