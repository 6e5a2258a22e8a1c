"""A setting applies to an input, or is refused, or is said to have had no effect."""

import json
import sys

import pytest
from support.exports import EPOCH, around, at
from support.running import streamcast
from support.waiting import free_port

from streamcast import ConfigError

WIDE = ["time;a;b", f"{at(0)};-9999,0;on", f"{at(1)};12,5;off"]
LONG = ["time,tag,value", f"{at(0)},x/a,-9999", f"{at(1)},x/a,12.5"]


@pytest.mark.parametrize(("lines", "match"), [(WIDE, "#"), (WIDE, "log/a"), (LONG, "x/+"), (LONG, "log")])
def test_conversions_apply_to_tables(load, lines, match):
    result = load(lines, [{"match": match, "sentinels": [-9999], "scale": 2}])
    assert ([*result.series().values()], result.warnings) == ([[25]], [])
    assert result.skipped == {"sentinel value": 1}


def test_states_exclusions_and_a_zone_apply_to_tables(load):
    result = load(WIDE, [{"match": "log", "booleans": True, "exclude": "a", "timezone": "Europe/Berlin"}])
    assert result.streams == {"log/b": [(EPOCH - 3600, 1), (EPOCH - 3540, 0)]}
    assert not result.said


@pytest.mark.parametrize("topic", ["", "log "])
def test_the_zone_applies_to_messages(load, topic):
    lines = [f'{topic}{{"time": "{at(i)}", "a": 1.5}}' for i in range(2)]
    assert load(lines, timezone="Europe/Berlin").times() == {"log/a": [EPOCH - 3600, EPOCH - 3540]}


@pytest.mark.parametrize(
    ("preset", "message", "stream"),
    [
        ("rtl_433", {"model": "TH", "id": 41, "channel": 1, "t": 2.5}, "log/TH/1/41/t"),
        ("tasmota", {"ENERGY": {"Power": 2.5, "Period": 3}}, "log/ENERGY/Power"),
        ("chirpstack", {"fCnt": 4, "object": {"t": 2.5}}, "log/object/t"),
        ("kepware", {"values": [{"id": "a", "v": 2.5, "q": True}]}, "log/a"),
    ],
)
def test_a_preset_applies_to_a_device_s_own_log(load, preset, message, stream):
    result = load([json.dumps(message)], [{"preset": preset}])
    assert (result.series(), result.warnings) == ({stream: [2.5]}, [])


@pytest.mark.parametrize(
    ("lines", "settings", "named"),
    [
        (WIDE, {"payloads": [{"match": "plant/#", "sentinels": [0]}]}, "mapping for 'plant/#'"),
        (WIDE, {"payloads": [{"preset": "shelly"}]}, "preset shelly"),
        (["a/b 1"], {"payloads": [{"preset": "tasmota"}]}, "preset tasmota"),
        (['a {"b": 1}'], {"tag_column": "sensor"}, "--tag-column"),
        (WIDE, {"sheet": "Data"}, "--sheet"),
    ],
)
def test_a_setting_with_no_effect_is_named(load, lines, settings, named):
    [warning] = load(lines, **settings).warnings
    assert named in warning
    assert "no effect" in warning


@pytest.mark.parametrize(("lines", "flag"), [(WIDE, "preset"), (WIDE, "sheet"), (["a/b 1"], "decimal")])
def test_a_flag_that_cannot_apply_is_refused(load, lines, flag):
    with pytest.raises(ConfigError, match=f"--{flag} does not apply"):
        load(lines, flags=[flag])


@pytest.mark.parametrize(
    "words",
    [
        ("check", "-", "--preset", "tasmota"),
        ("run", "--listen", "off", "--preset", "tasmota"),
        ("check", "--mqtt", "mqtt://127.0.0.1:{port}", "--delimiter", "tab"),
    ],
)
def test_the_commands_refuse_it_as_bad_usage(words):
    done = streamcast(*(each.format(port=free_port()) for each in words), stdin="\n".join(WIDE))
    assert done.returncode == 2
    assert f"{words[-2]} does not apply" in done.stderr


def test_the_tag_flag_repeats():
    table = f"time,a,b,value\n{at(0)},x,y,{around(1)[0]}\n"
    assert "y/x" in streamcast("check", "-", "--tag-column", "b", "--tag-column", "a", stdin=table).stdout


def test_a_daemon_names_a_preset_that_fits_nothing_on_its_broker(broker, start):
    impatient = (
        "from streamcast.sources import unused; unused._UNUSED_SECONDS = 0;"
        "from streamcast.__main__ import main; main()"
    )
    daemon = start(
        "run", "--mqtt", broker.url, "--preset", "tasmota", command=[sys.executable, "-c", impatient]
    )
    daemon.ready()
    broker.publish([("a", "1")])
    assert daemon.wait(lambda: "preset tasmota had no effect" in daemon.log())
