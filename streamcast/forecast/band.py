"""A forecast band, calibrated online with no assumption about the errors' distribution.

Its half-width is a running error scale times a factor. The factor grows at every miss and
shrinks at every hit, in the proportion that balances only at the wanted coverage.
"""

import math

from streamcast.compiler.jit import State, kernel
from streamcast.forecast.profile import ForecastProfile


class Band(State):
    count: int
    fast_scale: float
    slow_scale: float
    log_factor: float
    resolution: float  # the smallest step seen between readings; 0 before any
    half_width: float


MIN_ERRORS = 4
_FAST_MEMORY = 8
_SLOW_MEMORY = 200
_SLOW_SHARE = 0.45
_FACTOR_STEP = 0.2
# Real errors have heavier tails than Gaussian ones, so the band starts this much wider.
_HEAD_START = 0.45
_LOG_FACTOR_RANGE = (-3.0, 6.0)
# One wild error counts as this many half-widths at most.
_CLIP = 4.0


@kernel
def note_step(band: Band, previous: float, value: float) -> None:
    """Learn the sensor's resolution, ignoring steps that are only rounding error."""
    step = abs(value - previous)
    if step > 1e-14 * abs(value) and (band.resolution == 0 or step < band.resolution):
        band.resolution = step


@kernel
def calibrate(band: Band, error: float, profile: ForecastProfile) -> None:
    size = abs(error)
    if band.count >= MIN_ERRORS:
        missed = size > band.half_width
        # While the resolution sets the width, hits say nothing about the factor.
        if missed or band.half_width > band.resolution * 1.001:
            moved = band.log_factor + _FACTOR_STEP * (missed - profile.miss_rate)
            band.log_factor = min(max(moved, _LOG_FACTOR_RANGE[0]), _LOG_FACTOR_RANGE[1])
        if band.half_width > 0:
            size = min(size, _CLIP * band.half_width)
    band.count += 1
    band.fast_scale += (size - band.fast_scale) / min(band.count, _FAST_MEMORY)
    band.slow_scale += (size - band.slow_scale) / min(band.count, _SLOW_MEMORY)
    scale = (1 - _SLOW_SHARE) * band.fast_scale + _SLOW_SHARE * band.slow_scale
    caution = 1 + 6 / band.count
    width = scale * profile.gaussian_width * math.exp(band.log_factor + _HEAD_START) * caution
    # The slack keeps a step of exactly one unit inside the band despite rounding.
    band.half_width = max(width, band.resolution * 1.0001)
