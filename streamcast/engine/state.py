"""The layout of everything the engine remembers."""

from streamcast.detect.limits import LimitProfile, Limits
from streamcast.detect.outlook import Outlook
from streamcast.detect.profile import DetectProfile
from streamcast.detect.schedule import Schedule
from streamcast.detect.silence import Rhythm
from streamcast.detect.state import Sensor, Work
from streamcast.engine.trace import TRACE
from streamcast.forecast.model import Model, ModelWork, Outcome
from streamcast.forecast.outlook.calendar import Calendar
from streamcast.forecast.profile import ForecastProfile
from streamcast.jit import layout
from streamcast.prepare.angles import Angle
from streamcast.prepare.averaging import AVERAGE
from streamcast.prepare.clock import FINGERPRINTS, Clock
from streamcast.prepare.local_time import Zone

PROFILE = layout(
    ("forecast", ForecastProfile.dtype),
    ("detect", DetectProfile.dtype),
    ("limits", LimitProfile.dtype),
    ("interval", "f8"),
    ("is_angle", "?"),
    ("schedule", Schedule.dtype),
)

STREAM = layout(
    ("profile", "i8"),
    ("asset", "i8"),
    ("score", "f8"),
    ("start", "i8"),  # the asset's start that `running_for` counts from
    ("running_for", "i8"),
    ("average", AVERAGE),
    ("clock", Clock.dtype),
    ("angle", Angle.dtype),
    ("rhythm", Rhythm.dtype),
    ("limits", Limits.dtype),
    ("model", Model.dtype),
    ("sensor", Sensor.dtype),
    ("fingerprints", FINGERPRINTS),
    ("outlook", Outlook.dtype),
    ("calendar", Calendar.dtype),
    ("trace", TRACE),
)

# The kernel's answer for one reading. `alerting` says that it changed an alert or called for a review.
ROW = layout(
    ("slot", "i8"),
    ("refusal", "i4"),
    ("alerting", "?"),
    ("time", "f8"),
    ("outcome", Outcome.dtype),
    ("score", "f8"),
    ("normal_low", "f8"),  # NaN while unknown
    ("normal_high", "f8"),
)

WORK = layout(("model", ModelWork.dtype), ("detect", Work.dtype), ("zone", Zone.dtype))
