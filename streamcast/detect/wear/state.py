"""What the review for wear remembers of a sensor: its days, its model of normal, and what it has found."""

from typing import Annotated

from streamcast.compiler.jit import Array, Byte, Int32, Single, Singles, State, kernel

KEPT_DAYS = 96
# A day starts with the last hours of the day before, which may itself have been dropped.
LEAD_IN = 12
HOURS = LEAD_IN + 24
# The code of an hour without readings.
NO_READING = 255
# A day's weight, out of 255, under which it says too little by itself.
ENOUGH_WEIGHT = 50
MOST_DRIVERS = 8
# Labels that a machine tells apart. Any further ones share the last place.
MODES = 32
# A driver acts now and through three spans of earlier hours, and its curve has three bends.
LAGS = ((0, 0), (1, 1), (2, 4), (5, LEAD_IN))
BENDS = 3
# The level and the time of day (two), how those differ at a weekend, and how much of each earlier span
# the sensor was silent for.
OWN_TERMS, WEEKEND = 5 + len(LAGS), slice(3, 6)

# How far the review has come with a day.
OPEN, MEASURED, JUDGED = range(3)
# Whether a day shows what is normal. An allowed one is out, but no further than a person called normal.
SOUND, ALLOWED, IN_ALERT = range(3)
# Why the latest day was not judged, if it was not.
JUDGING, LEARNING, TOO_SLOW, CONSTANT, DRIVER_SILENT, NEW_CONDITIONS, NEW_MODE, AT_REST = range(8)


class Day(State):
    number: Int32  # since 1970, in local time
    # An hour's mean is anchor + lowest + step * code.
    lowest: Single
    step: Single
    error: Single  # the departure from the model; NaN if it was not measured
    shared: Single  # that of the sisters
    weight: Byte  # 255 for a usual day's running
    doubt: Byte  # how much wider the bar is for unseen conditions, in tenths of the usual error
    progress: Byte
    standing: Byte
    codes: Annotated[Array[Byte], HOURS]


class Diary(State):
    """Hourly means of the latest days, and of a thinning choice from the sensor's whole life."""

    hour: int  # since 1970, in local time
    readings: int
    total: float
    anchor: float  # taken off, so that single precision is enough
    kept: int
    today: Annotated[Singles, HOURS]
    days: Annotated[Array[Day], KEPT_DAYS]  # in the order in which they came, so a wrong clock harms no other


class Driver(State):
    """One cause in a model. All but the first three fields are in scales from its centre."""

    name_hash: int
    centre: float
    scale: float
    lowest: Single  # the range that the model has seen
    highest: Single
    bends: Annotated[Singles, BENDS]
    weights: Annotated[Singles, len(LAGS) + BENDS]


class Normal(State):
    """The model of a sensor. Its weights give the reading less `centre`, in `scale`s."""

    known: bool
    light_error: Single  # of a day at light load, in usual errors
    centre: float
    scale: float
    drivers: int
    # An hour counts fully when the first driver, or without one the sensor itself, is at `full_load`.
    no_load: float
    full_load: float
    least_weight: float
    usual_day: float  # the sum of its hours' weights
    usual_error: Annotated[Array[float], 2]  # of a healthy day, up and down
    sisters_weight: float
    weights: Annotated[Singles, OWN_TERMS]
    # For each mode, a level and a slope on the first driver; NaN for one that is still new.
    by_mode: Annotated[Singles, (MODES, 2)]
    driver: Annotated[Array[Driver], MOST_DRIVERS]


class Wear(State):
    incidents: int  # the bit of the one that it holds open
    watched: bool
    hindrance: int
    is_driver: bool
    lowest: float  # the range of the hours that normal was learned from
    highest: float
    evidence: float  # 1 at the alert level
    calm: float  # usual days of running since there was any
    extent: float  # the largest departure of its alert
    steady: int  # days since that last grew
    tolerated: float  # a departure that was accepted, and is still being learned
    excused: bool  # it is out, but no further than was called normal
    drift: float  # a day, if it has gone one way ever since its first days
    fit_in: int  # days
    count_at: int  # the sensor's count when it was found
    # What its alert says.
    by_others: bool  # it is a driver, and its effects show that it reads wrongly
    unlike_sisters: bool
    partner: int  # the sensor that does most to say what is normal, or NOBODY
    since: float
    observed: float
    normal: float
    per_day: float
    diary: Diary
    model: Normal


@kernel
def start_anew(wear: Wear) -> None:
    """After a repair, nothing of the past says what is normal."""
    wear.watched, wear.excused, wear.evidence, wear.hindrance = False, False, 0.0, LEARNING
    wear.drift = wear.tolerated = 0.0
    wear.diary.kept, wear.model.known, wear.fit_in, wear.is_driver = 0, False, 0, False
