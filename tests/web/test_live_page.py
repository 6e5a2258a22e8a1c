import json
import re
import sys
from urllib.parse import quote

import pytest
from playwright.sync_api import expect
from support.recordings import HOSTILE, json_lines, stepping
from support.series import noise
from support.waiting import free_port


def address(daemon, stream=None):
    return f"http://127.0.0.1:{daemon.port}/" + (f"#stream={quote(stream, safe='')}" if stream else "")


@pytest.mark.long
def test_from_an_empty_fleet_to_a_fault_and_on_to_ten_thousand_streams(page, start):
    daemon = start("run", "--emit", "alert").ready()
    page.goto(address(daemon))
    expect(page.locator("#machines")).to_contain_text("No readings yet")
    daemon.write(
        json_lines("a/calm", noise(500)) + json_lines("a/new", [1] * 26) + json_lines(HOSTILE, stepping())
    )
    expect(page.locator(".machine .name")).to_have_text([HOSTILE, "a/calm", "a/new"])
    expect(page.locator(".summary .pill")).to_have_text(["running", "running", "learning 25%"])
    page.locator(".machine .alert a").click()
    expect(page.locator("h1")).to_contain_text(HOSTILE)

    assert "H-rank" not in page.locator("#view").inner_text()
    page.get_by_text("Model details").click()
    expect(page.locator("#model")).to_contain_text(re.compile(r"H-rank\d+Bernstein degree\d+.*APIS\d+%"))
    expect(page.locator("#model")).to_contain_text(
        re.compile(r"ABPPMS(beats naive\D+0|no better than naive\D+1)\.\d\d")
    )
    chart = page.locator("#forecast-chart")
    for part in (".value", ".forecast", ".band", ".reselection"):
        assert chart.locator(part).first.bounding_box()["width"] > 0
    readings, onset = chart.locator(".value").bounding_box(), chart.locator(".onset").bounding_box()
    plotted = len(json.loads(daemon.get(f"/api/stream?name={quote(HOSTILE)}")[1])["series"]["time"])
    assert (onset["x"] - readings["x"]) / readings["width"] == pytest.approx(1 - 40 / plotted, abs=0.03)
    chart.hover()
    expect(page.locator("#tip")).to_contain_text("forecast")
    assert page.locator("img").count() == 0
    assert all(url.startswith(address(daemon)) for url in page.requested)

    daemon.write("".join(f"site/m{number:05} {number}\n" for number in range(9_997)))
    for tab, names, size in (("Machines", ".machine .name", 25), ("Sensors", "a.row .name", 50)):
        page.locator("#tabs").get_by_text(tab).click()
        expect(page.locator("#position")).to_have_text(f"1–{size} of 10,000")
        expect(page.locator(names).first).to_have_text(HOSTILE)
        page.get_by_role("button", name="Next").click()
        expect(page.locator(names).first).to_have_text(f"site/m{size - 3:05}")
        page.get_by_label("Search").fill("SITE 0998")
        expect(page.locator(names)).to_have_count(11)
        page.get_by_label("Search").fill("<b>")
        expect(page.locator("#view")).to_contain_text("matches “<b>”.")
    page.goto(address(daemon, "site/m00007"))
    expect(page.locator("#view")).to_contain_text("not armed yet")
    for subject in ("stream", "machine", "alert"):
        page.goto(f"{address(daemon)}#{subject}=gone")
        expect(page.locator("#view")).to_contain_text(re.compile(f"There is no (such )?{subject}"))


def test_a_lost_broker_and_a_lost_daemon_are_told_apart_behind_a_login(page, start, tmp_path):
    (config := tmp_path / "config.yaml").write_text("http: {username: operator, password: secret}")
    daemon = start("run", "-c", config, "--mqtt", f"mqtt://127.0.0.1:{free_port()}")
    page.emulate_media(color_scheme="dark")
    page.goto(address(daemon).replace("//", "//operator:secret@"))
    expect(page.locator("#banner")).to_contain_text(re.compile("Needs attention.*connect"))
    expect(page.locator("body")).to_have_css("background-color", "rgb(15, 20, 27)")
    page.locator("#theme").click()
    expect(page.locator("body")).to_have_css("background-color", "rgb(243, 245, 248)")
    daemon.stop()
    expect(page.locator("#banner")).to_contain_text("streamcast is not answering")


# The state is not read until a file appears.
_HELD_BACK = """
import os, time
from streamcast.__main__ import main
from streamcast.daemon.pipeline import Pipeline
start = Pipeline.start
def when_told(self):
    while not os.path.exists(os.environ["GO"]):
        time.sleep(0.05)
    start(self)
Pipeline.start = when_told
main()
"""


@pytest.mark.long
def test_a_daemon_that_is_starting_denies_nothing_and_has_lost_no_readings(page, start, tmp_path):
    flags, go = ("run", "--state-dir", tmp_path / "state"), tmp_path / "go"
    daemon = start(*flags).ready()
    daemon.write(json_lines("a/calm", noise(50)))
    daemon.wait_for_metric("readings_total", 50)
    daemon.stop()
    daemon = start(*flags, command=[sys.executable, "-c", _HELD_BACK], env={"GO": str(go)})
    for view in ("", "alert=any", "stream=a/calm", "sensors"):
        page.goto(f"{address(daemon)}#{view}")
        expect(page.locator("#view")).to_have_text(re.compile("^streamcast is starting"))
    assert daemon.get("/api/stream?name=a/calm")[0] == 503
    go.touch()
    expect(page.locator("dt:text-is('Readings') + dd")).to_have_text("50" + "0 since the last start")
