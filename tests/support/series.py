"""Seeded series, and the engine's answers to them."""

import numpy as np

from streamcast import Forecast, Monitor

START = 1_700_000_000
PERIOD_7 = [0.5, 0.7, 0.1, 0.9, 0.3, 0.2, 0.8]


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(size=count)


def walk(count, seed=0):
    return np.cumsum(noise(count, seed))


def period_7(count, seed=0):
    return np.resize(PERIOD_7, count) + np.random.default_rng(seed).uniform(-0.15, 0.15, count)


def play(values, of_type=Forecast, **settings):
    """The records of one type for a series sampled once a second."""
    records = Monitor({"defaults": settings}).feed_series("x", values, range(START, START + len(values)))
    return [record for record in records if isinstance(record, of_type)]


def column(records, name):
    return np.array([getattr(record, name) for record in records], float)


def row(record):
    return round(record.time.timestamp()) - START


def relative_error(values, first=100, **settings):
    """Mean absolute error against that of repeating the last value."""
    return (
        np.abs(column(play(values, **settings), "error"))[first:].mean()
        / np.abs(np.diff(values))[first - 1 :].mean()
    )
