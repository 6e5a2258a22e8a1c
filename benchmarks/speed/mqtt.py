"""CPU per message at QoS 0, against a paho subscriber that only counts."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.speed.figure import Figure
from benchmarks.speed.sender import mosquitto_sender
from benchmarks.speed.subject import Subject
from benchmarks.speed.workload import Sensors

_STREAMS = 100
_WARM_ROUNDS = 300
# Messages share the cost of a wake-up, so the price of one depends on the rate.
_RATES = (20_000, 5_000, 1_000)
_SECONDS = 3


def measure(folder: Path) -> Iterator[Figure]:
    sensors = Sensors(_STREAMS)
    with (
        mosquitto_sender(folder / "broker") as sender,
        Subject(folder / "ours", "run", "--mqtt", sender.broker.url) as ours,
        Subject.peer(folder / "peer", "counting_subscriber", sender.broker.port) as peer,
    ):
        ours.ready()
        total = len(sender.publish(sensors.messages(_WARM_ROUNDS), _RATES[0]))
        figures = []
        for rate in _RATES:
            messages = sensors.messages(rate * _SECONDS // _STREAMS)
            before = {subject: subject.cpu_seconds_once_idle() for subject in (ours, peer)}
            total += len(sender.publish(messages, rate))
            our_cost, peer_cost = (
                1e6 * (subject.cpu_seconds_once_idle() - start) / len(messages)
                for subject, start in before.items()
            )
            title = f"CPU per message at {rate:,}/s, against counting"
            detail = f"{our_cost:.1f} µs against {peer_cost:.1f}"
            figures.append(Figure(title, our_cost / peer_cost, "x", detail, 0.5, 0.3))
        ours.confirm(total)
        peer.confirm(total)
    yield from figures
