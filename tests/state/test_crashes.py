import json
import random
import resource
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from support.durable import messages, unbroken
from support.programs import Broker
from support.running import Running
from support.waiting import free_port, wait_for

pytestmark = pytest.mark.long

SETTINGS = "allow_anonymous true"
# A daemon that saves its assets all the time, so that kills land inside sweeps too.
RESTLESS = (
    "from streamcast.state import saver; from streamcast.cli.app import main;"
    "saver._SWEEP_READINGS = 200; saver._SWEEP_READINGS_PER_STREAM = saver._STREAMS_AT_ONCE = 1; main()"
)


def essentials(records):
    kept = (each for each in records if each["type"] != "reselect" and each.get("kind") != "silence")
    return {json.dumps(each) for each in kept}


def test_20_kills_lose_and_change_nothing(tmp_path):
    rng, sent, printed = random.Random(0), messages(2100), []
    with Broker(tmp_path / "broker", SETTINGS) as broker:
        flags = ("run", "--mqtt", broker.url, "--state-dir", tmp_path / "state", "--emit", "forecast,alert")
        for round_number in range(21):
            daemon = Running(
                tmp_path / f"run{round_number}", *flags, command=[sys.executable, "-c", RESTLESS]
            )
            try:
                daemon.ready()
                share = sent[300 * round_number :][:300]
                publisher = threading.Thread(target=broker.publish, args=(share,))
                publisher.start()
                if round_number < 20:
                    target = rng.randrange(1, 800)
                    daemon.wait(lambda: len(daemon.records()) >= target)  # noqa: B023
                    time.sleep(rng.uniform(0, 0.01))
                else:
                    last = essentials(unbroken(sent, "--emit", "forecast")[-1:])
                    daemon.wait(lambda: last <= essentials(daemon.records()))  # noqa: B023
            finally:
                daemon.kill()
            publisher.join()
            printed += daemon.records()
    expected = unbroken(sent)
    assert {each["asset"] for each in expected if each["type"] == "alert"} == {
        f"plant/m{i}" for i in range(3)
    }
    assert essentials(printed) == essentials(expected)


def test_an_undelivered_alert_outlives_a_kill(tmp_path, start):
    received, port = [], free_port()

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    flags = ("run", "--state-dir", tmp_path / "state", "--webhook", f"http://127.0.0.1:{port}/")
    first = start(*flags)
    first.write("".join(f"{topic} {payload}\n" for topic, payload in messages(430)))
    first.wait(lambda: first.metric("readings_total") == 9 * 430 and first.metric("state_backlog_bytes") == 0)
    alerts = first.wait(lambda: first.records("alert"))
    first.kill()
    with HTTPServer(("127.0.0.1", port), Receiver) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        start(*flags)
        wait_for(lambda: received == alerts)
        server.shutdown()


def test_a_full_disk_shows_and_loses_nothing(tmp_path, start):
    sent = messages(1500)
    with Broker(tmp_path / "broker", SETTINGS) as broker:
        flags = ("run", "--mqtt", broker.url, "--state-dir", tmp_path / "state")
        daemon = start(*flags).ready()
        # A limit on the size of files stands in for the disk.
        limit = (tmp_path / "state/state.sqlite-wal").stat().st_size + 100_000
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
        broker.publish(sent)
        daemon.wait_for_metric("state_ok", 0)
        assert (daemon.get("/healthz")[0], daemon.get("/livez")[0]) == (503, 200)
        daemon.kill()
        last = unbroken(sent, "--emit", "forecast")[-1]
        again = start(*flags, "--emit", "forecast")
        again.wait(lambda: again.records()[-1:] == [last])


def test_topics_of_an_earlier_config_are_dropped(tmp_path, start):
    with Broker(tmp_path / "broker", SETTINGS) as broker:
        flags = ("run", "--mqtt", broker.url, "--state-dir", tmp_path / "state", "--topic")
        start(*flags, "old/#").ready().stop()
        daemon = start(*flags, "new/#").ready()
        broker.publish([("old/x", "1"), ("new/x", "2")])
        daemon.wait_for_metric("value", 2)
        assert daemon.metric("skipped_total", reason="old subscription") == 1
