"""The layout of everything the engine remembers."""

from streamcast.detect.baseline import BLOCKS
from streamcast.detect.limits import LIMIT_STATE
from streamcast.detect.observation import OBSERVATION
from streamcast.detect.outlook import OUTLOOK
from streamcast.detect.profile import DETECT_PROFILE
from streamcast.detect.relation import RELATION_STATE
from streamcast.detect.silence import RHYTHM
from streamcast.detect.watch import WATCH
from streamcast.engine.averaging import AVERAGE
from streamcast.engine.clock import CLOCK, FINGERPRINTS
from streamcast.engine.trace import TRACE
from streamcast.forecast.model import MODEL, MODEL_WORK, OUTCOME
from streamcast.forecast.profile import FORECAST_PROFILE
from streamcast.jit import layout

PROFILE = layout(("forecast", FORECAST_PROFILE), ("detect", DETECT_PROFILE), ("interval", "f8"))

STREAM = layout(
    ("profile", "i8"),
    ("asset", "i8"),
    ("sibling", "i8"),
    ("score", "f8"),
    ("start", "i8"),  # the asset's start that `running_for` counts from
    ("running_for", "i8"),
    ("average", AVERAGE),
    ("clock", CLOCK),
    ("rhythm", RHYTHM),
    ("seen", OBSERVATION),
    ("relation", RELATION_STATE),
    ("limit", LIMIT_STATE),
    ("model", MODEL),
    ("watch", WATCH),
    ("fingerprints", FINGERPRINTS),
    ("outlook", OUTLOOK),
    ("trace", TRACE),
)

# The kernel's answer for one reading. `alerting` says that it began, joined or ended an alert.
ROW = layout(
    ("slot", "i8"),
    ("refusal", "i4"),
    ("alerting", "?"),
    ("time", "f8"),
    ("outcome", OUTCOME),
    ("score", "f8"),
)

WORK = layout(("model", MODEL_WORK), ("blocks", "f8", BLOCKS))
