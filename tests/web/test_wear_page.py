"""What the page shows of the daily review: a machine beside its sisters, and why a sensor is not watched."""

import json
from urllib.parse import quote

import numpy as np
import pytest
from playwright.sync_api import expect
from support.page import serving
from support.recordings import HOSTILE
from support.turbines import Site, hourly

CONFIG = {
    "assets": "parent",
    "defaults": {"silence": "off"},
    "streams": [
        {"match": "t*/#", "type": "turbine"},
        {"match": "t1/#", "asset_display_name": HOSTILE},
        {"match": "+/gearbox", "unit": "°C"},
        {"match": "blind/wind", "role": "input"},
    ],
}


def plant():
    site = Site(30)
    site.outdoor = 12 + 0.3 * (site.outdoor - 12)
    machines = {name: site.turbine() for name in ("t0", "t1", "t2", "t3")}
    machines["t0"]["gearbox"] += 18
    machines["new"] = {"level": np.where(site.during(25), site.noise(), np.nan)}
    machines["slow"] = {"level": np.where(np.arange(len(site.day)) % 6, np.nan, site.noise())}
    machines["steady"] = {"level": np.ones(len(site.day))}
    whole = site.turbine()
    machines["blind"] = {"wind": np.where(site.during(27.5), np.nan, whole["wind"]), "power": whole["power"]}
    return [
        json.dumps({"stream": stream, "time": sample.time, "value": value}) + "\n"
        for sample in hourly(machines)
        for stream, value in zip(sample.streams, sample.values, strict=True)
    ]


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("site"), CONFIG, "".join(plant())) as running:
        yield running


def test_a_sister_alert_draws_its_machine_above_the_others(page, daemon):
    [alert] = daemon.wait(
        lambda: [
            each for each in daemon.records("alert") if (each["kind"], each["state"]) == ("sister", "firing")
        ]
    )
    page.goto(f"{daemon.url}#alert={alert['id']}")
    expect(page.locator("h1")).to_contain_text("Unlike its sisters")
    expect(page.locator("#sisters-chart .sister")).to_have_count(3)
    own = page.locator("#sisters-chart .value:not(.sister)").bounding_box()
    for sister in page.locator("#sisters-chart .sister").all():
        assert own["y"] + own["height"] < sister.bounding_box()["y"]
    page.locator("#sisters-chart").hover()
    expect(page.locator("#tip")).to_contain_text(f"{HOSTILE}: ")
    own, *others = json.loads(daemon.get("/api/stream?name=t0/gearbox")[1])["sisters"]
    gaps = [np.mean(own["value"]) - np.mean(each["value"]) for each in others]
    assert gaps == pytest.approx([18] * 3, abs=1.5)


@pytest.mark.parametrize(
    ("stream", "words"),
    [
        ("t1/gearbox", "yes"),
        ("new/level", "no: it needs"),
        ("slow/level", "no: its readings are more than two hours apart"),
        ("steady/level", "no: it has mostly held one value"),
        ("blind/power", "no: a sensor or input that it depends on has stopped reporting"),
    ],
)
def test_a_sensor_says_whether_it_is_watched_for_wear_and_why_not(page, daemon, stream, words):
    page.goto(f"{daemon.url}#stream={quote(stream, safe='')}")
    expect(page.locator("dt:text-is('Slow wear') + dd")).to_contain_text(words)
