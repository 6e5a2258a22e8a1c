"""Several steps ahead, by Monte Carlo.

Each path is a copy of the stream's state, fed its own forecast plus a past error, over and over.
The errors come in unbroken runs, so a method whose errors persist gets a band that widens to match.
"""

import math

import msgspec
import numpy as np
from msgspec.structs import replace

from streamcast.analysis.backtest import backtest, forecasting_engine
from streamcast.analysis.series import known
from streamcast.config.streams import MAX_WINDOW, StreamSettings
from streamcast.engine.fleet import Asset, Fleet, Stream
from streamcast.engine.snapshot import restore_asset, snapshot_asset
from streamcast.jit import Floats
from streamcast.samples import LARGEST, Sample

_FEWEST_ERRORS = 8
_MOST_ERRORS = 500
# A method's first errors say more about its start than about the series.
_SETTLING_SHARE = 5


class Ahead(msgspec.Struct, frozen=True):
    """The next readings: the median of the simulated paths, and a band for each step."""

    expected: list[float]
    lower: list[float]
    upper: list[float]
    coverage: float


class Simulation(msgspec.Struct, frozen=True):
    steps: int = 18
    coverage: float = 0.9
    paths: int = 200
    seed: int = 0

    def __post_init__(self) -> None:
        if self.steps < 1:
            raise ValueError(f"steps must be 1 or more, not {self.steps}")
        if not 0 < self.coverage < 1:
            raise ValueError(f"coverage must lie between 0 and 1, not {self.coverage}")
        if self.paths < (needed := math.ceil(round(2 / (1 - self.coverage), 6))):
            raise ValueError(f"a coverage of {self.coverage} needs {needed} paths or more, not {self.paths}")


def _draw_errors(errors: Floats, simulation: Simulation) -> Floats:
    """A row of errors for each step, and a column for each path."""
    rng = np.random.default_rng(simulation.seed)
    pairs = (simulation.paths + 1) // 2
    run = min(simulation.steps, len(errors) // 2)
    starts = rng.integers(len(errors) - run + 1, size=(math.ceil(simulation.steps / run), 1, pairs))
    drawn = errors[starts + np.arange(run)[:, None]].reshape(-1, pairs)[: simulation.steps]
    # Mirrored pairs keep the first step's median at the method's own forecast.
    return np.hstack([drawn, -drawn])


def _follow_paths(fleet: Fleet, stream: Stream, settings: StreamSettings, errors: Floats) -> Floats:
    names = tuple(f"path {number}" for number in range(errors.shape[1]))
    saved = snapshot_asset(fleet, Asset(stream.asset.name, stream.asset.slot, [stream]))
    copies = [replace(saved.streams[0], name=name, origin=name) for name in names]
    engine = forecasting_engine(replace(settings, interval=None), streams=len(names))
    restore_asset(engine.fleet, replace(saved, name="", streams=copies))
    clock = fleet.state(stream)["clock"]
    upcoming = engine.fleet.states.table["model"]["latest"]["next"][: len(names)]
    paths = np.empty_like(errors)
    for step, drawn in enumerate(errors):
        paths[step] = (upcoming + drawn).clip(-LARGEST, LARGEST)
        time = float(clock["time"] + (step + 1) * (clock["cadence"] or 1.0))
        engine.feed([Sample("", names, paths[step].tolist(), time if clock["timed"] else None, time)])
    return paths


def simulate(
    fleet: Fleet,
    stream: Stream,
    errors: Floats,
    simulation: Simulation,
    settings: StreamSettings | None = None,
) -> Ahead | None:
    """Carry on from a stream's state, which stays as it is. None while there is too little to go on."""
    errors = known(errors)
    if len(errors) < _FEWEST_ERRORS or math.isnan(fleet.state(stream)["model"]["latest"]["next"]):
        return None
    settled = errors[len(errors) // _SETTLING_SHARE :][-_MOST_ERRORS:]
    paths = _follow_paths(fleet, stream, settings or stream.settings, _draw_errors(settled, simulation))
    tail = (1 - simulation.coverage) / 2
    lower, median, upper = np.quantile(paths, [tail, 0.5, 1 - tail], axis=1, method="weibull").tolist()
    return Ahead(median, lower, upper, simulation.coverage)


def recent_errors(fleet: Fleet, stream: Stream) -> Floats:
    """Stands in for the errors that the engine does not keep: its window's, at the size that it recalls."""
    model = fleet.state(stream)["model"]
    count = int(model["window"]["count"])
    values = model["window"]["values"][MAX_WINDOW - min(count, MAX_WINDOW) :]
    errors = known(values - backtest(values, stream.settings).expected)
    if count <= MAX_WINDOW or not (settled := errors[len(errors) // _SETTLING_SHARE :]).any():
        return errors
    return errors / float(np.abs(settled).mean()) * float(model["band"]["slow_scale"])
