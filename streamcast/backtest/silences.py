"""Joins the silences of many machines into one alert, as the daemon does. No one engine has seen them all."""

import math
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from streamcast.alerts.silences import EVERYTHING, MANY
from streamcast.backtest.score import RaisedAlert
from streamcast.model.records import moment


def _nearly_overdue(silence: RaisedAlert) -> float:
    return (silence.alert.onset.timestamp() + silence.start) / 2


def join_silences(silences: Iterable[RaisedAlert]) -> Iterator[RaisedAlert]:
    waiting = sorted(silences, key=_nearly_overdue, reverse=True)
    late: list[RaisedAlert] = []
    blackout_ends = -math.inf
    for now in sorted({each.start for each in waiting}):
        while waiting and _nearly_overdue(waiting[-1]) < now:
            late.append(waiting.pop())
        if not (overdue := [each for each in late if each.start <= now]):
            continue
        machines = {each.alert.asset for each in late}
        if len(machines) >= MANY and now >= blackout_ends:
            # It is over once half of them are back.
            blackout_ends = sorted(each.end for each in late)[(len(late) - 1) // 2]
            message = f"{len(machines)} machines sent nothing."
            alert = replace(overdue[0].alert, asset=EVERYTHING, severity="critical", message=message)
            yield RaisedAlert(alert, blackout_ends)
            for each in late:
                # One that stays away gets its own alert, when it has had its usual time to come back.
                if each.end > (due := blackout_ends + each.start - each.alert.onset.timestamp()):
                    yield RaisedAlert(replace(each.alert, time=moment(due)), each.end)
            late = []
        else:
            yield from overdue
            late = [each for each in late if each.start > now]
