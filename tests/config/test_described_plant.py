"""A tag list and no YAML, from the command line to the alerts."""

import json
import signal

import pytest
from support.described_plant import HEADINGS, WORN, described_plant, long, save, wide
from support.running import streamcast, strict_json_lines

pytestmark = pytest.mark.long


@pytest.mark.parametrize("layout", [wide, long])
def test_an_export_gives_quiet_and_readable_alerts(tmp_path, layout):
    times, columns, rows = described_plant(days=90, minutes=30, worn_from=65)
    export, tags = (
        save(tmp_path / "e.csv", layout(times, columns)),
        save(tmp_path / "t.csv", [HEADINGS, *rows]),
    )
    checked = streamcast("check", export, "--tags", tags)
    assert checked.stdout.endswith("28 streams in 7 assets\n")
    done = streamcast("replay", export, "--tags", tags, "--emit", "alert")
    alerts = [each for each in strict_json_lines(done.stdout) if each["state"] == "firing"]
    worn = [each for each in alerts if each["stream"].endswith(WORN)]
    assert worn[0]["time"] > times[65 * 48]
    assert worn[0]["message"].startswith("Vibration on Fan 2")
    assert "mm/s" in worn[0]["message"]
    # The pumps change over 13 times, and the mixer stops every night.
    assert len(alerts) - len(worn) <= 3
    assert not [each for each in alerts if ".PV" in each["message"]]


def test_the_daemon_reloads_the_list_and_its_page_names_what_is_unmatched(start, tmp_path):
    (tags := tmp_path / "t.csv").write_text("Tag,Machine\na,P1\nmistyped,P1\n")
    daemon = start("run", "--tags", tags, "--emit", "alert")
    daemon.wait(daemon.ready)
    daemon.write("plant/a 5\nplant/b 5\n")
    daemon.wait(lambda: "mistyped (row 3)" in str(daemon.get("/api/assets")))
    assert "t.csv: plant/b" in str(daemon.get("/api/assets"))
    tags.write_text("Tag,High limit\nb,lots\n")
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait(lambda: "row 2, column B (High limit)" in daemon.log())
    tags.write_text("Tag,Machine,High limit\na,P1,\nb,P1,4\n")
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait(lambda: "mistyped" not in str(daemon.get("/api/assets")))
    daemon.write("plant/b 6\n" * 3)
    daemon.wait(lambda: daemon.records("alert"))
    assert [(each["asset"], each["kind"]) for each in daemon.records("alert")] == [("P1", "limit")]


@pytest.mark.parametrize("command", ["check", "replay"])
def test_a_name_that_the_recording_lacks_is_a_bad_config(tmp_path, command):
    (config := tmp_path / "c.yaml").write_text("derived: [{match: p, name: d, formula: a - sucton}]")
    done = streamcast(command, "-", "-c", config, stdin=f"p {json.dumps({'a': 1, 'suction': 2})}\n" * 3)
    assert done.returncode == 2
    assert "sucton" in done.stderr


def test_a_standby_pump_with_a_retained_state_raises_no_low_flow(broker, start, tmp_path):
    rows = [f"{pump}/run,{pump},RUNNING,\n{pump}/flow,{pump},,40" for pump in ("P1A", "P1B")]
    (tags := tmp_path / "t.csv").write_text("\n".join(["Tag,Machine,Running when,Low limit", *rows]))
    broker.publish([("uns/P1A/run", "Running"), ("uns/P1B/run", "STANDBY")], retain=True)
    daemon = start("run", "--mqtt", broker.url, "--tags", tags)
    daemon.wait(daemon.ready)
    broker.publish([(f"uns/{pump}/flow", "0.1") for pump in ("P1B", "P1A") for _ in range(30)])
    daemon.wait(lambda: daemon.records("alert"))
    assert [(each["asset"], each["kind"]) for each in daemon.records("alert")] == [("P1A", "limit")]
