"""What the page says of a plant in Berlin, seen from Tokyo. The tests share a daemon, but no machine."""

import json
import math
import re
import time
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect
from support.page import PHONE, TOKEN, confirm, download, fits, line, press, serving, submit
from support.recordings import HOSTILE
from support.running import streamcast
from support.series import noise

from streamcast.history.past import Past
from streamcast.web.health_trend import means_within_one_state

pytestmark = pytest.mark.long

BERLIN, HOUR, DAY = ZoneInfo("Europe/Berlin"), 3600, 86_400
TUESDAY = datetime(2026, 1, 6, tzinfo=BERLIN).timestamp()
CONFIG = {
    "assets": "parent",
    "input": {"timezone": "Europe/Berlin"},
    "defaults": {"silence": "off"},
    "streams": [
        {"match": "kiln/TT1", "display_name": "Shell temperature", "unit": "°C"},
        {"match": "kiln/#", "asset_display_name": "Kiln Süd"},
        {"match": "press/force", "upper_limit": 2, "unit": "kN"},
        {"match": "fan/temp", "display_name": "Probe fan/temp"},
        {"match": "press/oil*", "upper_warning": 2},
        {"match": "tank/level", "upper_limit": 2},
        {"match": "quiet/#", "silence": 1},
        {"match": "mixer/state", "running_when": ["RUNNING"], "display_name": "Run state"},
        {"match": "mixer/recipe", "role": "mode"},
        {"match": "misspelt/#", "mute": True},
    ],
    "derived": [{"match": "mixer", "name": "rise", "formula": "outlet - inlet"}],
    "maintenance": [{"match": "kiln", "start": "2099-08-03", "end": "2099-08-07", "note": "relining"}],
}


def readings(now):
    lines, calm = [], 50 + noise(400, seed=2)
    for i, value in enumerate(calm):
        at = now - 60 * (len(calm) - i)
        lines += [line(name, at, value) for name in ("clock/right", "clock/wrong", "old/flow", "old/gone")]
        lines += [line("fan/temp", at, value + 9 * (i > 370)), line("dryer/temp", at, value)]
        lines += [line("mixer/state", at, "Idle" if 100 <= i < 200 else "RUNNING")] * (i % 100 == 0)
        lines += [line("mixer/recipe", at, "GEL-10" if i < 300 else "<b>1L</b>")] * (i % 300 == 0)
        lines += [line("mixer/inlet", at, value), line("mixer/outlet", at, value + 5)]
    lines += [line("clock/wrong", now + 365 * DAY, 50), line("quiet/flow", now, 7)]
    lines += [line("press/force", now - 50, 2.53), line("press/force", now - 40, 2.6)]
    lines += [line(f"press/oil{each}", now - 30 + each, 3) for each in range(3)]
    lines += [line("tank/level", now - 20, 3), *(line("tank/level", now - 19 + i, 1) for i in range(15))]
    return "".join([*lines, *(line(f"site/m{each:02}/x", now, 1) for each in range(60))])


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    # Alone, the kiln has enough readings for its oldest to be merged into hours at once.
    kiln = "".join(line("kiln/TT1", TUESDAY - DAY + 600 * i, each) for i, each in enumerate(50 + noise(9000)))
    with serving(tmp_path_factory.mktemp("plant"), CONFIG, kiln) as running:
        running.wait(
            lambda: max(json.loads(running.get("/api/history?name=kiln/TT1&points=9000")[1])["count"]) > 1
        )
        running.write(readings(int(time.time())))
        running.wait(lambda: running.get("/api/stream?name=site/m59/x")[0] == 200)
        yield running


def alert_of(daemon, stream):
    return next(each for each in daemon.records("alert") if each["stream"] == stream)


def test_times_are_the_plants_until_switched_and_a_card_has_one_zone(page, daemon):
    alert = alert_of(daemon, "fan/temp")
    page.set_viewport_size(PHONE)
    page.goto(f"{daemon.url}#alert={alert['id']}")
    for zone in ("Europe/Berlin", "Asia/Tokyo"):
        began = f"{datetime.fromisoformat(alert['onset']).astimezone(ZoneInfo(zone)):%H:%M}"
        expect(page.locator("#zone")).to_have_text(zone)
        expect(page.locator(".lead")).to_contain_text(re.compile(f"^Probe fan/temp is .* {began}[,.]"))
        expect(page.locator("dt:text-is('Began') + dd")).to_contain_text(began)
        assert page.locator("#zone").evaluate("zone => zone.scrollWidth <= zone.clientWidth")
        assert fits(page)
        page.locator("#zone").click()


def test_a_zoom_within_an_hourly_mean_shows_it_as_a_mean_and_exports_it_by_name(page, daemon):
    start, end = TUESDAY + 2 * HOUR + 300, TUESDAY + 2 * HOUR + 55 * 60
    page.goto(f"{daemon.url}#stream=kiln/TT1&from={start}&to={end}")
    expect(page.locator(".period")).to_contain_text(re.compile("Tue 6 Jan( 2026)?, 02:05 to"))
    chart = page.locator("#history-chart")
    assert chart.locator(".value").bounding_box()["width"] > 0.8 * chart.bounding_box()["width"]
    chart.hover()
    expect(page.locator("#tip")).to_contain_text(re.compile(r"mean of 6 readings over 50\smin: \S+ °C"))
    name, [row] = download(page)
    assert name == "Kiln-Süd-Shell-temperature_2026-01-06.csv"
    assert (row["mean_of_readings"], row["unit"], row["display_name"]) == ("6", "°C", "Shell temperature")
    assert float(row["mean"]) == pytest.approx(50 + noise(9000)[156:162].mean(), abs=1e-3)


@pytest.mark.parametrize(("view", "rows"), [("", ".machine .summary"), ("sensors", "a.row")])
def test_back_keeps_the_search_and_the_page(page, daemon, view, rows):
    page.goto(f"{daemon.url}#{view}")
    page.get_by_label("Search").press_sequentially("site m")
    expect(page.locator("#position")).to_contain_text("of 60")
    press(page, "Next")
    expect(page.locator("#position")).not_to_contain_text(re.compile("^1\\D"))
    position = page.locator("#position").inner_text()
    page.locator(rows).first.click()
    expect(page.locator("h1")).to_be_visible()
    page.go_back()
    expect(page.locator("#position")).to_have_text(position)
    expect(page.get_by_label("Search")).to_have_value("site m")


def test_a_typed_day_is_one_step_back_and_later_stops_at_the_present(page, daemon):
    page.goto(f"{daemon.url}#stream=kiln/TT1")
    page.get_by_label("Pick a day").fill("2026-01-06")
    page.get_by_label("Pick a day").blur()
    steps = page.evaluate("history.length")
    page.get_by_label("Pick a day").press_sequentially("02172026")
    expect(page.locator(".period")).to_contain_text("Tue 17 Feb")
    assert page.evaluate("history.length") == steps + 1

    page.goto(f"{daemon.url}#stream=dryer/temp&last={HOUR}")
    expect(page.get_by_role("button", name="Later")).to_be_disabled()
    press(page, "Zoom in")
    expect(page.get_by_role("button", name="Later")).to_be_enabled()
    press(page, "Later")
    expect(page.get_by_role("button", name="Later")).to_be_disabled()
    assert float(re.search(r"to=([\d.]+)", page.url)[1]) <= time.time()


def test_a_reading_dated_next_year_blanks_no_chart(page, daemon):
    page.goto(f"{daemon.url}#machine=clock")
    for number in range(2):
        assert page.locator(f"#sensor-chart-{number} .value").get_attribute("d").count("L") > 100
    trend = json.loads(daemon.get("/api/asset?name=clock")[1])["trend"]
    assert trend["end"] - trend["start"] < DAY


def test_a_forgotten_sensor_is_found_and_its_history_opens(page, daemon):
    assert streamcast("state", "forget", "old/gone", "--state-dir", daemon.state).returncode == 0
    page.goto(f"{daemon.url}#sensors&search=gone")
    page.locator("#forgotten").get_by_text("old/gone").click()
    expect(page.locator(".title")).to_contain_text("no longer watched")
    assert len(download(page)[1]) == 400


def test_a_critical_alert_leads_its_row_and_keeps_its_label(page, daemon):
    page.goto(daemon.url)
    row = page.locator(".machine", has=page.locator(".name:text-is('press')"))
    expect(row.locator(".more")).to_have_text("and 1 more")
    expect(row.locator(".alert").first).to_contain_text(re.compile(r"critical.*is at 2.53 kN.*Now: 2.6 kN"))
    tank = page.locator(".machine", has=page.locator(".name:text-is('tank')"))
    expect(tank.locator(".alert .pill")).to_have_text(["critical", "recovered", "not acknowledged"])


def test_a_silent_machine_is_not_called_running_and_its_reading_has_an_age(page, daemon):
    page.goto(f"{daemon.url}#machine=quiet")
    expect(page.locator(".title .pill")).to_contain_text("silent for")
    expect(page.locator(".card .heading b")).to_have_text(re.compile(r"7 \d+\s(s|min) ago"))


def test_a_verdict_on_a_limit_promises_nothing_and_leaves_no_trace_once_taken_back(page, daemon):
    page.goto(f"{daemon.url}#alert={alert_of(daemon, 'press/oil0')['id']}&token={TOKEN}")
    press(page, "That was normal")
    expect(page.locator("#dialog")).to_contain_text("the next time it is passed, it alerts again")
    submit(page)
    expect(page.locator(".title .pill")).to_have_text(["closed, not recovered", "called normal"])
    press(page, "Take the verdict back")
    confirm(page)
    expect(page.locator(".log s")).to_have_text("called it normal")
    assert "called normal" not in page.locator("#view").inner_text()
    press(page, "Add a note")
    confirm(page, Note="checked the oil")
    expect(page.locator(".log li").first).to_contain_text("added a note (shared token)")


def test_a_relearn_is_pending_through_a_change_of_end_and_the_offer_can_be_dismissed(page, daemon):
    page.goto(f"{daemon.url}#machine=dryer&token={TOKEN}")
    press(page, "Maintenance")
    page.get_by_label("Relearn it afterwards").check()
    confirm(page)
    press(page, "Change its end")
    page.get_by_label("From now").select_option("")
    page.locator("[name=until]").fill("2999-01-01T00:00")
    submit(page)
    assert page.locator("[name=until]").evaluate("end => end.validationMessage").endswith("a year at most.")
    page.get_by_label("From now").select_option("8")
    confirm(page)
    expect(page.locator(".log li")).to_have_count(2)
    expect(page.locator("#pressing")).to_contain_text("A relearn is pending")

    page.goto(f"{daemon.url}#machine=old")
    for label in ("Maintenance", "End maintenance", "Dismiss"):
        press(page, label)
        confirm(page)
    expect(page.locator(".log li").first).to_contain_text("chose not to relearn")
    expect(page.locator(".offer")).to_have_count(0)


def test_signing_out_in_another_tab_is_said_plainly_and_keeps_the_note(page, daemon):
    page.goto(f"{daemon.url}#alert={alert_of(daemon, 'press/oil1')['id']}&token={TOKEN}")
    press(page, "Acknowledge")
    other = page.context.new_page()
    other.goto(daemon.url)
    other.get_by_role("button", name="Sign out").click()
    expect(page.locator("#operator")).to_have_text("Sign in")
    submit(page, Note="on my way")
    expect(page.locator(".problem")).to_have_text("You are no longer signed in. Sign in again to send this.")
    confirm(page, Token=f"{daemon.url}#token={TOKEN}")
    expect(page.locator(".log .said")).to_have_text("on my way")


def test_a_hidden_hint_can_be_shown_again(page, daemon):
    page.goto(daemon.url)
    page.locator("#hints div", has_text="misspelt/#").get_by_role("button", name="Hide").click()
    expect(page.locator("#view")).not_to_contain_text("misspelt/#")
    press(page, "Show 1 hidden hint")
    expect(page.locator("#hints")).to_contain_text("misspelt/#")


def test_states_are_named_under_the_chart_of_a_derived_stream(page, daemon):
    page.goto(f"{daemon.url}#stream=mixer/rise")
    expect(page.locator(".title")).to_contain_text("= outlet - inlet")
    names = page.locator("#history-chart svg .states text")
    expect(names).to_have_text(["RUNNING", "Idle", "RUNNING", "GEL-10", "<b>1L</b>"])
    readings, idle = (
        each.bounding_box() for each in (page.locator("#history-chart .value"), names.nth(1).locator(".."))
    )
    assert (idle["x"] - readings["x"]) / readings["width"] == pytest.approx(0.25, abs=0.02)
    # Nothing was sent within this hour, and the last word still holds.
    press(page, "1 h")
    expect(names).to_have_text(["RUNNING", "<b>1L</b>"])
    page.goto(f"{daemon.url}#stream=mixer/state")
    expect(page.locator(".tiles dd")).to_contain_text("RUNNING")
    assert [each["label"] for each in download(page)[1]] == ["RUNNING", "Idle", "RUNNING", "RUNNING"]


def test_a_mean_across_a_stop_does_not_count_against_a_machines_health():
    mean, low, high = [50.0, 35.0, 58.0], [49.0, 20.0, 57.0], [51.0, 49.0, 59.0]
    past = Past(600, [0, 600, 1200], mean, low, high, [48.0] * 3, [52.0] * 3, [2] * 3, [300] * 3)
    assert means_within_one_state(past).tolist() == pytest.approx([50, math.nan, 58], nan_ok=True)


def test_sensors_are_found_by_their_own_and_their_machines_display_names(page, daemon):
    page.goto(f"{daemon.url}#sensors&search=süd shell")
    expect(page.locator("a.row .name")).to_have_text("Kiln Süd · Shell temperature kiln/TT1")


def test_a_shutdown_is_planned_for_a_pattern_listed_and_cancelled(page, daemon):
    page.set_viewport_size(PHONE)
    page.goto(f"{daemon.url}#calendar&token={TOKEN}")
    expect(page.locator("#plans")).to_contain_text(re.compile("Mon 3 Aug 2099, 00:00.*from the config"))
    expect(page.locator("#plans button")).to_have_count(0)
    press(page, "Plan maintenance")
    page.get_by_label("Machines").fill("site/m1*, site/m20")
    expect(page.locator("#dialog")).to_contain_text("11 machines: site/m10")
    start, end = (f"{datetime.fromtimestamp(time.time() + at, BERLIN):%Y-%m-%dT%H:%M}" for at in (-60, DAY))
    confirm(page, From=start, Until=end, Note=HOSTILE)
    expect(page.locator("#plans .alert").first).to_contain_text(re.compile("under way.*11 machines"))
    page.get_by_role("link", name="11 machines").click()
    expect(page.locator(".summary .pill")).to_have_text([re.compile(f"maintenance until .*{end[-5:]}")] * 11)
    page.go_back()
    press(page, "Cancel")
    confirm(page)
    expect(page.locator("#plans .alert")).to_have_count(1)
    page.locator("#tabs").get_by_text("Log").click()
    expect(page.locator(".log li").first).to_contain_text("cancelled planned maintenance for site/m1*")


_CONTRASTS = """() => {
  const canvas = document.createElement("canvas").getContext("2d", { willReadFrequently: true });
  const luminance = (colour) => {
    canvas.fillStyle = colour;
    canvas.fillRect(0, 0, 1, 1);
    const [r, g, b] = [...canvas.getImageData(0, 0, 1, 1).data]
      .map((each) => each / 255)
      .map((each) => (each <= 0.04045 ? each / 12.92 : ((each + 0.055) / 1.055) ** 2.4));
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  return ["normal", "unusual", "warning", "critical", "maintenance", "learning", "ended"].map((tone) => {
    const pill = Object.assign(document.createElement("span"), { className: `pill ${tone}` });
    const { color, backgroundColor } = getComputedStyle(document.body.appendChild(pill));
    const ratio = luminance(color) / luminance(backgroundColor);
    return Math.max(ratio, 1 / ratio);
  });
}"""


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_every_pill_has_enough_contrast(page, daemon, theme):
    page.emulate_media(color_scheme=theme)
    page.goto(daemon.url)
    expect(page.locator("html")).to_have_attribute("data-theme", theme)
    assert min(page.evaluate(_CONTRASTS)) >= 4.5
