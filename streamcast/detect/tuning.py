"""The detector's constants that were set by looking at data. docs/alert-quality.md says how."""

from dataclasses import dataclass

from streamcast.compiler.jit import State


class Tuning(State):
    """Those that `python -m benchmarks.field` searches for. Kernels read them, so it compiles only once."""

    # A margin is the lead of the record over a typical block, plus these shares
    opposite: float  # of the lead on the other side, since tails are often alike;
    spread: float  # of a typical block's range, for a signal that always turns at the same place,
    single_spread: float  # and the same for single readings, which are less regular than averages.
    # That is multiplied by the view's width.
    value_width: float
    error_width: float
    level_width: float
    slow_width: float
    noise_width: float
    cycle_width: float
    relation_width: float
    # This share of the range of the blocks' means is added: what has wandered will wander further.
    roaming: float
    lone_roaming: float  # The share for a sensor with no others to account for its wandering.
    # Only half of that, if the range is this many usual errors: a rough signal jumps rather than wanders.
    roughness: float
    # The whole is wider for a sensor
    young: float  # with few readings (it doubles at this many),
    newness: float  # that has not seen a whole week (for each factor of e),
    pace: float  # or that reports quickly, and has more chances of a fluke (as a power of its rate).
    # It takes this many measured changes for a sensor to be sure of one margin, and twice that for four.
    proof: float
    # A machine's bar rises
    crowding: float  # with the logarithm of its number of sensors,
    restlessness: float  # by this share of the largest surprise in its record,
    together: float  # and with the share of its sensors that move at once, as in a change of load.


SEARCHED = {
    "opposite": 0.24,
    "spread": 0.22,
    "single_spread": 0.71,
    "value_width": 0.43,
    "error_width": 0.33,
    "level_width": 0.11,
    "slow_width": 0.95,
    "noise_width": 0.25,
    "cycle_width": 0.23,
    "relation_width": 1.5,
    "roaming": 0.33,
    "lone_roaming": 2.0,
    "roughness": 40.0,
    "young": 370.0,
    "newness": 0.095,
    "pace": 0.18,
    "proof": 95.0,
    "crowding": 1.0,
    "restlessness": 0.92,
    "together": 0.61,
}

# The rest were rounded from early searches, or chosen by reading false alerts, and then left alone.

# VIEWS. Their memories are in readings, since their job is to average noise away.
FAST_MEMORY, MEDIUM_MEMORY, SLOW_MEMORY, NOISE_MEMORY, CYCLE_MEMORY = 3.0, 12.0, 64.0, 32.0, 6.0
FAINT_CYCLE = 0.6  # a cycle that fits worse is found and lost by chance
JUMP = 10.0  # an error this many times the usual one at its noisiest is no noise
GRACE, CYCLE_GRACE = 1, 96  # readings after a gap whose errors say nothing, without a cycle and with one
SETTLING = 12  # a new forecast's first errors are large too
CLEARER, LEAST_CLEARER = 0.6, 0.02  # a cycle is newly found when its misfit falls to this share, less this
PLAIN_ERROR = 3.0  # up to this many usual errors is plain noise

# RANGES. Blocks stop growing at the larger of these, and the past is 16 of them.
BLOCK_SECONDS, BLOCK_READINGS = 2 * 86_400.0, 512
FIRST_READINGS, ENOUGH_TO_TELL = 128, 384  # the noise of the first sets no record, once there are enough
ACCIDENT = 100.0  # a block this many times further out than the next holds an error code, and sets no record
SHORTEST_SWING = 400.0  # readings for which the swing from before a repair is kept, at least

# MARGINS. None is under this many usual errors, divided by the root of the readings that its view averages,
CHANCE = 1.7
PLAY = 0.12  # or this share of a level's range, since no cycle turns at quite the same place,
STEPS = 1.1  # or this many steps of the sensor,
COARSENESS = 12  # which in an average count by its share of repeats to this power, as does its usual step
STEP_MEMORY = 64  # changes, for that usual step
BURST_SHARE = 0.25  # a sensor that mostly rests goes by the errors of its bursts, taken as this share or more
PEAK_ERROR = 2.5  # the largest of a few dozen errors, in usual ones

# EVIDENCE
HELD_WORTH = 0.07  # of a held or interpolated reading, beside a measured one
REVIEWED_WORTH = 0.5  # of evidence in a machine that is reviewed for wear, which finds the small changes
# After a load or weather that is new, levels are not judged while it spreads, within these seconds.
NEW_FOR_LEAST, NEW_FOR_MOST = 12 * 3600.0, 2 * 86_400.0
NEW_INPUT = 0.05  # before the first review, an input is new once past its record by this share of its range
ECHO = 0.125  # an episode of this share of a cycle is replayed by that cycle
NEARLY_ALL = 0.9  # with this share of its evidence from its relation, a sensor looks normal by itself
SUSPECTED = 0.5  # with this much evidence of wear, a sensor is suspect
HUSH = 0.6  # quiet is news only once the error has fallen to this share of its usual size

# STANDING STILL. One margin is this many longest runs, and this many readings.
STUCK_FACTOR, STUCK_REPEATS = 2, 14
LOOKS_STUCK = 0.25  # with this much evidence of it, that is why the level is out
LIVELY, REST = 20, 8  # changes before a sensor can be stuck, and repeats that make a rest
LONG_CONSTANT = 32  # readings after which a first step says nothing of the resolution
STRAIGHT = 0.02  # a step this close to the one before is on a line between a historian's stored points
SHARE_MEMORY = 4000  # readings, for the shares of those and of repeats
FINE = 0.02  # a total whose last digit is worth more than this share of its rate repeats that rate by itself
QUICK_CYCLE = 4 * 3600  # up to these seconds a cycle is the machine's own; a longer one follows people's days
FEWEST_SWITCHES = 30  # to know how long a sensor stays at a level
STAY_MEMORY = 28 * 86_400.0  # seconds over which the longest stay fades
REGULAR = 3.0  # if that is over this many usual stays, the sensor switches by chance, and may pause by chance
BRIEF = 4  # a stay of fewer readings is a burst

# RELATIONS
TWO_LEVELS = 0.9  # the share of a sensor's variance that must lie between them; a sine wave has 0.81
FEWEST_IN_MODE, WIDEST_STRIDE = 16, 2 * 3600  # samples, and the seconds between them
PRESENT = 0.9  # a partner must be in this share of the samples,
LEAST_GAIN, CHANCE_GAIN = 0.1, 20.0  # and remove this share of what is left, and this many samples' worth
NEWEST = 16  # one sample in this many is too new to fit to
EXTRAPOLATION = 0.25  # a fit's variance grows by this share of the square of its partners' distance
LEAST_LEFT, MOST_LEFT = 0.01, 0.8  # of a sensor's deviation; a fit that leaves more is not worth having
SAME_MOMENT, HOLDS_FOR = 0.6, 3.0  # cadences within which readings go together, and a slower sensor's holds

# LABELS
FEWEST_IN_LABEL = 16  # readings before a label has a level
LABEL_SHARE = 0.25  # it is new for this share of the readings that an average label has had,
LABEL_SECONDS = 6 * 3600.0  # but no longer than this, over which what all labels share is followed too
NEARER = 0.95  # a sensor is on its way to a label's level while its distance keeps falling to this share
ARRIVED = 2.5  # spreads from its level, within which a sensor has arrived there
LABEL_PLAY = 2.0  # that level is itself unsure, so no margin is under this many spreads
FURTHEST = 6.0  # no reading moves a known label more than one this many spreads out

# THE MACHINE
POWER = 1.25  # surprises add up as this power: one sensor far out counts for more than several a little out
MOST_RESTLESS, RESTLESS_POWER = 2.8, 1.5  # the record is at most this many times this power of the calm bar
RECORD_MEMORY = 3.0  # ages over which the record fades
LONE_BAR = 1.25  # a lone sensor's own ranges are its record already, so its bar is fixed
INVOLVED = 0.25  # a sensor with this share of the leader's surprise is part of the incident
LONGEST_WAIT = 3600.0  # seconds, for one more reading to tell a spike from a shift and let others report
STALE = 5.0  # missed readings after which a sensor's surprise lapses
SPREADING = 100  # rounds for which an incident may still be spreading
UNFOLDING = 8  # readings that a sudden fault takes to show in the averages
LARGER = 6.0  # a sensor in alert is news again at this many times the evidence that it has shown,
FORGETTING = 200  # which fades over this many readings

# THE END OF AN EPISODE. It takes this many readings under this share of the bar,
HOLD, CALM = 10, 0.5
RELATION_HOLD = 60  # or these, if only a relation broke, since that may show at some loads only,
CALM_PER_ACTIVE = 16  # or a whole quick cycle, but no more than this many for each that was not,
LONG_SECONDS, CALM_PER_LONG = 4 * 3600, 4.0  # or, if reviewed and out this long, this many for each, to a day
# It is accepted once it has not grown by this factor for this many readings,
GROWTH, STEADY_READINGS = 1.25, 500
REVIEWED_SECONDS = 30 * 3600  # and the review has seen a whole day of it
FIRST_HOURS, YOUNG_PATIENCE = 3, 0.8  # in these hours, this share of the sensor's age will do,
WIDESPREAD_READINGS = 100  # or these readings,
MANY, MANY_SHARE = 7, 1 / 3  # if this many sensors, and this share of all, have moved

# ROUTINES. Within this many readings, and a sensor's first week, whatever comes and goes is one.
APPRENTICESHIP = 1000
# A machine that is read this many seconds apart, or more, meets new weather and its first stops for weeks.
SLOW_PACE, FIRST_WEEKS = 120.0, 21 * 86_400.0
AFTERMATH, DISTINCT = 2 * 86_400.0, 3.0  # for these seconds after such an alert, the next takes these bars
ROUTINE = 1.05  # later, an excursion is a routine once its fading count passes this,
LONG_EPISODE, LONG_EPISODE_WEIGHT = 64, 0.4  # and one of this many readings counts for less
WELL_BEYOND, BURST = 0.25, 0.125  # it counts from these margins out, and once in this share of a sensor's age
FADE = 8000.0  # what alerts have taught fades over this many readings, plus twice the length of the past

# WORDING. An onset is sought in this many readings, and without a cycle a sudden one in this many.
LOOK_BACK, LATELY = 400, 48
FEWEST_COMPARED, SHORTEST_DRIFT = 16, 10  # readings

# VERDICTS. A repeat of what was called normal may be this much larger, or last this much longer.
ALLOWED_LARGER, ALLOWED_LONGER = 1.5, 2
TRIAL_READINGS = 500  # for which, or for a day, the verdict can be taken back whole


def fill_tuning(tuning: Tuning, constants: dict[str, float] = SEARCHED) -> None:
    for name, value in constants.items():
        setattr(tuning, name, value)


# A sensor is watched for wear once it has this many whole days.
FIRST_DAYS = 15
# The latest days are all kept, and the evidence is drawn from them.
RECENT_DAYS = 24


@dataclass
class WearTuning:
    """Those of the daily review. A "usual error" is how far a healthy day is from the sensor's model."""

    # The days that show what is normal.
    fewest_days: int = 10
    held_back: int = 14  # the latest are left out,
    held_share: float = 1 / 3  # but no more than this share of all
    refit_days: int = 14
    mode_days: int = 3  # that it takes to know a mode
    suspect: float = 0.6  # a day with this score is left out too
    error_code: float = 8.0  # an hour this many ranges out is no reading

    # A driver
    present: float = 0.7  # reports in this share of the hours,
    own_share: float = 0.5  # has this share of its variance unexplained by the drivers before it,
    least_gain: float = 0.08  # and explains this share of what is left of some sensor.
    lateness: float = 15.0  # How much it counts against one that it follows another.

    # The fit.
    ridge: float = 3e-3
    bend_ridge: float = 5e-4
    outlier: float = 2.5  # times the error that four hours in five stay under
    weekend: float = 3.0  # standard errors by which weekends must differ, to get a normal of their own
    rest_width: float = 0.02  # of its range, within which a load is at rest
    least_weight: float = 0.2  # of an hour at low load, for a machine that never rests
    usual_day: float = 0.35  # the quantile of the days' running that counts as a whole day
    light_day: float = 0.5  # one with less than this share of that is light
    too_little: float = 0.05  # of a whole day, for it to count as judged
    doubt: float = 0.5  # how wrong a slope may be beyond the range that was seen
    doubt_scale: float = 2.0  # usual errors of doubt at which an hour counts half

    # The usual error is this quantile of the healthy days' errors on each side,
    tail: float = 0.85
    symmetry: float = 0.8  # and at least this share of the mean of both sides.
    young: float = 5.0  # It doubles with only this many days,
    wander: float = 1.0  # and grows by this much if each day repeats the error of the last.
    # It is at least these shares of the hours' scatter, the sensor's spread and its level.
    least_of_hourly: float = 0.35
    least_of_range: float = 0.02
    accuracy: float = 5e-4

    # An alert begins when the mean of so many days of running is so many usual errors out.
    short_days: float = 3.0
    short_bar: float = 3.75
    long_days: float = 10.0
    long_bar: float = 3.0
    # It ends when the short mean has been under this share of the long bar for so many more.
    clear: float = 0.5
    calm_days: float = 1.0
    # One within `marginal` long bars is accepted if it grows by less than `growth` in `steady_days`.
    marginal: float = 2.5
    growth: float = 1.25
    steady_days: int = 14
    straightness: float = 0.8  # the share of a sensor's life that a line must explain, to be a drift

    # Blame.
    likeness: float = 0.8  # the correlation at which two sensors' errors have one cause
    neighbour: float = 0.5  # and that at which one can confirm that the other has left its normal
    slope_error: float = 0.15  # the share by which a driver's effect may be misjudged
    fault_cost: float = 6.0  # squared usual errors that a story pays for each fault that it needs

    # Sisters.
    common_cause: float = 2.0  # from these usual errors to twice that, all that they share comes to count
    lone_sister: float = 0.5  # the share of a single sister's error that counts as shared
    # A machine is unlike them by at least these multiples of its usual error, its spread and its level,
    sister_bar: float = 8.0
    sister_range: float = 1.0
    sister_share: float = 0.25
    sister_agreement: float = 4.0  # and of how far they are from each other.


WEAR = WearTuning()
