"""Turns hourly means into the terms of a regression: lags, for parts that heat slowly, and bends."""

from typing import NamedTuple

import numpy as np

from streamcast.compiler.jit import Floats, Table
from streamcast.detect.tuning import WEAR
from streamcast.detect.wear.averages import quantiles
from streamcast.detect.wear.state import HOURS, LAGS, LEAD_IN, OWN_TERMS, WEEKEND, Driver

_AGES = LEAD_IN + np.arange(24) - np.arange(HOURS)[:, None]
# By span, hour of the diary and hour of the day.
_SPANS = np.array([(first <= _AGES) & (last >= _AGES) for first, last in LAGS], float)
_LENGTHS = _SPANS.sum(axis=1, keepdims=True)
_ANGLES = np.arange(24) * 2 * np.pi / 24
_CLOCK = np.array([np.ones(24), np.sin(_ANGLES), np.cos(_ANGLES)])[:, None]
# The weekday of day 0, counted from Monday.
_THURSDAY = 3


class Lagged(NamedTuple):
    """Arrays go by sensor, then by span if they have one, then by day and hour."""

    values: Floats
    lags: Floats
    own_terms: Floats
    modes: Table  # by day and hour; -1 where it is not known

    def on(self, days: Table) -> "Lagged":
        return Lagged(
            self.values[:, days], self.lags[:, :, days], self.own_terms[:, :, days], self.modes[days]
        )


def without_codes(hours: Floats) -> Floats:
    """Hours far outside a sensor's range hold an error code, which would bend every fit that it drives."""
    for own in hours:
        if not np.isnan(own).all():
            low, high = quantiles(own, (0.05, 0.95))
            if high > low:
                own[np.abs(own - np.clip(own, low, high)) > WEAR.error_code * (high - low)] = np.nan
    return hours


def lagged(hours: Floats, numbers: Table, is_mode: Table) -> Lagged:
    """`hours` go by sensor, day and hour, with the lead-in. `numbers` are those of the days."""
    is_known = ~np.isnan(hours)
    both = np.array([is_known, np.where(is_known, hours, 0.0)]).reshape(-1, HOURS) @ _SPANS
    counts, totals = both.reshape(len(LAGS), 2, *hours.shape[:2], 24).transpose(1, 2, 0, 3, 4)
    lags = totals / counts
    values = lags[:, 0].copy()
    # A driver that reports less often than hourly holds its value for a while.
    for span in (1, 2):
        np.copyto(lags[:, 0], lags[:, span], where=np.isnan(lags[:, 0]))
    for span in range(1, len(LAGS)):
        np.copyto(lags[:, span], lags[:, span - 1], where=counts[:, span] == 0)
    # Silence is often a stop, after which a machine is colder.
    own_terms, is_weekend = (
        np.empty((len(hours), OWN_TERMS, *values.shape[1:])),
        (numbers + _THURSDAY) % 7 >= 5,
    )
    own_terms[:, : WEEKEND.start], own_terms[:, WEEKEND] = _CLOCK, _CLOCK * is_weekend[:, None]
    own_terms[:, WEEKEND.stop :] = (1 - counts / _LENGTHS)[:, 1:]
    modes = np.zeros(values.shape[1:], int)
    if is_mode.any():
        modes = np.fmax(np.rint(values[is_mode.argmax()]), -1).astype(int)
    return Lagged(values, lags, own_terms, modes)


def scaled_drivers(values: Floats) -> Table:
    """Each sensor's centre, scale, range and bends. The scale is 0 for one that has not varied."""
    drivers = np.zeros(len(values), Driver.dtype)
    for driver, own in zip(Driver.view(drivers), values, strict=True):
        if not np.isnan(own).all():
            lowest, highest, low, high, *bends = quantiles(own, (0.01, 0.99, 0.05, 0.95, 0.2, 0.5, 0.8))
            scale = float(np.clip(own[~np.isnan(own)], lowest, highest).std()) if highest > lowest else 0.0
            driver.centre, driver.scale = bends[1], scale
            if scale:
                # The ends of the range have been seen too seldom to be known.
                known = (low, high) if high > low else (lowest, highest)
                scaled = (np.array([*known, *bends]) - driver.centre) / scale
                driver.lowest, driver.highest, driver.bends[:] = scaled[0], scaled[1], scaled[2:]
    return drivers


def driver_terms(lags: Floats, drivers: Table) -> Floats:
    """`drivers` has the shape of the axes of `lags` before span, day and hour."""
    scaled = (lags - drivers["centre"][..., None, None, None]) / drivers["scale"][..., None, None, None]
    bent = np.maximum(scaled[..., :1, :, :] - drivers["bends"][..., None, None], 0.0)
    return np.concatenate([scaled, bent], axis=-3)
