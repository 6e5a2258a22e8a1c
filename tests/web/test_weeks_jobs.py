"""A maintenance engineer's week, in a browser. The tests share a daemon, and each has its own machines."""

import json
import re

import pytest
from playwright.sync_api import expect
from support.page import PHONE, TOKEN, confirm, download, line, press, serving
from support.recordings import HOSTILE
from support.series import noise
from support.works import MONDAY, Works, samples
from typer.testing import CliRunner

from streamcast.cli.app import app

pytestmark = pytest.mark.long

STEP = 600
READINGS = 9 * 144
SCREENS = {"desktop": {"width": 1280, "height": 800}, "phone": PHONE}
CONFIG = {
    "assets": "parent",
    "defaults": {"silence": "off"},
    "streams": [
        {"match": "+/+/temp", "display_name": "Bearing temperature", "unit": "°C"},
        {"match": "+/pump/#", "asset_display_name": "Pump of the {1}"},
        {"match": "old/pump/temp", "upper_warning": 76, "upper_limit": 80},
        {"match": "gateway/#", "silence": 1},
        {"match": "misspelt/#", "mute": True},
    ],
    "maintenance": [{"match": "washer", "start": "00:00", "end": "12:00"}],
}
CONFIG["maintenance"].append({"match": "washer", "start": "12:00", "end": "00:00"})


def machine(name, raised):
    """Nine days from a Monday, with the temperature raised over these readings."""
    temp, flow = 50 + noise(READINGS), 20 + noise(READINGS, seed=1)
    temp[raised] += 9
    return "".join(
        line(f"{name}/{sensor}", MONDAY + STEP * i, values[i])
        for i in range(READINGS)
        for sensor, values in (("temp", temp), ("flow", flow))
    )


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    works = Works(45)
    sensors = works.pump(heat=0.8 * works.since(28))
    worn = samples({f"old/pump/{name}": each for name, each in sensors.items()})
    text = "".join(line(each.asset, each.time, each.values[0]) for each in worn)
    for screen in SCREENS:
        text += machine(f"{screen}/pump", slice(-30, None)) + machine(f"{screen}/fan", slice(-200, -190))
    text += machine("shell/pump", slice(-30, None))
    text += "washer/speed 1\n" + "".join(f"gateway/m{number}/x 1\n" for number in range(5))
    with serving(tmp_path_factory.mktemp("plant"), CONFIG, text) as running:
        yield running


def verdicts(daemon):
    return json.loads(daemon.get("/api/assets")[1])["verdicts"]


@pytest.mark.parametrize("screen", SCREENS)
def test_a_week_of_answers(page, daemon, screen):
    page.set_viewport_size(SCREENS[screen])
    before = verdicts(daemon)
    page.goto(daemon.url)
    page.get_by_label("Search").fill(screen)
    expect(page.locator(".machine .name")).to_have_text([f"Pump of the {screen}", f"{screen}/fan"])

    # The night's alert is still there, and only the operator can put it away.
    fan = page.locator(".machine", has_text=f"{screen}/fan")
    expect(fan.locator(".alert .pill")).to_have_text(["recovered", "not acknowledged"])
    fan.get_by_role("button", name="Acknowledge").click()
    page.get_by_label("token").fill("a-guess")
    page.locator("#dialog .primary").click()
    expect(page.locator("#dialog .problem")).to_contain_text("that token is not known here")
    confirm(page, token=TOKEN, Note=f"=1+1 {HOSTILE}", Your_name="night shift")
    expect(fan.locator(".alert")).to_have_count(0)

    page.locator(".machine .alert a").click()
    expect(page.locator("h1")).to_contain_text("Bearing temperature")
    expect(page.locator("#advice")).to_contain_text("What to check")
    expect(page.locator(".verdict")).to_contain_text(re.compile(r"When raised(5[789]|60)\S* °CNormal(49|50)"))
    readings, usual, outside, onset = (
        page.locator(f"#history-chart .{part}").bounding_box()
        for part in ("value", "usual", "outside", "onset")
    )
    assert onset["x"] > readings["x"] + readings["width"] / 2
    assert outside["x"] > onset["x"] - 10
    assert outside["y"] + outside["height"] < usual["y"] + 2
    expect(page.locator("#history-chart .level")).to_have_text(
        [re.compile("normal: (49|50)"), re.compile("°C")]
    )
    expect(page.locator(".lead")).to_have_text(re.compile(r"^Bearing temperature .* \d\d:\d\d(?! UTC)"))
    expect(page.locator("#sensor-chart-0 .value")).to_be_visible()

    for label, pills in (
        ("That was a fault", ["open", "called a fault"]),
        ("Take the verdict back", ["open", "acknowledged"]),
        ("That was normal", ["accepted as the new normal", "called normal"]),
    ):
        press(page, label)
        confirm(page)
        expect(page.locator(".title .pill")).to_have_text(pills)

    page.locator(".crumbs").get_by_text("Pump of the").click()
    press(page, "Maintenance")
    confirm(page)
    expect(page.locator(".title .pill")).to_contain_text("in maintenance until")
    press(page, "End maintenance")
    confirm(page)
    page.locator(".offer").get_by_role("button", name="Relearn").click()
    confirm(page)
    expect(page.locator(".offer")).to_have_count(0)
    page.get_by_role("link", name="flow", exact=True).click()
    press(page, "Relearn this sensor")
    confirm(page)

    page.locator("#tabs").get_by_text("Log").click()
    done = ["relearned flow", "relearned the machine", "ended maintenance", "began maintenance"]
    done += ["called it normal", "took the verdict back", "called it a fault", "acknowledged"]
    expect(page.locator(".log li:nth-child(-n+8)")).to_contain_text([f"night shift {each}" for each in done])
    expect(page.locator(".log .said").first).to_have_text(f"=1+1 {HOSTILE}")
    page.locator("#tabs").get_by_text("Alerts").click()
    [row] = [each for each in download(page)[1] if each["asset"] == f"{screen}/fan"]
    assert (row["author"], row["note"]) == ("night shift", f"'=1+1 {HOSTILE}")
    page.locator(".brand").click()
    expect(page.locator("#totals")).to_contain_text(f"false{before['fault']} · {before['normal'] + 1}")


@pytest.mark.parametrize("screen", SCREENS)
def test_last_tuesday_is_picked_zoomed_and_exported_in_local_time(page, daemon, screen):
    page.set_viewport_size(SCREENS[screen])
    page.goto(f"{daemon.url}#stream={screen}/fan/temp")
    expect(page.locator("#outlook-chart .forecast")).to_be_visible()
    page.get_by_label("Pick a day").fill("2026-01-06")
    expect(page.locator(".period")).to_contain_text(re.compile("Tue 6 Jan( 2026)?, 00:00 to Wed 7 Jan"))
    rows = download(page)[1]
    assert (rows[0]["time"], rows[-1]["time"]) == ("2026-01-05T15:00:00Z", "2026-01-06T15:00:00Z")
    assert float(rows[0]["mean"]) == pytest.approx(50 + noise(READINGS)[90], abs=1e-3)

    line = page.locator("#history-chart .value")
    line.scroll_into_view_if_needed()
    box = line.bounding_box()
    page.mouse.move(box["x"] + 0.53 * box["width"], box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.78 * box["width"], box["y"] + 20)
    page.mouse.up()
    expect(page.locator(".period")).to_contain_text(re.compile(r", 12:\d\d to Tue 6 Jan( 2026)?, 18:\d\d"))
    assert 30 < line.get_attribute("d").count("L") < 42
    page.go_back()
    expect(page.locator(".period")).to_contain_text("to Wed 7 Jan")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_notifications_link_opens_slow_wear_as_a_rising_line(page, daemon):
    [alert] = [each for each in daemon.records("alert") if "a day" in each["message"]]
    page.goto(f"{daemon.url}#alert={alert['id']}")
    expect(page.locator("h1")).to_have_text("Drift: Bearing temperature")
    expect(page.locator("#wear-chart .day").last).to_have_class("day out")
    expect(page.locator("#wear-chart .day").first).to_have_class("day")
    expect(page.locator(".left")).to_contain_text(re.compile(r"limit of 80 °C in about \d+\sd \("))
    expect(page.locator("#history-chart .limit")).to_have_count(2)
    page.locator(".brand").click()
    expect(page.locator(".machine", has_text="limit in about")).to_contain_text("Pump of the old")
    departure = json.loads(daemon.get("/api/stream?name=old/pump/temp")[1])["departure"]
    days = [(time - MONDAY) / 86_400 for time in departure["time"]]
    assert departure["offset"] == pytest.approx([0.8 * max(day - 28, 0) for day in days], abs=2.5)
    trend = json.loads(daemon.get("/api/asset?name=old/pump")[1])["trend"]["distance"]
    assert trend[-1] > max(1.5, 1.5 * trend[0])


def test_what_belongs_to_no_machine_is_on_the_first_view(page, daemon):
    page.goto(f"{daemon.url}#token={TOKEN}")
    expect(page.locator("#operator")).to_have_text("Sign out")
    assert page.url == daemon.url
    expect(page.locator("#hints")).to_contain_text("misspelt/# under streams matches no stream")
    page.locator("#hints div", has_text="misspelt/#").get_by_role("button", name="Hide").click()
    expect(page.locator("#hints", has_text="misspelt/#")).to_have_count(0)
    page.locator("#other-alerts a", has_text="5 assets have sent nothing").click()
    expect(page.locator("h1")).to_have_text("No readings")
    page.goto(f"{daemon.url}#machine=washer")
    expect(page.locator("#pressing")).to_contain_text("The config schedules it")
    expect(page.get_by_role("button", name="End maintenance")).to_have_count(0)


def test_the_commands_do_the_same_jobs(daemon, caplog):
    def command(*words, token=TOKEN):
        caplog.clear()
        return CliRunner().invoke(
            app, [*words, "--url", daemon.url], env={"STREAMCAST_OPERATOR_TOKEN": token}
        )

    def listed():
        return command("alerts", "shell/pump").stdout.split("\t")

    caplog.set_level("INFO", "streamcast")
    alert = listed()[0]
    for words, shown in (
        (("ack", alert), ["open", "acknowledged"]),
        (("verdict", alert, "fault"), ["open", "fault"]),
        (("verdict", alert, "none"), ["open", "acknowledged"]),
        (("relearn", "shell/pump", "--stream", "shell/pump/temp"), ["ended", "acknowledged"]),
    ):
        assert (command(*words).exit_code, listed()[2:4]) == (0, shown)
    assert command("page").stdout == f"{daemon.url}#token={TOKEN}\n"
    for words, token, status, said in (
        (("maintenance", "washer", "end"), TOKEN, 0, "still in the maintenance that the config"),
        (("maintenance", "washer", "soon"), TOKEN, 2, "no length of time"),
        (("relearn", "nothing"), TOKEN, 1, "no machine has this name"),
        (("ack", alert), "wrong", 1, "does not accept the token"),
    ):
        done = command(*words, token=token)
        assert (done.exit_code, said in done.output + caplog.text) == (status, True)


def test_routes_filter_and_refuse_what_they_cannot_read(daemon):
    def alerts(query):
        return json.loads(daemon.get(f"/api/alerts?asset=phone/fan&{query}")[1])["alerts"]

    assert len(alerts("from=2026-01-12T00:00:00+01:00&to=2026-01-13")) == 1
    assert alerts("to=2026-01-12") == alerts(f"from={MONDAY + STEP * READINGS}") == []
    past = json.loads(daemon.get("/api/history?name=phone/fan/temp&points=20")[1])
    assert len(past["time"]) <= 20
    assert max(past["high"]) > 58 > max(past["mean"])
    for path in ("history?name=none", "asset?name=none", "alert?id=none"):
        assert daemon.get(f"/api/{path}")[0] == 404
    for query in ("from=Tuesday", "from=nan", "to=1e99", "from=2&to=1", "format=xls", "limit=x"):
        status, body = daemon.get(f"/api/alerts?{query}")
        assert (status, query.partition("=")[0] in json.loads(body)["error"]) == (400, True)
