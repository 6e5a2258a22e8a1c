"""The constants that were searched for on labelled recordings. `python -m benchmarks.field` repeats that."""

from streamcast.jit import State


class Tuning(State):
    # A margin is the record's lead over a typical block, plus these shares of
    opposite: float
    spread: float
    value_width: float
    error_width: float
    fast_width: float
    medium_width: float
    slow_width: float
    noise_width: float
    cycle_width: float
    single_pace: float
    single_spread: float
    relation_width: float
    young: float
    newness: float
    pace: float
    crowding: float
    restlessness: float
    most_restless: float
    memory: float
    together: float
    power: float
    tolerance: float
    most_tolerance: float
    apprenticeship: float
    stuck: float
    clear: float
    patience: float
    larger: float
    settle: float
    hush: float
    modes: float
    afresh: float
    routine: float
    hold: float
    held: float
    proof: float
    distinct: float
    roaming: float
    overlap: float
    wear_bar: float
    day_bar: float
    wander: float


DEFAULTS = {
    "opposite": 0.5,
    "spread": 0.18,
    "value_width": 1.3,
    "error_width": 1.9,
    "fast_width": 0.5,
    "medium_width": 1.0,
    "slow_width": 1.9,
    "noise_width": 0.45,
    "cycle_width": 0.7,
    "single_pace": 0.25,
    "single_spread": 0.15,
    "relation_width": 1.1,
    "young": 330.0,
    "newness": 0.07,
    "pace": 0.12,
    "crowding": 1.3,
    "restlessness": 0.3,
    "most_restless": 6.0,
    "memory": 0.8,
    "together": 1.5,
    "power": 1.5,
    "tolerance": 0.2,
    "most_tolerance": 4.0,
    "apprenticeship": 2000.0,
    "stuck": 1.0,
    "clear": 0.4,
    "patience": 0.6,
    "larger": 6.0,
    "settle": 60.0,
    "hush": 0.6,
    "modes": 0.9,
    "afresh": 1.0,
    "routine": 1.05,
    "hold": 10.0,
    "held": 0.04,
    "proof": 30.0,
    "distinct": 2.0,
    "roaming": 0.5,
    "overlap": 0.6,
    "wear_bar": 5.0,
    "day_bar": 7.0,
    "wander": 0.7,
}


def fill_tuning(tuning: Tuning, constants: dict[str, float] = DEFAULTS) -> None:
    for name, value in constants.items():
        setattr(tuning, name, value)
