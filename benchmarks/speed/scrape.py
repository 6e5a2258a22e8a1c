"""A scrape of a large fleet against prometheus-client's gauges, and intake meanwhile."""

import subprocess
import time
import urllib.request
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.speed.arrivals import Arrivals
from benchmarks.speed.figure import Figure
from benchmarks.speed.subject import Subject
from benchmarks.speed.workload import Sensors, as_lines

_STREAMS = 10_000
_WARM_ROUNDS = 50
_SCRAPES = 3
_SCRAPES_DURING_INTAKE = 10
_READING_EVERY_SECONDS = 0.002


def _scrape(port: int, encoding: str = "identity") -> bytes:
    request = urllib.request.Request(f"http://127.0.0.1:{port}/metrics", None, {"Accept-Encoding": encoding})
    with urllib.request.urlopen(request, timeout=60) as response:
        return response.read()


def _milliseconds_per_scrape(server: Subject, encoding: str) -> float:
    before = server.cpu_seconds_once_idle()
    for _ in range(_SCRAPES):
        _scrape(server.port, encoding)
    return 1e3 * (server.cpu_seconds_once_idle() - before) / _SCRAPES


def _intake_while_scraping(daemon: Subject, arrivals: Arrivals, sensors: Sensors) -> Figure:
    first, port, messages = len(arrivals.times), daemon.port, sensors.messages(1)
    sent: list[float] = []
    with ThreadPoolExecutor(1) as scraper:
        scrapes = [scraper.submit(_scrape, port, "gzip") for _ in range(_SCRAPES_DURING_INTAKE)]
        while not scrapes[-1].done():
            line = as_lines([messages[len(sent)]])
            sent.append(time.perf_counter())
            daemon.send(line)
            time.sleep(_READING_EVERY_SECONDS)
    for scrape in scrapes:
        scrape.result()
    arrivals.wait_for(first + len(sent))
    waits = 1e3 * (np.array(arrivals.times[first:]) - sent)
    duration = 1e3 * (sent[-1] - sent[0]) / len(scrapes)
    detail = f"median {np.median(waits):.1f} ms; a scrape lasts {duration:.0f} ms"
    return Figure("a reading's wait during scrapes, p99", np.percentile(waits, 99), " ms", detail)


def measure(folder: Path) -> Iterator[Figure]:
    sensors, saved = Sensors(_STREAMS), folder / "scrape"
    with Subject(folder / "ours", "run", "--emit", "forecast", stdout=subprocess.PIPE) as ours:
        arrivals = Arrivals(ours)
        ours.send(sensors.lines(_WARM_ROUNDS))
        arrivals.wait_for(_STREAMS * _WARM_ROUNDS)
        saved.write_bytes(text := _scrape(ours.port))
        series = sum(not line.startswith(b"#") for line in text.splitlines())
        with Subject.peer(folder / "peer", "gauge_server", saved) as peer:
            for encoding, name in (("identity", "plain"), ("gzip", "gzip")):
                our_cost, peer_cost = (_milliseconds_per_scrape(each, encoding) for each in (ours, peer))
                title = f"{name} scrape of {_STREAMS:,} streams, against gauges"
                detail = f"{our_cost:.0f} ms of CPU against {peer_cost:.0f}; {series:,} series"
                yield Figure(title, our_cost / peer_cost, "x", detail, 0.5, 0.1)
        yield _intake_while_scraping(ours, arrivals, sensors)
