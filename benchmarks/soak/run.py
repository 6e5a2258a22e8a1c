"""Sends steadily to a daemon with a state folder, and accounts for every message."""

import time
from contextlib import suppress
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families
from support.programs import Broker
from support.waiting import wait_for

from benchmarks.speed.sender import sender_to
from benchmarks.speed.subject import Subject
from benchmarks.speed.workload import Sensors

_STREAMS = 250
_ROUNDS_A_SECOND = 2
_IDLE_SECONDS = 60
# A short run shrinks these, so that it still sees restarts and evictions.
_RESTART_SECONDS = 120
_REPORT_SECONDS = 60
_BROKER_DOWN_SECONDS = 2
_DRAIN_SECONDS = 30
_BROKER_SETTINGS = "allow_anonymous true\nset_tcp_nodelay true\npersistence true"
_COLUMNS = ("minute", "resident MB", "store MB", "log MB", "streams", "evicted", "sent", "processed")


def _totals(daemon: Subject) -> dict[str, int]:
    """The daemon's own series from one scrape, with skips under `skipped: REASON`."""
    totals = {}
    for family in text_string_to_metric_families(daemon.get("/metrics")[1]):
        for sample in family.samples:
            if sample.name == "streamcast_skipped_total":
                totals[f"skipped: {sample.labels['reason']}"] = int(sample.value)
            elif not sample.labels:
                totals[sample.name.removeprefix("streamcast_")] = int(sample.value)
    return totals


def _print_row(*cells: str) -> None:
    print("".join(f"{cell:>13}" for cell in cells), flush=True)


def _report(daemon: Subject, state: Path, seconds: float, sent: int) -> None:
    totals = _totals(daemon)
    files = [(state / name).stat().st_size for name in ("state.sqlite", "state.sqlite-wal")]
    counts = (totals["streams"], totals["evictions_total"], sent, totals["readings_total"])
    _print_row(
        f"{seconds / 60:.1f}",
        *(f"{size / 2**20:.1f}" for size in (daemon.resident_bytes(), *files)),
        *(f"{count:,}" for count in counts),
    )


def _send(broker: Broker, daemon: Subject, state: Path, seconds: float) -> tuple[int, int]:
    """Returns how many messages the broker acknowledged, and how often it was restarted."""
    rounds = int(seconds * _ROUNDS_A_SECOND)
    between_restarts = min(_RESTART_SECONDS * _ROUNDS_A_SECOND, rounds // 3)
    between_reports = min(_REPORT_SECONDS * _ROUNDS_A_SECOND, rounds // 5)
    sensors, sent, restarts, start = Sensors(_STREAMS), 0, 0, time.monotonic()
    for first in range(0, rounds, between_restarts):
        if first:
            # Straight after a round, so that the daemon has messages in flight.
            broker.stop()
            time.sleep(_BROKER_DOWN_SECONDS)
            broker.start()
            restarts += 1
        with sender_to(broker) as sender:
            for number in range(first, min(first + between_restarts, rounds)):
                time.sleep(max(0, start + number / _ROUNDS_A_SECOND - time.monotonic()))
                if number % between_reports == between_reports // 2:
                    _report(daemon, state, time.monotonic() - start, sent)
                if number % _ROUNDS_A_SECOND == 0:
                    sensors.replace_oldest()
                sent += sender.publish_acknowledged(sensors.messages(1))
    with suppress(AssertionError):  # The summary shows what is missing.
        wait_for(lambda: _totals(daemon)["readings_total"] >= sent, _DRAIN_SECONDS)
    _report(daemon, state, time.monotonic() - start, sent)
    return sent, restarts


def soak(folder: Path, seconds: float) -> bool:
    """Prints the figures. Returns whether each message was processed once and the daemon stopped cleanly."""
    state, config = folder / "state", folder / "config.yaml"
    config.write_text(f"limits: {{idle_seconds: {min(_IDLE_SECONDS, seconds / 2)}}}\n")
    with (
        Broker(folder / "broker", _BROKER_SETTINGS) as broker,
        Subject(folder / "daemon", "run", "-c", config, "--mqtt", broker.url, "--state-dir", state) as daemon,
    ):
        daemon.ready()
        _print_row(*_COLUMNS)
        sent, restarts = _send(broker, daemon, state, seconds)
        totals, cpu_seconds = _totals(daemon), daemon.cpu_seconds()
        status = daemon.stop()
        summary = {
            "broker restarts": restarts,
            "sent and acknowledged by the broker": sent,
            "received by the daemon": totals["messages_total"],
            "processed": totals["readings_total"],
            "skipped: duplicate": 0,
            **{name: count for name, count in totals.items() if name.startswith("skipped: ")},
            "missing": sent - totals["readings_total"],
            "CPU seconds": round(cpu_seconds),
            "exit status": status,
        }
        print("", *(f"{name:<40}{count:>12,}" for name, count in summary.items()), sep="\n")
        if not (passed := sent == totals["readings_total"] and status == 0):
            print(f"\nFAILED. The daemon's log:\n{daemon.log()}")
        return passed
