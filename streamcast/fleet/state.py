"""The layout of everything the engine remembers."""

from streamcast.compiler.jit import Int32, State
from streamcast.detect.profile import DetectProfile
from streamcast.detect.state import Sensor, Work
from streamcast.fleet.trace import Trace
from streamcast.forecast.model import Model, ModelWork, Outcome
from streamcast.forecast.outlook.calendar import Calendar
from streamcast.forecast.profile import ForecastProfile
from streamcast.prepare.angles import Angle
from streamcast.prepare.averaging import Average
from streamcast.prepare.clock import Clock, Fingerprints
from streamcast.prepare.local_time import Zone
from streamcast.prepare.totals import Total
from streamcast.rules.limits import LimitProfile, Limits
from streamcast.rules.schedule import Schedule
from streamcast.rules.silence import Rhythm
from streamcast.rules.trend import Trend

# The fields of a machine that say what people have said of its maintenance, and not what it has learned.
MAINTENANCE_FIELDS = ("maintained_until", "paused_at", "relearned")


class Profile(State):
    """Settings as kernels read them. Streams with the same settings share one."""

    forecast: ForecastProfile
    detect: DetectProfile
    limits: LimitProfile
    interval: float
    is_angle: bool
    is_label: bool
    total_mode: int
    schedule: Schedule


class StreamState(State):
    profile: int
    asset: int
    score: float
    start: int  # the asset's start that `running_for` counts from
    running_for: int
    name_hash: int
    label: int  # its part of its machine's, if it has `role: mode`
    average: Average
    clock: Clock
    angle: Angle
    total: Total
    rhythm: Rhythm
    limits: Limits
    model: Model
    sensor: Sensor
    fingerprints: Fingerprints
    trend: Trend
    calendar: Calendar
    trace: Trace


class Instant(State):
    """A sample as the kernel takes it."""

    end: int  # its readings are the rows before this one, back to the previous sample's
    time: float  # NaN if it has none
    arrival: float


class Row(State):
    """One reading. It enters the kernel with its slot, its value and the last three flags."""

    slot: int
    refusal: Int32
    alerting: bool  # it changed an incident or called for a review
    limited: bool  # it changed a limit's alert
    time: float
    outcome: Outcome
    score: float
    normal_low: float  # NaN while unknown
    normal_high: float
    planned: bool  # it falls in its machine's planned maintenance
    on_change: bool  # its stream is sent on change
    says_running: bool  # it is a label that means running


class Workspace(State):
    """Scratch space and tables that all streams share."""

    model: ModelWork
    detect: Work
    zone: Zone
    listening_since: float
    reports_reselections: bool
    reports_outlooks: bool
