"""Every analysis of one stream at once, at a cost that suits a report on many."""

from collections.abc import Iterable

import msgspec
from numpy.typing import ArrayLike

from streamcast.analysis.ahead import Ahead, Simulation, simulate
from streamcast.analysis.playback import play_back
from streamcast.analysis.residuals import Residuals, check_residuals
from streamcast.analysis.roughness import hurst_exponent
from streamcast.analysis.segments import Segment, segments
from streamcast.analysis.series import as_series, known
from streamcast.analysis.spectrum import Spectrum, h_spectrum
from streamcast.config.streams import StreamSettings
from streamcast.fleet.fleet import Fleet
from streamcast.fleet.members import Stream
from streamcast.forecast.registry import hosted_class
from streamcast.model.records import Reselect

_LONGEST = 5000
# Methods that run in Python are far slower, and remember little beyond their window.
_LONGEST_HOSTED = 200
_PATHS_HOSTED = 40


class Analysis(msgspec.Struct, frozen=True):
    """A part is None where the series is too short or too still for it."""

    ahead: Ahead | None
    spectrum: Spectrum | None
    residuals: Residuals | None
    segments: list[Segment]
    hurst: float | None


def analyse_stream(
    values: ArrayLike,
    errors: ArrayLike,
    reselections: Iterable[tuple[int, Reselect]],
    settings: StreamSettings,
    live: tuple[Fleet, Stream] | None = None,
) -> Analysis:
    """`errors` has an entry for each value, None or NaN in warm-up; reselections come with their positions.

    Given the `live` stream, the steps ahead start from its state. Otherwise the values are learned again.
    """
    recent, errors = known(values)[-_LONGEST:], as_series(errors)
    # The papers' own solvers would take minutes over the paths, to much the same result.
    settings = msgspec.structs.replace(settings, solver="fast")
    hosted = hosted_class(settings) is not None
    if live is None:
        learned = play_back(recent[-_LONGEST_HOSTED:] if hosted else recent, settings)
        live = learned.fleet, learned.stream
    return Analysis(
        ahead=simulate(*live, errors, Simulation(paths=_PATHS_HOSTED) if hosted else Simulation(), settings),
        spectrum=h_spectrum(recent),
        residuals=check_residuals(errors[-_LONGEST:]),
        segments=segments(errors, reselections),
        hurst=hurst_exponent(recent),
    )
