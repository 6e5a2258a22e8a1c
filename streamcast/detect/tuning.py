"""The detector's constants that were set by looking at data. docs/alert-quality.md says how."""

from streamcast.jit import State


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

# No margin is under this many usual errors, divided by the root of the readings that its view averages.
CHANCE = 1.7
# For a sensor that mostly rests, they are those of its bursts, taken as at least this share of its time.
BURST_SHARE = 0.25
# Nor is a level's under this share of its range, since no cycle turns at quite the same place.
PLAY = 0.12
# The largest of a few dozen errors is about this many times their usual size.
PEAK_ERROR = 2.5
# A held or interpolated reading is worth this share of a measured one.
HELD_WORTH = 0.07
# Surprises add up as this power: one sensor far out counts for more than several a little out.
POWER = 1.25
# One surprise enters the record as no more than this many bars (and more in a wide machine, whose
# changes of load are the larger surprises), and fades over this many ages.
MOST_RESTLESS = 2.8
RECORD_MEMORY = 3.0
# A lone sensor's own ranges are its record already, so its bar is fixed.
LONE_BAR = 1.25
# Within this many readings, and a sensor's first week, whatever comes and goes is taken for its routine.
APPRENTICESHIP = 1000
# A machine whose readings are this many seconds apart, or more, meets new weather and its first stops for
# weeks. So that holds for this long, and for some days after each such alert the next takes more bars.
SLOW_PACE = 120.0
FIRST_WEEKS = 21 * 86_400.0
AFTERMATH = 2 * 86_400.0
DISTINCT = 3.0
# Once a machine is reviewed for wear, evidence is worth this share, since small changes are the review's.
REVIEWED_WORTH = 0.5
# With this much evidence of wear, a sensor is suspect.
SUSPECTED = 0.5
# In a sensor's first hours, a new level is accepted once it has lasted this share of the sensor's age.
FIRST_HOURS = 3
YOUNG_PATIENCE = 0.8
# For this many rounds an incident may still be spreading.
SPREADING = 100
# A sensor in alert is news again at this many times the evidence that it has shown so far.
LARGER = 6.0
# Readings that a sudden fault takes to show in the averages.
UNFOLDING = 8
# A value is stuck, or a sensor has stopped switching, this many longest runs and readings past the longest.
STUCK_FACTOR = 2
STUCK_REPEATS = 14
# A cycle of up to this many seconds is the machine's own. A longer one follows people's days.
QUICK_CYCLE = 4 * 3600
# It takes this many switches to know how long a sensor stays, and the longest stay fades over these seconds.
FEWEST_SWITCHES = 30
STAY_MEMORY = 28 * 86_400.0
# One whose longest stay is over this many usual ones switches by chance, and may pause by chance.
REGULAR = 3.0
# A stay of fewer readings than this is a burst.
BRIEF = 4
# A label has a level after this many readings, and is new for up to this many seconds of them. What all
# labels share, such as the weather, is followed over the same time.
FEWEST_IN_LABEL = 16
LABEL_SECONDS = 6 * 3600.0
# Within this many spreads of its label's level, a sensor has arrived there.
ARRIVED = 2.5
# That level is itself unsure, so no margin is under this many spreads.
LABEL_PLAY = 2.0
# A day counts as wear at this many usual errors: from what other sensors imply, and from similar days.
WEAR_BAR = 7.0
DAY_BAR = 4.0
# Usual errors that carry over from day to day count for up to this many times more.
WANDER = 2.5


def fill_tuning(tuning: Tuning, constants: dict[str, float] = SEARCHED) -> None:
    for name, value in constants.items():
        setattr(tuning, name, value)
