"""The range that the machine model holds normal for a sensor's latest reading, for people to see."""

import numpy as np

from streamcast.compiler.jit import kernel
from streamcast.detect.state import CYCLE, ERROR, RELATION, VALUE, Sensor
from streamcast.detect.sudden.labels import unscaled
from streamcast.detect.sudden.ranges import DOWN, UP
from streamcast.detect.tuning import PLAIN_ERROR


@kernel
def normal_range(sensor: Sensor) -> tuple[float, float]:
    """From the best source that there is: other sensors, the sensor's cycle, or its whole range."""
    seen, ranges, relation = sensor.seen, sensor.ranges, sensor.relation
    low, high = unscaled(sensor, -ranges[VALUE].edge[DOWN]), unscaled(sensor, ranges[VALUE].edge[UP])
    if sensor.count == 0 or not high < np.inf or sensor.labels.is_new or np.isnan(sensor.latest.value):
        return np.nan, np.nan
    by_others, by_cycle = ranges[RELATION], ranges[CYCLE]
    if relation.known and by_others.edge[UP] < np.inf and abs(by_others.now) < np.inf:
        expected, scatter = relation.observed - relation.offset, relation.fits[relation.mode].scatter
        # The view is an average, and single readings scatter twice as far.
        reach = scatter * (by_others.edge[UP] + by_others.edge[DOWN]) * (sensor.labels.spread or 1.0)
    elif by_cycle.edge[UP] < np.inf and abs(by_cycle.now + seen.off_cycle) < np.inf:
        expected = seen.value - seen.off_cycle
        reach = max(by_cycle.edge[UP], by_cycle.edge[DOWN]) + PLAIN_ERROR * ranges[ERROR].centre
    else:
        expected, reach = (low + high) / 2, (high - low) / 2
    if sensor.wear.incidents:
        # A cycle follows slow wear, and the review does not.
        worn = seen.value - (sensor.wear.observed - sensor.wear.normal)
        if not relation.known:
            expected, reach = worn, min(reach, abs(seen.value - worn) / 2)
    return (expected - reach, expected + reach) if 2 * reach < high - low else (low, high)
