"""The engine's one entry into compiled code."""

import math

from streamcast.forecast.model import update_model
from streamcast.jit import Floats, Struct, Table, kernel


@kernel
def _report(row: Struct, latest: Struct) -> None:
    outcome = row.outcome
    outcome.value, outcome.expected, outcome.next = latest.value, latest.expected, latest.next
    outcome.half_width, outcome.delta = latest.half_width, latest.delta
    outcome.apis, outcome.abppms = latest.apis, latest.abppms


@kernel
def advance(
    streams: Table,
    profiles: Table,
    work: Table,
    slots: Table,
    values: Floats,
    ends: Table,
    times: Floats,
    arrivals: Floats,
    rows: Table,
    start: int,
    reports_reselections: bool,
) -> int:
    """Process samples from `start` on; sample i owns the readings up to `ends[i]`.

    Stops after a sample that needs Python's attention and returns its index, so that Python sees
    the state as that sample left it, however the input was batched. Returns -1 when all are done.
    """
    for sample in range(start, len(ends)):
        time = arrivals[sample] if math.isnan(times[sample]) else times[sample]
        attention = False
        for reading in range(ends[sample - 1] if sample else 0, ends[sample]):
            stream, row = streams[slots[reading]], rows[reading]
            profile = profiles[stream.profile]
            stream.last_time, stream.last_arrival = time, arrivals[sample]
            update_model(stream.model, values[reading], 1.0, profile.forecast, work[0].model)
            row.slot, row.time, row.score = slots[reading], time, math.nan
            _report(row, stream.model.latest)
            attention |= profile.forecast.hosted or (reports_reselections and stream.model.reselected)
        if attention:
            return sample
    return -1
