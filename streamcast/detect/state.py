"""Everything that the detector remembers of a sensor and of a machine."""

from typing import Annotated

from streamcast.compiler.jit import Array, Floats, Int32, Single, Singles, State
from streamcast.detect.sudden.observation import Observation
from streamcast.detect.sudden.ranges import BLOCKS, Past, Range
from streamcast.detect.sudden.steps import Steps
from streamcast.detect.sudden.switching import Switching
from streamcast.detect.tuning import Tuning
from streamcast.detect.wear.state import MODES, Wear

NOBODY = -1

# The views of a sensor, each held against its own past.
VALUE = 0
ERROR = 1  # the size of the forecast error
FAST = 2  # the level, at three time scales
MEDIUM = 3
SLOW = 4
NOISE = 5  # the usual size of the error
CYCLE = 6  # the departure from the sensor's own cycle
RELATION = 7  # the departure from what the machine's mode and other sensors imply, in scatters
VIEWS = 8
# Evidence that does not come from a view.
STUCK = VIEWS
HALTED = VIEWS + 1  # it has stopped switching

SAMPLES = 256
PARTNERS = 4
CANDIDATES = 64
INCIDENTS = 8


class Reading(State):
    time: float
    value: float  # scaled to its label


class Usual(State):
    """What a sensor reads under one label."""

    level: float
    spread: Single
    readings: Int32


class Labels(State):
    in_use: bool
    is_new: bool  # the present label is still being learned
    is_between: bool  # the sensor is on its way to that label's level,
    nearest: float  # has come within this many spreads,
    nearest_at: int  # and did so, or arrived, after this many readings
    since: int  # readings since the label changed
    place: int
    level: float  # what the latest reading was scaled by
    spread: float
    drift: float  # of all levels together
    least_spread: float  # of any label
    usual: Annotated[Array[Usual], MODES]


class Median(State):
    """The two values before the latest, for a median of three."""

    last: float
    before: float


class Term(State):
    """One partner in a fit, as a row of the Cholesky factor of the partners' correlations."""

    slot: int
    centre: float
    scale: float
    overlap: Annotated[Array[float], PARTNERS]  # with the partners before it
    own: float  # the part that they do not account for
    weight: float
    now: float


class Fit(State):
    """What is normal for a sensor in one mode."""

    centre: float
    deviation: float
    scatter: float
    judged: int  # readings in this mode
    partners: int
    terms: Annotated[Array[Term], PARTNERS]


class Relation(State):
    known: bool
    driven: bool  # an input is among the partners
    switch: int  # the sensor that tells the modes apart, or NOBODY
    split: float
    mode: int
    observed: float  # the reading that was last judged
    offset: float  # its departure, in the sensor's units
    fits: Annotated[Array[Fit], 2]


class Samples(State):
    """The sensor's values at moments chosen for the whole machine."""

    anchor: float
    split: float  # between its two levels; NaN unless it clearly has two
    clarity: float  # the share of its variance that lies between them
    values: Annotated[Singles, SAMPLES]


class Departure(State):
    """How far the latest reading is from normal."""

    evidence: float  # 0 within every range, and 1 a margin beyond one
    surprise: float  # as much of it as no open incident accounts for
    moved: bool  # it counts among the machine's
    nearness: float  # how close the level is to its edge, up to 1
    source: int  # the view with most evidence, STUCK or HALTED
    side: int
    relation_only: bool  # by itself the sensor looks normal


class Episode(State):
    """A sensor's time in alert, during which it learns nothing."""

    incidents: int  # a bit for each that it holds open; 0 between episodes
    length: int
    calm: int  # readings since there was evidence
    label: int  # the place of the one that it began under
    away: int  # readings since that one was in force
    side: int  # 1 if the level went up, -1 if down, and 0 for another kind of fault
    by_relation: bool  # by itself the sensor looked normal,
    mode: int  # in this mode of its relation
    widespread: bool  # much of the machine moved with it
    steady: int  # readings since the fault last grew
    extent: float
    known: float  # the evidence that has been told of; NaN for whatever comes next
    ended_at: int
    taught_at: int
    longest_run: int  # while it looked stuck or halted
    is_spent: bool  # the peaks are those of an episode that has ended


class Former(State):
    """The range that a sensor had before it was rebaselined. Going back there is a repair, not a fault."""

    known: bool
    returns: int
    low: float
    high: float


class Taught(State):
    """What people's verdicts have taught. The arrays go by view and side."""

    era: int  # times that the sensor has been relearned
    approves: bool
    bars: bool
    in_use: bool  # the latest reading is normal only by a verdict
    approved: Annotated[Floats, (VIEWS, 2)]  # as far as was called normal
    offsets: Annotated[Floats, 2]  # the same for the review, in the sensor's units
    approved_run: int
    rests_at: float
    silence: float  # seconds
    trial_until: int
    barred: Annotated[Floats, (VIEWS, 2)]  # what goes beyond is never learned
    barred_offsets: Annotated[Floats, 2]
    barred_run: float


class Repair(State):
    """What a sensor keeps of its past when it is relearned."""

    due: bool  # at its next reading
    readings: int
    until: int  # its count
    edges: Annotated[Floats, (VIEWS, 2)]


class Sensor(State):
    sibling: int
    is_input: bool
    is_mode: bool
    alone: bool  # in its machine
    in_new_conditions: bool
    on_change: bool  # a state or an input whose reading holds until the next
    is_derived: bool  # computed from other streams, so it explains none of them
    count: int  # readings since its ranges were last forgotten
    errors_settle_at: int
    dip: float  # the cycle's, when the ranges of the errors were begun
    backoff: float  # episodes that were learned as normal
    unusual_for: int  # readings in a row with evidence
    undrawn: bool  # the blocks came from elsewhere
    seen: Observation
    latest: Reading
    previous: Reading
    departure: Departure
    steps: Steps
    switching: Switching
    level: Median
    off_cycle: Median
    off_relation: Median
    root_error: float
    episode: Episode
    former: Former
    wear: Wear
    taught: Taught
    repair: Repair
    ranges: Annotated[Array[Range], VIEWS]
    relation: Relation
    pasts: Annotated[Array[Past], VIEWS]
    samples: Samples
    labels: Labels


class Incident(State):
    """One event in a machine, which becomes one alert."""

    open: bool
    accepted: bool  # a sensor left it by being rebaselined
    lead: int


class Machine(State):
    members: int
    first_member: int  # each sensor names the next
    stopped: bool  # says its run-state stream
    starts: int
    run_state_at: float  # the time of that stream's latest reading; 0 without one
    mode: int  # the place of its present label in `labels`; always 0 without a `role: mode` stream
    label: int  # stands for the values of all its `role: mode` streams together
    labels_seen: int
    labels: Annotated[Array[int], MODES]
    paused: bool  # its latest reading came during maintenance
    paused_at: float  # the last time that it was seen to be in maintenance
    maintained_until: float  # both by the daemon's clock
    relearned: bool  # since that maintenance began
    resample: bool  # all its sensors are to be relearned
    readings: int  # in this round, which has as many as there are members
    rounds: int
    surprise: float  # the sum of the powers of its sensors'
    surprised: int  # sensors
    moved: int  # those of them that are out of their own ranges
    bar: float  # 0 when it has to be set again
    record: float  # the largest surprise of its past, fading
    held_peak: float  # surprises count towards the record only after a while
    peak: float
    record_due: int
    waiting: bool  # over the bar, and waiting for one more reading from
    awaited: int
    awaited_count: int
    waiting_since: int
    in_episodes: int  # sensors
    aftermath_until: int  # the round until which a new way of running may still show in other sensors
    announced_at: int
    spread_at: int  # the round in which a sensor last joined
    samples: int
    stride: int  # rounds between samples
    sample_due: int
    fit_due: int
    review_second: float  # of the hour, so that machines take turns
    review_due: bool
    review_day: int
    review_time: float  # local
    told_of_sisters: bool
    new_conditions_at: float  # when its load or weather was last beyond what it has met,
    new_conditions_for: float  # and the seconds that its sensors get to follow
    hour: int  # the latest that has begun, and
    hour_mode: int  # the mode that it began in
    incidents: Annotated[Array[Incident], INCIDENTS]


class Work(State):
    """The constants, and room to calculate in."""

    tuning: Tuning
    blocks: Annotated[Floats, BLOCKS]
    rows: Annotated[Array[int], SAMPLES]
    target: Annotated[Floats, SAMPLES]
    candidates: Annotated[Array[Term], CANDIDATES]
    columns: Annotated[Floats, (CANDIDATES, SAMPLES)]
