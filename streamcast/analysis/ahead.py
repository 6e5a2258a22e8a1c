"""Several steps ahead, by Monte Carlo.

Each path is a copy of the stream's state, fed its own forecast plus a past error, over and over.
The errors come in unbroken runs, so a method whose errors persist gets a band that widens to match.
No method is made to be fed its own output for long, so the long view fences the paths in and then takes over.
"""

import math

import msgspec
import numpy as np
from msgspec.structs import replace

from streamcast.analysis.long_view import long_view
from streamcast.analysis.playback import forecasting_engine, play_back
from streamcast.analysis.series import known
from streamcast.compiler.jit import Floats
from streamcast.config.streams import MAX_WINDOW, StreamSettings
from streamcast.engine.outlooks import as_written
from streamcast.engine.snapshot import restore_asset, snapshot_asset
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Asset, Stream
from streamcast.forecast.outlook.ranges import Course
from streamcast.model.samples import LARGEST, Sample

_FEWEST_ERRORS = 8
_MOST_ERRORS = 500
# A method's first errors say more about its start than about the series.
_SETTLING_SHARE = 5
# The long view takes over between these steps, and sooner where the paths spread this much wider than it.
_HANDOVER = (18, 48)
_SCATTERED = 1.5
# Paths stay within this many half-widths of the long view's band, at its usual coverage.
_FENCE = 4.0
_FENCE_COVERAGE = 0.9


class Ahead(msgspec.Struct, frozen=True):
    """The next readings, and a band for each step."""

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


def _unwrapped_near(angles: Floats, towards: Floats | float) -> Floats:
    return towards + (angles - towards + 180) % 360 - 180


def _follow_paths(
    fleet: Fleet, stream: Stream, settings: StreamSettings, errors: Floats, bounds: Course
) -> Floats:
    names = tuple(f"path {number}" for number in range(errors.shape[1]))
    saved = snapshot_asset(fleet, Asset(stream.asset.name, stream.asset.slot, [stream]))
    copies = [replace(saved.streams[0], name=name, origin=name, formula=None) for name in names]
    engine = forecasting_engine(replace(settings, interval=None), streams=len(names))
    restore_asset(engine.fleet, replace(saved, name="", streams=copies))
    clock = fleet.state(stream).clock
    upcoming = engine.fleet.states.table["model"]["latest"]["next"][: len(names)]
    paths = np.empty_like(errors)
    for step, drawn in enumerate(errors):
        forecast = _unwrapped_near(upcoming, bounds.expected[step]) if settings.kind == "angle" else upcoming
        paths[step] = (forecast + drawn).clip(bounds.lower[step], bounds.upper[step])
        time = float(clock.time + (step + 1) * (clock.cadence or 1.0))
        engine.feed([Sample("", names, paths[step].tolist(), time if clock.timed else None, time)])
    return paths


def _path_bounds(view: Course, errors: Floats) -> Course:
    """The first step is the method's own, whatever it is."""
    reach = _FENCE * (view.upper - view.lower) / 2 + np.median(np.abs(errors))
    reach[0] = np.inf
    return Course(view.expected, view.expected - reach, view.expected + reach).within(-LARGEST, LARGEST)


def _blend_into_long_view(simulated: Floats, view: Course) -> Course:
    """`simulated` has the first steps of what is expected, and of its band."""
    joined, steps = np.array(view), simulated.shape[1]
    allowed, spread = _SCATTERED * (view.upper - view.lower)[:steps], simulated[2] - simulated[1]
    trust = np.divide(allowed, spread, out=np.ones(steps), where=spread > allowed) ** 2
    trust[0] = 1
    share = np.minimum.accumulate(trust) * np.interp(np.arange(1, steps + 1), _HANDOVER, (1, 0))
    joined[:, :steps] = share * simulated + (1 - share) * joined[:, :steps]
    return Course(*joined)


def simulate(
    fleet: Fleet,
    stream: Stream,
    errors: Floats,
    simulation: Simulation,
    settings: StreamSettings | None = None,
    past: Floats | None = None,
) -> Ahead | None:
    """Carry on from a stream's state, which stays as it is. None while there is too little to go on."""
    errors, state, is_angle = known(errors), fleet.state(stream), stream.settings.kind == "angle"
    if len(errors) < _FEWEST_ERRORS or math.isnan(state.model.latest.next):
        return None
    near = replace(simulation, steps=min(simulation.steps, _HANDOVER[1]))
    view = long_view(fleet, stream, past, simulation.steps, simulation.coverage)
    usual = long_view(fleet, stream, past, near.steps, _FENCE_COVERAGE)
    settled = errors[len(errors) // _SETTLING_SHARE :][-_MOST_ERRORS:]
    drawn = _draw_errors(_unwrapped_near(settled, 0) if is_angle else settled, near)
    paths = _follow_paths(fleet, stream, settings or stream.settings, drawn, _path_bounds(usual, drawn))
    tail = (1 - simulation.coverage) / 2
    course = _blend_into_long_view(np.quantile(paths, [0.5, tail, 1 - tail], axis=1, method="weibull"), view)
    expected, lower, upper = as_written(course, state.angle.signed) if is_angle else course
    return Ahead(expected.tolist(), lower.tolist(), upper.tolist(), simulation.coverage)


def recent_errors(fleet: Fleet, stream: Stream) -> Floats:
    """The engine keeps no past errors, so these are worked out from its window and scaled to their size."""
    model = fleet.state(stream).model
    count = int(model.window.count)
    values = model.window.values[MAX_WINDOW - min(count, MAX_WINDOW) :]
    errors = known(values - play_back(values, stream.settings).expected)
    if count <= MAX_WINDOW or not (settled := errors[len(errors) // _SETTLING_SHARE :]).any():
        return errors
    return errors / float(np.abs(settled).mean()) * float(model.band.slow_scale)
