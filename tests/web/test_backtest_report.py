"""The backtest's report, in Chromium."""

import csv
import random

import pytest
from support.running import streamcast

pytestmark = pytest.mark.long

START, DAY = 1_735_689_600, 86_400
HOSTILE = """<img src=x onerror=alert(1)>"'<script>alert(2)<\\/script>"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """A machine whose sensor is away on days 30 to 32, dips now and then, and does not show its failure."""
    folder, rng = tmp_path_factory.mktemp("backtest"), random.Random(0)
    readings = [
        [
            START + 1800 * i,
            "ERR" if 30 * 48 <= i < 32.5 * 48 else rng.gauss(50, 1) - 30 * (i in (2500, 3200, 3900)),
        ]
        for i in range(90 * 48)
    ]
    tables = {
        "pump.csv": [["time", "T"], *readings],
        "tags.csv": [["Tag", "Description", "Asset display name", "Unit"], ["T", HOSTILE, HOSTILE, "<b>"]],
        "events.csv": [
            ["machine", "failed", "text"],
            ["pump", START + 45 * DAY, HOSTILE],
            [HOSTILE[1:], START, ""],
        ],
    }
    for name, rows in tables.items():
        with (folder / name).open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    flags = [
        "--tags",
        "tags.csv",
        "--events",
        "events.csv",
        "--sensitivity",
        "1,2",
        "--report",
        "report.html",
    ]
    done = streamcast("backtest", "pump.csv", *flags, cwd=folder)
    assert done.returncode == 0, done.stderr
    return (folder / "report.html").as_uri()


@pytest.mark.parametrize("width", [360, 1280])
def test_it_fits_needs_no_network_and_shows_names_as_text(open_page, report, width):
    page = open_page(viewport={"width": width, "height": 800})
    page.goto(report)
    assert page.requested == [report]
    assert page.locator("img, script").count() == 0
    assert HOSTILE in page.locator("h3").inner_text()
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_it_says_what_no_sensor_shows_and_what_would_quiet_one(page, report):
    page.goto(report)
    text = page.locator("main").inner_text()
    for phrase in (
        "0 of 1",
        "shows in no sensor",
        "figures are rough",
        "row 3",
        'direction: "up"',
        "somewhat worse",
    ):
        assert phrase in text


def test_a_gap_is_a_gap(page, report):
    page.goto(report)
    before, after = page.locator("path.reading").get_attribute("d").removeprefix("M").split("M")
    last, first = (float(point.split(",")[0]) for point in (before.split()[-1], after.split()[0]))
    assert (last, first) == pytest.approx((1000 * 30 / 45, 1000 * 32.5 / 45), abs=3)
