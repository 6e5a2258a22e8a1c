"""The script that a user would write instead of streamcast, reading `topic payload` lines."""

import json
import sys

from prometheus_client import Gauge
from river import anomaly, time_series

VALUE = Gauge("sensor_value", "The latest reading.", ["stream"])
FORECAST = Gauge("sensor_forecast", "The forecast of the next reading.", ["stream"])
SCORE = Gauge("sensor_score", "How unusual the latest error was.", ["stream"])


class Stream:
    def __init__(self, topic: str) -> None:
        self.model = time_series.SNARIMAX(p=6, d=1, q=0)
        self.scorer = anomaly.GaussianScorer()
        self.expected: float | None = None
        self.value, self.forecast, self.score = (gauge.labels(topic) for gauge in (VALUE, FORECAST, SCORE))

    def update(self, value: float) -> None:
        if self.expected is not None:
            error = value - self.expected
            self.score.set(self.scorer.score_one(None, error))
            self.scorer.learn_one(None, error)
        self.model.learn_one(value)
        self.expected = self.model.forecast(horizon=1)[0]
        self.value.set(value)
        self.forecast.set(self.expected)


def main() -> None:
    streams: dict[str, Stream] = {}
    count = 0
    print("ready", file=sys.stderr)
    for line in sys.stdin:
        topic, _, payload = line.partition(" ")
        if topic not in streams:
            streams[topic] = Stream(topic)
        streams[topic].update(json.loads(payload)["value"])
        count += 1
    print(f"read {count:,} readings", file=sys.stderr)


main()
