import json
import re
from urllib.parse import quote

import numpy as np
import pytest
from playwright.sync_api import expect
from support.page import PHONE
from support.recordings import HOSTILE, json_lines, stepping
from support.running import streamcast
from support.series import START, noise

from streamcast import Monitor
from streamcast.web.report_series import ReportSeries


def embedded(report):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', report.read_text())[1])


def test_the_report_stands_alone_and_agrees_with_the_records(page, tmp_path):
    report = tmp_path / "out.html"
    odd = {"flat": [5] * 50, "huge": [1e308, -1e308] * 30, "lone": [1]}
    lines = json_lines(HOSTILE, stepping()) + "".join(json_lines(*each) for each in odd.items())
    done = streamcast("replay", "-", "--report", report, stdin=lines)
    assert done.records == streamcast("replay", "-", stdin=lines).records
    assert "Warning" not in done.stderr
    records = [each for each in done.records if (each["type"], each["stream"]) == ("forecast", HOSTILE)]
    errors = [abs(each["error"]) for each in records[1:]]
    relative = np.mean(errors) / np.abs(np.diff(stepping())).mean()
    assert embedded(report)["streams"][0]["errors"]["relative"] == pytest.approx(relative)

    page.goto(report.as_uri())
    expect(page.locator(".machine .name")).to_have_text([HOSTILE, *odd])
    page.get_by_role("link", name="Sensors", exact=True).click()
    expect(page.locator("a.row .name")).to_have_text([HOSTILE, *odd])
    expect(page.locator("a.row").first).to_contain_text(f"{relative:.2f}")
    page.get_by_role("link", name="Alerts", exact=True).click()
    page.locator("#alerts .alert a").click()
    expect(page.locator("#advice")).to_contain_text("What to check")
    expect(page.locator("#history-chart .outside")).to_be_visible()
    expect(page.get_by_role("button", name="Acknowledge")).to_have_count(0)
    page.goto(f"{report.as_uri()}#stream={quote(HOSTILE, safe='')}")
    page.get_by_text("Model details").click()
    for heading in (
        "The next 18 readings",
        "H-spectrum",
        "Jarque-Bera",
        "between reselections",
        "Hurst exponent 0",
    ):
        expect(page.locator("#model")).to_contain_text(heading)
    line = page.locator("#history-chart .value")
    line.scroll_into_view_if_needed()
    assert line.get_attribute("d").count("L") == 499
    box = line.bounding_box()
    page.mouse.move(box["x"] + 0.4 * box["width"], box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 50)
    page.mouse.up()
    expect(page.get_by_role("button", name="All")).to_have_attribute("aria-pressed", "false")
    assert 95 < line.get_attribute("d").count("L") < 105
    for name in odd:
        page.goto(f"{report.as_uri()}#stream={name}")
        expect(page.locator("h1")).to_have_text(name)
        assert not re.search("NaN|undefined|Infinity", page.locator("#view").inner_html())
    assert all(url.startswith(report.as_uri()) for url in page.requested)


def test_readings_without_times_are_plotted_by_number(page, tmp_path):
    report = tmp_path / "out.html"
    done = streamcast(
        "replay", "-", "--emit", "alert", "--report", report, stdin="\n".join(map(str, stepping()))
    )
    assert [each["type"] for each in done.records] == ["alert"]
    page.goto(f"{report.as_uri()}#stream=value")
    readings, fired = (page.locator(f"#history-chart .{part}").bounding_box() for part in ("value", "fired"))
    assert 0.91 < (fired["x"] - readings["x"]) / readings["width"] < 0.94


@pytest.mark.long
def test_a_recording_without_times_has_no_clock_times(page, tmp_path):
    report, values = tmp_path / "out.html", 50 + noise(900)
    values[500:530] += 9
    streamcast("replay", "-", "--emit", "alert", "--report", report, stdin="\n".join(map(str, values)))
    page.goto(f"{report.as_uri()}#alerts")
    page.locator("#alerts .alert a").click()
    expect(page.locator(".verdict")).to_contain_text(re.compile(r"reading 50\d.*normal after \d\d readings"))
    assert not re.search(r"\d\d:\d\d|seconds|UTC", page.locator("body").inner_text())


@pytest.mark.parametrize(
    "rows", [1500, pytest.param(30_000, marks=pytest.mark.long)], ids=["whole", "thinned"]
)
def test_a_hole_and_unreadable_cells_are_gaps_and_a_phone_lists_the_reading(page, tmp_path, rows):
    cells = ["ERR" if 900 <= i < 936 else f"{each:.2f}" for i, each in enumerate(50 + noise(rows))]
    lines = [f"{START + 600 * i},{cell}" for i, cell in enumerate(cells) if not 300 <= i < 660]
    (recording := tmp_path / "pump.csv").write_text("\n".join(["time,temp", *lines]))
    streamcast("replay", recording, "--emit", "alert", "--report", report := tmp_path / "out.html")
    page.set_viewport_size(PHONE)
    page.goto(f"{report.as_uri()}#sensors")
    expect(page.locator("a.row .figure:visible")).to_have_text(f"{float(cells[-1]):g}")
    page.locator("a.row").click()
    page.get_by_text("Model details").click()
    for path in ("#history-chart .value", "#forecast-chart .value"):
        assert page.locator(path).get_attribute("d").count("M") == 3
    page.goto(f"{page.url}&from={START + 600 * 350}&to={START + 600 * 600}")
    expect(page.locator("#view")).to_contain_text("No readings in this period")


@pytest.mark.long
def test_a_report_names_the_states_under_its_charts(page, tmp_path):
    states = ["Idle" if 100 <= i < 200 else "RUNNING" for i in range(400)]
    lines = [f"{START + 60 * i},{state},{50 + i % 3}" for i, state in enumerate(states)]
    (recording := tmp_path / "pump.csv").write_text("\n".join(["time,state,temp", *lines]))
    (tags := tmp_path / "tags.csv").write_text(
        "Tag,Description,Running when\nstate,,RUNNING\ntemp,Bearing,\n"
    )
    done = streamcast("replay", recording, "--tags", tags, "--report", report := tmp_path / "out.html")
    assert done.returncode == 0, done.stderr
    page.goto(report.as_uri())
    page.locator(".machine .name").click()
    expect(page.locator(".card", has_text="Bearing").locator(".states text")).to_have_text(
        ["RUNNING", "Idle", "RUNNING"]
    )
    for view in ("Sensors", "state"):
        page.get_by_role("link", name=view).first.click()
        expect(page.locator("#view")).to_contain_text("RUNNING")
        assert not re.search("NaN|undefined|Infinity", page.locator("#view").inner_html())


def test_a_report_never_replaces_a_recording_and_a_bad_place_is_refused_first(tmp_path):
    (recording := tmp_path / "in.txt").write_text("1\n2\n")
    for place, why in ((recording, "one of the recordings"), (tmp_path / "no/out.html", "cannot write")):
        done = streamcast("replay", recording, "--report", place)
        assert (done.returncode, done.stdout, why in done.stderr) == (2, "", True)
    assert recording.read_text() == "1\n2\n"


def test_thinning_is_bounded_keeps_the_spikes_and_leaves_the_errors_exact():
    values = noise(5000)
    values[[777, 4321]] = 30, -30
    records = Monitor({"emit": ["forecast"]}).feed_series("x", values, START + np.arange(5000))
    whole, thinned = ReportSeries(), ReportSeries()
    for number, record in enumerate(records):
        whole.add_forecast(record)
        thinned.add_forecast(record)
        if number % 333 == 0:
            thinned.flush(100)
    whole.flush(5000)
    thinned.flush(100)
    kept = thinned.plotted(timed=False)
    assert 40 < len(kept.value) <= 102
    assert {1, 778, 4322, 5000} <= set(kept.time)
    assert (whole.thinned, thinned.thinned) == (False, True)
    assert thinned.errors().rmse == pytest.approx(np.sqrt(np.mean([each.error**2 for each in records[1:]])))
    assert thinned.errors().naive_mae == pytest.approx(whole.errors().naive_mae)
