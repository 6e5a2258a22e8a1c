"""Works out a derived stream's reading when its operands have reported.

It goes at the pace of the fastest operand in its own machine, with the last readings of the others.
"""

import math
from collections.abc import Collection, Sequence

from streamcast.fleet.formulas import Derivation
from streamcast.fleet.last_reading import LastReading
from streamcast.fleet.members import Asset, Stream
from streamcast.model.samples import SPARKPLUG_PREFIX, Sample
from streamcast.model.skips import Skips

# Seconds. Readings that come faster than this, as from a file without times, are paired by their order.
_INSTANT = 0.01
# Operands whose cadences differ by less than this factor report in step.
_IN_STEP = 1.5


def _is_stale(operand: Stream, last: LastReading, asset: Asset, sample: Sample) -> bool:
    if not isinstance(operand.settings.silence, str):
        return abs(last.age(sample)) > operand.settings.silence
    # A Sparkplug device sends only changes, and it has just been heard from.
    holds = operand.on_change or (operand.asset is asset and operand.name.startswith(SPARKPLUG_PREFIX))
    return not holds and abs(last.age(sample)) > last.fresh_for


def _is_due(awaited: LastReading, reporter: LastReading, sample: Sample) -> bool:
    """Whether another operand should report about now. Its old reading would give a false step."""
    cadence = awaited.cadence or reporter.cadence
    if (pace := min(cadence, reporter.cadence)) < _INSTANT:
        return cadence < _INSTANT
    is_in_step = max(cadence, reporter.cadence) < _IN_STEP * pace
    return abs(awaited.age(sample) - (reporter.gap if is_in_step else cadence)) < pace / 2


def _waits(name: str, paced: dict[Stream, LastReading], arrived: Collection[Stream], sample: Sample) -> bool:
    """Whether operands that come in other messages are still due. One that reports twice ends the wait."""
    reporters = [last for each, last in paced.items() if each in arrived]
    has_waited = any(name in last.unused_by for last in reporters)
    for last in reporters:
        last.unused_by.add(name)
    awaited = (last for last in paced.values() if name not in last.unused_by)
    return not has_waited and any(_is_due(last, reporters[0], sample) for last in awaited)


def _quantity(operand: Stream, last: LastReading) -> float:
    """A label is no quantity, but a run state counts as 1 or 0."""
    if not operand.labels:
        return last.value
    return float(operand.means_running(last.value)) if operand.settings.is_run_state else math.nan


def work_out(
    asset: Asset,
    derivation: Derivation,
    operands: Sequence[Stream | None],
    arrived: Collection[Stream],
    sample: Sample,
    skips: Skips,
) -> float:
    """The reading that a sample gives, or NaN. `arrived` are the operands that it has brought."""
    name, heard = derivation.name, {each: each.last for each in operands if each and each.last}
    own = {each: last for each, last in heard.items() if each.asset is asset}
    paced = {each: last for each, last in own.items() if not each.on_change} or own
    if not heard or not any(each in arrived for each in paced or asset.streams[:1]):
        return math.nan
    if paced and _waits(name, paced, arrived, sample):
        return math.nan
    if not all(each in heard for each in operands):
        # In the first round, the others may be on their way.
        if any(last.gap for last in heard.values()):
            skips.add("stale operand", name)
        return math.nan
    for last in own.values():
        last.unused_by.discard(name)
    if any(_is_stale(each, last, asset, sample) for each, last in heard.items()):
        skips.add("stale operand", name)
        return math.nan
    result = derivation.formula.evaluate([_quantity(each, heard[each]) for each in operands if each])
    if math.isnan(result):
        skips.add("no result", name)
    return result
