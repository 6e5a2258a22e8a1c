"""The hour that repeats when the clocks go back."""

import json
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from streamcast import load_config
from streamcast.decode.payloads import PayloadDecoder
from streamcast.model.input_context import InputContext

ZONE = "Europe/Berlin"
SECOND_PASS = datetime(2026, 10, 25, 1, tzinfo=UTC).timestamp()


def local(time, form="%Y-%m-%dT%H:%M:%S"):
    return f"{datetime.fromtimestamp(time, ZoneInfo(ZONE)):{form}}"


FORMS = {
    "table": lambda times: ["time,a", *(f"{local(each)},1.5" for each in times)],
    "messages": lambda times: [
        f'{t} {{"time": "{local(each)}", "a": 1.5}}' for each in times for t in ("log", "x")
    ],
    "nested": lambda times: [json.dumps({"Time": local(each), "m": {"a": 1.5}}) for each in times],
    "slashes": lambda times: [
        json.dumps({"time": local(each, "%d/%m/%Y %H:%M:%S"), "a": 1.5}) for each in times
    ],
    "batch": lambda times: ["log " + json.dumps([{"ts": local(each), "a": 1.5} for each in times])],
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("step", [120, 1800, 3600])
def test_the_order_of_readings_tells_the_two_passes_apart(load, form, step):
    times = [SECOND_PASS + each for each in range(-5 * 3600, 2 * 3600, step)]
    assert {*map(tuple, load(FORMS[form](times), timezone=ZONE).times().values())} == {tuple(times)}


@pytest.mark.parametrize("form", ["table", "messages"])
def test_a_repeated_or_a_late_reading_is_not_the_second_pass(load, form):
    times = [SECOND_PASS + 60 * each for each in (-60, -60, -50, -51, -30, 0, 10, 9, 30)]
    assert load(FORMS[form](times), timezone=ZONE).times()["log/a"] == times


def test_a_daemon_that_starts_in_the_second_pass_goes_by_the_arrival():
    decoder = PayloadDecoder(load_config({"input": {"timezone": ZONE}}), InputContext())
    times = [SECOND_PASS + 600, SECOND_PASS + 660]
    messages = [("t", json.dumps({"time": local(each), "a": 1}).encode(), each + 2) for each in times]
    assert [each.time for each in decoder.decode(messages)] == times
