import json
import urllib.request

import pytest
from support.recordings import json_lines, stepping
from support.running import streamcast

pytestmark = pytest.mark.long


def test_actions_survive_kill_9_and_the_commands_find_the_made_up_token(start, tmp_path):
    state = tmp_path / "state"
    (config := tmp_path / "config.yaml").write_text("defaults: {silence: 'off'}")
    flags = ("run", "-c", config, "--emit", "alert", "--state-dir", state)
    daemon = start(*flags).ready()
    daemon.write("".join(json_lines(name, stepping()) for name in "abcde"))
    daemon.wait_for_metric("readings_total", 2500)
    daemon.wait(lambda: len(daemon.records("alert")) == 5)
    ids = {each["asset"]: each["id"] for each in daemon.records("alert")}
    token = (state / "operator-token").read_text().strip()

    def command(*words):
        done = streamcast(*words, "--state-dir", state, "--url", f"http://127.0.0.1:{daemon.port}")
        assert done.returncode == 0, done.stderr
        return done.stdout

    def post(path, **body):
        address, headers = f"http://127.0.0.1:{daemon.port}/api/{path}", {"Authorization": f"Bearer {token}"}
        urllib.request.urlopen(urllib.request.Request(address, json.dumps(body).encode(), headers)).close()

    command("maintenance", "d", "2h", "--author", "fitter", "--note", "new seals")
    post(f"alerts/{ids['a']}/ack", note="seen")
    post(f"alerts/{ids['b']}/verdict", verdict="fault")
    post("relearn", asset="e")
    post(f"alerts/{ids['c']}/verdict", verdict="normal")
    daemon.kill()
    assert token not in daemon.log()

    daemon = start(*flags).ready()
    rows = {row[0]: row[2:4] for row in (line.split("\t") for line in command("alerts").splitlines())}
    assert [rows[ids[name]] for name in "abcd"] == [
        ["open", "acknowledged"],
        ["open", "fault"],
        ["ended", "normal"],
        ["open", "unanswered"],
    ]
    assert rows[ids["e"]][0] == "ended"
    page = json.loads(daemon.get("/api/assets")[1])
    machines = {each["asset"]: each for each in page["assets"]}
    assert page["verdicts"] == {"fault": 1, "normal": 1}
    assert [machines[name]["state"] for name in "cde"] == ["running", "maintenance", "learning"]
    assert 7000 < machines["d"]["maintenance_until"] - page["time"] < 7200
    actions = json.loads(daemon.get("/api/actions")[1])["actions"]
    assert [each["type"] for each in actions] == ["verdict", "relearn", "verdict", "ack", "maintenance"]
    assert (actions[-1]["author"], actions[-1]["note"]) == ("fitter", "new seals")
    assert daemon.metric("actions_total") == 5

    # The lesson survived too: what was called normal goes on without an alert.
    daemon.write("".join(json_lines("c", stepping(600, 140)).splitlines(keepends=True)[500:]))
    daemon.wait(lambda: json.loads(daemon.get("/api/stream?name=c")[1])["readings"] == 600)
    assert daemon.records("alert") == []
