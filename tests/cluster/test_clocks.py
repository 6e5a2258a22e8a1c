"""A bridge and a worker on one computer, whose clock is faked inside those two processes."""

import sys
import time
from datetime import datetime

import pytest

pytestmark = pytest.mark.long

STEP = 35 * 86_400
_STEPPING = """
import os, time
real = time.time
time.time = lambda: real() + {step} * os.path.exists({mark!r})
from streamcast.__main__ import main
main()
"""


def test_a_step_raises_no_silence_and_a_later_silence_has_the_new_time(broker, configure, start, tmp_path):
    def publish_until(condition, topics):
        def published():
            broker.publish([(each, "1") for each in topics])
            time.sleep(1)
            return condition()

        worker.wait(published, 90)

    command = [sys.executable, "-c", _STEPPING.format(step=STEP, mark=str(tmp_path / "stepped"))]
    settings = {"defaults": {"silence": 15}}
    bridge = start("bridge", "-c", configure("bridge", **settings), "--mqtt", broker.url, command=command)
    worker = start("worker", "-c", configure(**settings), command=command)
    bridge.ready()
    publish_until(lambda: len(worker.streams()) == 2, "ab")
    (tmp_path / "stepped").touch()
    publish_until(lambda: "following" in worker.log(), "ab")
    publish_until(worker.records, "b")
    (alert,) = worker.records()
    assert (alert["kind"], alert["asset"]) == ("silence", "a")
    fired, onset = (datetime.fromisoformat(alert[each]).timestamp() for each in ("time", "onset"))
    assert (fired - time.time(), fired - onset) == (pytest.approx(STEP, abs=30), pytest.approx(20, abs=5))
