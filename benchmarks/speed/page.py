"""What the page costs a daemon that has a large fleet, in scrapes."""

import json
import urllib.request
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.speed.figure import Figure
from benchmarks.speed.subject import Subject
from benchmarks.speed.workload import Sensors

_STREAMS = 10_000
_WARM_ROUNDS = 50
_FIRST_PAGE = 25
_SCRAPES = 3
_MOST_SCRAPES = 3
_DAY = 86_400
_END = 1_700_000_000
# Seconds before the end, and between readings from then on: every resolution of the history is filled.
_CADENCES = ((396 * _DAY, 21_600), (76 * _DAY, 3600), (16 * _DAY, 600), (_DAY, 60), (8400, 10), (1200, 1))


def _thirteen_months(names: list[str]) -> bytes:
    ends = [before for before, _ in _CADENCES[1:]] + [0]
    steps = [np.arange(-before, -end, step) for (before, step), end in zip(_CADENCES, ends, strict=True)]
    times = _END + np.concatenate(steps)
    values = 50 + np.random.default_rng(0).normal(size=(len(times), len(names)))
    return "".join(
        f'{name} {{"time": {time}, "value": {value:.3f}}}\n'
        for time, row in zip(times.tolist(), values.tolist(), strict=True)
        for name, value in zip(names, row, strict=True)
    ).encode()


def _milliseconds(daemon: Subject, paths: list[str], encoding: str) -> float:
    before = daemon.cpu_seconds_once_idle()
    for path in paths:
        address = f"http://127.0.0.1:{daemon.port}{path}"
        with urllib.request.urlopen(
            urllib.request.Request(address, None, {"Accept-Encoding": encoding})
        ) as got:
            got.read()
    return 1e3 * (daemon.cpu_seconds_once_idle() - before)


def measure(folder: Path) -> Iterator[Figure]:
    """A view is every request that a browser makes for it, the first time. A scrape is not compressed."""
    # They sort first, so the first view draws their trends.
    old = [f"old/machine{number}" for number in range(_FIRST_PAGE)]
    lines = _thirteen_months(old) + Sensors(_STREAMS - len(old)).lines(_WARM_ROUNDS)
    (config := folder / "config.yaml").write_text("defaults: {silence: 'off'}")
    year = f"/api/history?name={old[0]}&from={_END - 366 * _DAY}&to={_END}&points=1000"
    views = {
        "the first view": ["/", f"/api/assets?limit={_FIRST_PAGE}"],
        "a year's chart": [
            *(
                f"/api/stream?name={old[0]}",
                year,
                f"/api/history?name={old[0]}&from={_END - _DAY}&points=200",
            ),
            *(f"/api/alerts?asset={old[0]}", f"/api/actions?asset={old[0]}", "/api/status"),
        ],
    }
    with Subject(
        folder / "ours", "run", "-c", config, "--emit", "alert", "--state-dir", folder / "state"
    ) as ours:
        ours.send(lines)
        ours.wait(
            lambda: json.loads(ours.get("/api/fleet?limit=0")[1])["readings"] == lines.count(b"\n"), 600
        )
        _milliseconds(ours, ["/metrics"], "identity")
        scrape = _milliseconds(ours, ["/metrics"] * _SCRAPES, "identity") / _SCRAPES
        costs = {title: _milliseconds(ours, paths, "gzip") for title, paths in views.items()}
        drawn = json.loads(ours.get(year)[1])["time"]
        machines = json.loads(ours.get(f"/api/assets?limit={_FIRST_PAGE}")[1])["assets"]
        if drawn[-1] - drawn[0] < 360 * _DAY or not all(each["trend"] for each in machines):
            raise RuntimeError("the views are not as full as they should be")
    for title, cost in costs.items():
        detail = f"{cost:.0f} ms of CPU against {scrape:.0f} for a scrape"
        yield Figure(
            f"{title}, with {_STREAMS:,} streams, against a scrape",
            cost / scrape,
            "x",
            detail,
            _MOST_SCRAPES,
            1,
        )
