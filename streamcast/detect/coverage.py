"""How much the detector has learned of each sensor, and what it is watching for already."""

import numpy as np

from streamcast.detect.state import CYCLE, RELATION, VALUE
from streamcast.detect.sudden.ranges import ARMED_AT, FEWEST_AFTER_REPAIR, FIRST_BLOCK, UP
from streamcast.detect.wear.intake import WEAR_DAYS
from streamcast.jit import Floats, Table

CHECKS = ("change", "cycle", "relation", "wear")


def warmup_ratio(sensors: Table) -> Floats:
    """Progress towards the first alert that is possible. A relearned sensor starts again, and needs less."""
    repair = sensors["repair"]
    inherits = (repair["until"] > 0) & (repair["edges"][..., VALUE, UP] < np.inf)
    needed = np.where(inherits, FEWEST_AFTER_REPAIR, ARMED_AT) + FIRST_BLOCK
    return np.asarray(np.minimum(sensors["count"] * ~repair["due"] / needed, 1))


def learned_ratio(sensors: Table) -> Floats:
    """Progress towards the days of history that it takes to see wear."""
    return np.asarray(np.minimum(np.maximum(sensors["hourly"]["kept"] - 1, 0) / (WEAR_DAYS - 1), 1))


def checks_in_force(sensors: Table) -> Table:
    """A column for each of CHECKS."""
    armed = [sensors["ranges"]["edge"][..., view, UP] < np.inf for view in (VALUE, CYCLE, RELATION)]
    armed[1] &= sensors["seen"]["period"] > 0
    armed[2] &= sensors["relation"]["known"]
    return np.stack([each & (sensors["count"] > 0) for each in (*armed, sensors["wear"]["watched"])], axis=-1)
