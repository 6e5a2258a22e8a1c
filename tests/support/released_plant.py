"""The plant whose first 45 days the release 695cfc7 saved, in a state folder and in a cluster.

Those files are never written again, so nothing here may change what happens before day `SAVED`.
"""

import zlib

import numpy as np

from streamcast.model.samples import Sample
from support.works import MONDAY, smoothed

SAVED = 45
CONFIG = {
    "streams": [
        {"match": "tank/level", "upper_limit": 80},
        {"match": "broken/#", "rebaseline_after": 2 * 86_400},
    ]
}
# What was added to each machine's `temp`, as (day, amount) with straight lines between.
PAST = {
    "healthy": [(0, 0)],
    # Its wear alert is open.
    "worn": [(32, 0), (44, 12)],
    # Its wear was called normal on day 42.
    "settled": [(28, 0), (38, 10)],
    # Its step was called normal afterwards.
    "flushed": [(40.25, 0), (40.251, 40), (40.7, 40), (40.701, 0)],
    # Its alert is open, and acknowledged.
    "jumped": [(44.5, 0), (44.501, 40)],
    # Its alert is open, and was called a fault.
    "broken": [(44.25, 0), (44.251, 40)],
    # It is in maintenance until day 46.
    "serviced": [(44.9, 0), (44.901, 60), (45.9, 60), (45.901, 0)],
    # Its only sensor, `level`, is over its limit.
    "tank": [(44.75, 0), (44.751, 40)],
}
_A_DAY = 48
_DAYS = np.arange(80 * _A_DAY) / _A_DAY


def time_of(day):
    return float(round(MONDAY + day * 86_400))


def _sensors(machine, added):
    rng = np.random.default_rng(zlib.crc32(machine.encode()))
    noise = rng.normal(size=(3, len(_DAYS)))
    if machine == "tank":
        return {"level": 50 + noise[0] + added}
    load = np.repeat(rng.uniform(50, 90, len(_DAYS) // 4), 4)
    return {"load": load + 0.2 * noise[0], "temp": smoothed(30 + 0.3 * load, 0.7) + 0.2 * noise[1] + added}


def readings(first, end, **futures):
    """From day `first` to `end`. A future is more points for a machine's course in `PAST`."""
    machines = {}
    for name, past in PAST.items():
        sensors = _sensors(name, np.interp(_DAYS, *zip(*past, *futures.get(name, ()), strict=True)))
        streams = tuple(f"{name}/{each}" for each in sensors)
        machines[name] = streams, np.column_stack([*sensors.values()]).round(2).tolist()
    return [
        Sample(name, streams, rows[i], time_of(i / _A_DAY), time_of(i / _A_DAY))
        for i in range(round(first * _A_DAY), round(end * _A_DAY))
        for name, (streams, rows) in machines.items()
    ]
