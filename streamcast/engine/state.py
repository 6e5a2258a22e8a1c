"""The layout of everything the engine remembers."""

from streamcast.detect.limits import LimitProfile, Limits
from streamcast.detect.profile import DetectProfile
from streamcast.detect.schedule import Schedule
from streamcast.detect.silence import Rhythm
from streamcast.detect.state import Sensor, Work
from streamcast.detect.trend import Trend
from streamcast.engine.trace import Trace
from streamcast.forecast.model import Model, ModelWork, Outcome
from streamcast.forecast.outlook.calendar import Calendar
from streamcast.forecast.profile import ForecastProfile
from streamcast.jit import Int32, State
from streamcast.prepare.angles import Angle
from streamcast.prepare.averaging import Average
from streamcast.prepare.clock import Clock, Fingerprints
from streamcast.prepare.local_time import Zone


class Profile(State):
    """Settings as kernels read them. Streams with the same settings share one."""

    forecast: ForecastProfile
    detect: DetectProfile
    limits: LimitProfile
    interval: float
    is_angle: bool
    schedule: Schedule


class StreamState(State):
    profile: int
    asset: int
    score: float
    start: int  # the asset's start that `running_for` counts from
    running_for: int
    average: Average
    clock: Clock
    angle: Angle
    rhythm: Rhythm
    limits: Limits
    model: Model
    sensor: Sensor
    fingerprints: Fingerprints
    trend: Trend
    calendar: Calendar
    trace: Trace


class Row(State):
    """The kernel's answer for one reading."""

    slot: int
    refusal: Int32
    alerting: bool  # it changed an alert or called for a review
    time: float
    outcome: Outcome
    score: float
    normal_low: float  # NaN while unknown
    normal_high: float


class Workspace(State):
    """Scratch space and tables that all streams share."""

    model: ModelWork
    detect: Work
    zone: Zone
