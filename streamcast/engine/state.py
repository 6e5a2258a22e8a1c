"""The layout of everything the engine remembers."""

from streamcast.forecast.model import MODEL, MODEL_WORK, OUTCOME
from streamcast.forecast.profile import FORECAST_PROFILE
from streamcast.jit import layout

PROFILE = layout(("forecast", FORECAST_PROFILE))

STREAM = layout(
    ("profile", "i4"),
    ("last_time", "f8"),
    ("last_arrival", "f8"),
    ("model", MODEL),
)

# The kernel's answer for one reading.
ROW = layout(("slot", "i8"), ("time", "f8"), ("outcome", OUTCOME), ("score", "f8"))

WORK = layout(("model", MODEL_WORK))
