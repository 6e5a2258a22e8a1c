"""Carries the hourly means of state format 2 over to today's diary. The next review fits a model to them."""

import numpy as np

from streamcast.compiler.jit import Struct
from streamcast.detect.state import Sensor
from streamcast.detect.tuning import FIRST_DAYS
from streamcast.detect.wear.diary import note_value
from streamcast.detect.wear.state import ALLOWED, IN_ALERT, JUDGED, JUDGING, LEARNING

_LEAD_IN = 3


def carry_wear(sensor: Sensor, old: Struct) -> None:
    wear, diary, hourly = sensor.wear, sensor.wear.diary, old["hourly"]
    wear.hindrance, wear.extent = JUDGING if wear.watched else LEARNING, abs(wear.observed - wear.normal)
    rows = np.argsort(hourly["days"][: hourly["kept"]])
    rows = rows[hourly["days"][rows] <= hourly["hour"] // 24]
    if not len(rows):
        return
    numbers, anchor = hourly["days"][rows], float(hourly["anchor"])
    hours = 24 * numbers[:, None].astype(int) + np.arange(24)
    means = hourly["means"][rows, _LEAD_IN:].astype(float)
    is_known = ~np.isnan(means) & (hours < hourly["hour"])
    for hour, mean in zip(hours[is_known].tolist(), means[is_known].tolist(), strict=True):
        note_value(diary, hour, anchor + mean, True)
    note_value(diary, int(hourly["hour"]), anchor, False)
    diary.readings = int(hourly["readings"])
    diary.total = float(hourly["total"]) + diary.readings * (anchor - diary.anchor)
    days = np.asarray(diary.days)[: diary.kept]
    in_alert = np.isin(days["number"], numbers[hourly["doubtful"][rows] != 0])
    # That format let a long alert push the healthy days out. The oldest are then the best that is left.
    in_alert[: FIRST_DAYS * (np.count_nonzero(~in_alert) < FIRST_DAYS)] = False
    was_allowed = np.maximum.accumulate(in_alert) & bool(old["wear"]["excused"])
    days["standing"] = np.where(in_alert, IN_ALERT, ALLOWED * was_allowed)
    days["progress"][:-1] = JUDGED
