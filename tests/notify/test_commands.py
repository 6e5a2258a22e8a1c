"""Notifications through the command line."""

import subprocess
import sys

import pytest
from support.inboxes import MailServer, WebInbox
from support.running import streamcast
from support.waiting import free_port


def test_notify_test_tries_every_target_and_names_the_one_that_failed():
    with MailServer() as mail, WebInbox((404, b"")) as inbox:
        done = streamcast("notify-test", "--notify", f"{inbox.url}hush", "--notify", mail.url())
    failed, sent = done.stdout.splitlines()
    assert (done.returncode, sent) == (1, "email: sent")
    assert failed.startswith("json: FAILED: the service answered 404")
    assert "hush" not in done.stdout + done.stderr
    assert mail.mails[0][1]["Subject"] == "Test from streamcast"


@pytest.mark.long
def test_a_dead_target_delays_no_other_shows_itself_and_loses_nothing_in_a_crash(start, tmp_path):
    port, state = free_port(), tmp_path / "state"
    (config := tmp_path / "c.yaml").write_text("defaults: {upper_limit: 50, silence: off}")
    with MailServer() as mail:
        flags = ("-c", config, "--state-dir", state, "--notify", f"json://127.0.0.1:{port}/hush")
        daemon = start("run", *flags, "--notify", mail.url(), env={"TZ": "JST-9"}).ready()
        values = [20 + step % 3 for step in range(100)] + [90] * 5
        daemon.write(
            "".join(
                f'pump {{"time": {1_700_000_000 + n}, "value": {each}}}\n' for n, each in enumerate(values)
            )
        )
        limit = daemon.wait(
            lambda: [each for _, each in mail.mails if each["Subject"] == "Critical: pump (limit)"]
        )[0]
        daemon.wait_for_metric("sink_ok", 0, sink="notify_json")
    (record,) = [each for each in daemon.records("alert") if each["kind"] == "limit"]
    text = limit.get_body().get_content()
    assert record["message"] in text
    assert "Began: Wed 2023-11-15 07:15 JST" in text
    assert f"http://127.0.0.1:{daemon.port}/#alert={record['id']}" in text
    assert next(limit.iter_attachments()).get_content().startswith(b"\x89PNG")
    shown = daemon.get("/api/fleet")[1]
    assert "notify_json: the connection was refused" in shown
    assert "hush" not in shown + daemon.log() + daemon.get("/metrics")[1]
    daemon.kill()
    assert not any(b"hush" in path.read_bytes() for path in state.rglob("*") if path.is_file())

    with WebInbox(port=port) as inbox:
        assert (
            streamcast("run", *flags, "--listen", "off", "--emit", "none", stdin="pump 90\n").returncode == 0
        )
    assert any(record["message"] in each.json["message"] for each in inbox.posts)


def test_replay_says_that_it_never_notifies(tmp_path):
    with WebInbox() as inbox:
        refused = streamcast("replay", "-", "--notify", inbox.url)
        (tmp_path / "c.yaml").write_text(f"notify: {inbox.url}\ndefaults: {{upper_limit: 5}}")
        done = streamcast("replay", "-", "-c", tmp_path / "c.yaml", "--emit", "alert", stdin="9\n" * 5)
    assert (refused.returncode, done.returncode, len(done.records), inbox.posts) == (2, 0, 1, [])
    assert "replay never notifies" in refused.stderr
    assert "replay never notifies" in done.stderr


def test_without_a_target_apprise_is_not_loaded():
    code = (
        "import sys, streamcast.cli.app; from streamcast.sinks.deliveries import *;"
        "configured_deliveries(Config()); sys.exit('apprise' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
