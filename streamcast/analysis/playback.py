"""Plays a series through an engine of its own, one reading at a time as far as any method can tell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from streamcast.compiler.jit import Floats
from streamcast.config.limits import Limits
from streamcast.config.schema import Config
from streamcast.config.streams import StreamSettings
from streamcast.engine.engine import Engine
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Stream
from streamcast.model.records import Forecast, Reselect
from streamcast.model.samples import Sample
from streamcast.model.skips import Skips

_NAME = "series"


def forecasting_engine(settings: StreamSettings, emit: Sequence[str] = (), streams: int = 1) -> Engine:
    """An engine that keeps each stream to itself, and raises no alert."""
    alone = replace(settings, asset=None, running_above=None, running_when=(), role="sensor", mute=True)
    return Engine(Config(defaults=alone, limits=Limits(streams=streams)), emit, Skips())


def as_samples(values: Floats) -> list[Sample]:
    """The values as readings one second apart."""
    return [
        Sample(_NAME, (_NAME,), (value,), float(second), float(second))
        for second, value in enumerate(values.tolist(), 1)
    ]


@dataclass(frozen=True)
class Playback:
    # For each value, the forecast made before it; NaN in warm-up.
    expected: Floats
    # Each with the position of the value that it followed.
    reselections: list[tuple[int, Reselect]]
    # The state that the last value left.
    fleet: Fleet
    stream: Stream


def play_back(values: Floats, settings: StreamSettings) -> Playback:
    engine = forecasting_engine(replace(settings, interval=None), ("forecast", "reselect"))
    stream = engine.fleet.add(_NAME, _NAME)
    expected: list[float | None] = []
    reselections = []
    for record in engine.feed(as_samples(values)):
        if isinstance(record, Forecast):
            expected.append(record.expected)
        elif isinstance(record, Reselect):
            reselections.append((len(expected) - 1, record))
    return Playback(np.array(expected, np.float64), reselections, engine.fleet, stream)
