"""From the command line to a running daemon, as a team uses it."""

import csv
import io
import json
import os

import pytest
from support.recordings import json_lines, stepping
from support.running import streamcast

pytestmark = pytest.mark.long


def test_two_people_take_an_alert_to_a_work_order_and_plan_a_shutdown(start, tmp_path):
    (config := tmp_path / "config.yaml").write_text(
        f"state: {{dir: {tmp_path / 'state'}}}\n"
        "defaults: {silence: 'off'}\ninput: {timezone: Asia/Tokyo}\n"
        "http: {operator_token: shared, work_order_url: 'https://cmms.example/{work_order}'}"
    )
    flags = ("run", "-c", config, "--emit", "alert,action")
    daemon = start(*flags).ready()

    def command(*words, token=None):
        url = (
            ()
            if words[:2] in (("users", "remove"), ("users", "list"))
            else ("--url", f"http://127.0.0.1:{daemon.port}")
        )
        given = ("--state-dir", tmp_path / "state") if token else ("-c", config)
        done = streamcast(*words, *given, *url, env=os.environ | {"STREAMCAST_OPERATOR_TOKEN": token or ""})
        assert done.returncode == 0, done.stderr
        return done

    day = command("users", "add", "day-shift", "--json").records[0]["token"]
    link, fitter = command("users", "add", "fitter").stdout.strip().split("/#token=")
    assert link == f"http://127.0.0.1:{daemon.port}"
    daemon.write(json_lines("pump", stepping()))
    alert = daemon.wait(lambda: daemon.records("alert"))[0]["id"]
    path = f"/api/alerts/{alert}"

    assert daemon.post(f"{path}/ack", day, note="noisy", author="fitter")[0] == 200
    command("assign", alert, "fitter", token=day)
    assert daemon.post(f"{path}/verdict", fitter, verdict="fault", replaces=None)[0] == 200
    status, said = daemon.post(f"{path}/verdict", day, verdict="normal", replaces=None)
    assert (status, "fitter has meanwhile" in said) == (409, True)
    assert daemon.post(f"{path}/assign", "shared", work_order=1042)[0] == 200
    plan = command("calendar", "add", "pump", "fan*", "2098-08-02", "2098-08-08", token=fitter).stdout.split(
        "\t"
    )[0]
    command("users", "remove", "day-shift")
    assert daemon.post(f"{path}/note", day, note="too late")[0] == 401
    assert command("users", "list").stdout.split()[::2] == ["fitter"]

    records = daemon.records("action")
    assert [(each["action"], each["author"], each["signed_in"]) for each in records] == [
        ("ack", "day-shift", True),
        ("assign", "day-shift", True),
        ("verdict", "fitter", True),
        ("assign", "operator", False),
        ("plan", "fitter", True),
    ]
    assert (records[-1]["start"], records[-1]["end"]) == ("2098-08-01T15:00:00Z", "2098-08-08T15:00:00Z")
    assert daemon.log().count("with the shared token") == 1
    daemon.kill()
    kept = b"".join(each.read_bytes() for each in (tmp_path / "state").iterdir() if each.is_file())
    assert fitter.encode() not in kept + daemon.log().encode()

    daemon = start(*flags).ready()
    (listed,) = json.loads(daemon.get("/api/alerts")[1])["alerts"]
    assert (listed["assignee"], listed["work_order_url"]) == ("fitter", "https://cmms.example/1042")
    (row,) = csv.DictReader(io.StringIO(daemon.get("/api/alerts?format=csv")[1]))
    assert [row[each] for each in ("author", "acknowledged_by", "assignee")] == [
        "fitter",
        "day-shift",
        "fitter",
    ]
    assert command("calendar", "list").stdout.split("\t")[:4] == [
        plan,
        "2098-08-02 00:00 JST",
        "2098-08-09 00:00 JST",
        "pump fan*",
    ]
    command("calendar", "cancel", plan, token=fitter)
    assert json.loads(daemon.get("/api/calendar")[1])["plans"] == []
