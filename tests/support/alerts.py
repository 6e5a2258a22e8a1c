"""Plays machines through the engine and collects their alerts."""

import numpy as np

from streamcast import Monitor
from support.series import START, noise

ONSET = 1500
AFTER = np.arange(2000) >= ONSET
SINCE = np.maximum(np.arange(2000) - ONSET, 0)
STEADY = 230 + noise(2000)


def alerts(sensors, times=None, streams=(), **defaults):
    """The alert records of one series, or of a machine given as {sensor: series}."""
    sensors = sensors if isinstance(sensors, dict) else {"x": sensors}
    monitor = Monitor({"emit": ["alert"], "defaults": defaults, "streams": list(streams)})
    rows = np.column_stack(list(sensors.values())).tolist()
    times = range(len(rows)) if times is None else times
    return [
        alert
        for time, values in zip(times, rows, strict=True)
        for alert in monitor.feed_asset("m", dict(zip(sensors, values, strict=True)), START + float(time))
    ]


def fired(*arguments, **settings):
    return [alert for alert in alerts(*arguments, **settings) if alert.state == "firing"]


def onset(alert):
    return round(alert.onset.timestamp()) - START


def on_and_off(count, seed=0):
    return np.repeat(np.arange(count) % 2, np.random.default_rng(seed).integers(30, 90, count))[:count]


def related_pair(count):
    """A current and a flow that follow one wandering load."""
    load = np.convolve(noise(count + 59, seed=9), np.hanning(60), "valid") * 3
    return load + noise(count, 1) / 3, 2 * load + noise(count, 2) / 3
