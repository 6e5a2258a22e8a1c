"""What happens to one stream's forecast when a reading arrives."""

import math

from streamcast.config.streams import MAX_WINDOW
from streamcast.forecast.algebraic import CHOICE, algebraic_forecasts
from streamcast.forecast.auto import BLEND, blend_forecast
from streamcast.forecast.band import BAND, MIN_ERRORS, calibrate, note_step
from streamcast.forecast.window import WINDOW, push, selection_due
from streamcast.jit import Struct, kernel, layout

# Readings are modelled as if no larger than this, so that squares and sums stay finite.
LARGEST = 1e150

# The fields of a forecast record. NaN stands for null.
OUTCOME = layout(
    ("value", "f8"),
    ("expected", "f8"),
    ("half_width", "f8"),
    ("delta", "f8"),
    ("next", "f8"),
    ("apis", "f8"),
    ("abppms", "f8"),
)

# An error above δ waits here until the cool-down has passed.
BREACH = layout(
    ("waiting", "?"),
    ("cooldown", "i4"),
    ("error", "f8"),
    ("delta", "f8"),
    ("before", CHOICE),
)

MODEL = layout(
    ("latest", OUTCOME),
    ("selected", "?"),  # the latest reading called for a selection
    ("reselected", "?"),  # and did so because of a breach
    ("reselections", "i8"),
    ("choice", CHOICE),
    ("breach", BREACH),
    ("band", BAND),
    ("window", WINDOW),
    ("blend", BLEND),
)


@kernel
def _reselection_due(breach: Struct, error: float, delta: float, profile: Struct) -> bool:
    if profile.adapts and abs(error) > delta and not breach.waiting:
        breach.waiting, breach.error, breach.delta = True, error, delta
    breach.cooldown = max(breach.cooldown - 1, 0)
    if not breach.waiting or breach.cooldown > 0:
        return False
    breach.waiting, breach.cooldown = False, profile.cooldown
    return True


@kernel
def update_model(model: Struct, reading: float, profile: Struct, work: Struct) -> None:
    """Hold the reading against the forecast made for it, learn it, and forecast the next."""
    latest, band, window = model.latest, model.band, model.window
    value = min(max(reading, -LARGEST), LARGEST)
    latest.value = reading
    latest.expected = latest.next if window.count else math.nan
    latest.half_width = band.half_width if band.count >= MIN_ERRORS else math.nan
    latest.delta = latest.half_width if math.isnan(profile.delta) else profile.delta
    if window.count:
        note_step(band, window.values[-1], value)
    if not math.isnan(latest.expected):
        calibrate(band, value - latest.expected, profile)
    push(window, value)

    model.reselected = _reselection_due(model.breach, reading - latest.expected, latest.delta, profile)
    model.selected = model.reselected or selection_due(window.count, profile.window)
    if model.reselected:
        before, choice = model.breach.before, model.choice
        before.rank, before.degree, before.smoothing = choice.rank, choice.degree, choice.smoothing
        model.reselections += int(profile.uses_apis) + int(profile.uses_bernstein)

    latest.next = latest.apis = latest.abppms = math.nan
    if profile.hosted:
        return
    values = window.values[MAX_WINDOW - min(profile.window, window.count) :]
    apis, abppms = algebraic_forecasts(values, model.choice, model.selected, profile, work)
    if profile.blends:
        latest.apis, latest.abppms = apis, abppms
        latest.next = blend_forecast(model.blend, value, apis, abppms)
    else:
        latest.next = apis if profile.uses_apis else abppms
