"""Reviews a machine's day: measures it against the models, and says which sensors have left their normal."""

import numpy as np

from streamcast.compiler.jit import Table
from streamcast.detect.state import Machine
from streamcast.detect.tuning import FIRST_DAYS, RECENT_DAYS, WEAR
from streamcast.detect.wear.diary import find_days
from streamcast.detect.wear.evidence import weigh
from streamcast.detect.wear.fitting import refit, write_down
from streamcast.detect.wear.intake import JUDGED_AT
from streamcast.detect.wear.members import Members
from streamcast.detect.wear.model import Measured, driver_places, measure
from streamcast.detect.wear.sisters import shared_errors, unlike_sisters
from streamcast.detect.wear.state import (
    AT_REST,
    DRIVER_SILENT,
    IN_ALERT,
    JUDGED,
    JUDGING,
    MEASURED,
    NEW_CONDITIONS,
    NEW_MODE,
    OPEN,
)
from streamcast.detect.wear.telling import Telling
from streamcast.detect.wear.terms import Lagged


def _hindrances(models: Table, day: Lagged, indices: Table, drivers: Table, measured: Measured) -> Table:
    """Why each sensor's day could not be judged."""
    is_judged = measured.weight[:, 0] >= WEAR.too_little
    if is_judged.all():
        return np.full(len(indices), JUDGING)
    is_used = np.arange(drivers.shape[1]) < models["drivers"][:, None]
    is_silent = (is_used & ((drivers < 0) | np.isnan(day.lags[drivers, 0, 0]).all(axis=-1))).any(axis=1)
    is_new_mode = np.isnan(models["by_mode"][:, day.modes[day.modes >= 0], 0]).any(axis=1)
    has_run = measured.hourly_weight.sum(axis=(1, 2)) >= 2 * WEAR.too_little * models["usual_day"]
    reasons = [is_judged, is_silent, has_run, is_new_mode]
    return np.select(reasons, [JUDGING, DRIVER_SILENT, NEW_CONDITIONS, NEW_MODE], AT_REST)


def _measure_day(sensors: Table, members: Members, indices: Table, number: int) -> None:
    wear, slots = sensors["wear"], members.slots[indices]
    models = wear["model"][slots]
    places, day = members.read(sensors, np.array([number]))
    drivers = driver_places(models, members.name_hashes)
    measured = measure(models, day, indices, drivers)
    write_down(sensors, slots, places[indices], measured)
    wear["hindrance"][slots] = hindrances = _hindrances(models, day, indices, drivers, measured)
    # Others may be able to stand in.
    wear["fit_in"][slots[(hindrances == DRIVER_SILENT) & (wear["incidents"][slots] == 0)]] = 0


def _judge_day(telling: Telling, indices: Table, places: Table) -> None:
    sensors, members = telling.sensors, telling.members
    wear, slots = sensors["wear"], members.slots[indices]
    if len(members.sisters):
        wear["diary"]["days"]["shared"][slots, places] = shared_errors(
            sensors, members, indices, telling.number
        )
    latest = places[:, None] - np.arange(RECENT_DAYS)
    days = wear["diary"]["days"][slots[:, None], np.maximum(latest, 0)]
    weights = days["weight"] / 255 * (latest >= 0)
    telling.follow(indices, places, weigh(days, weights, wear["model"][slots]), weights[:, 0])


def review(sensors: Table, members: Members, machine: Machine) -> None:
    """Take the day that is due as far as it can go. With sisters, it is judged once they have measured it."""
    wear, slots, number = sensors["wear"], members.slots, int(machine.review_day)
    days, machine.review_due = wear["diary"]["days"], False
    places = find_days(wear["diary"], slots, np.array([number]))[:, 0]
    is_due = members.profiles["watched"] & (places >= 0) & (days["progress"][slots, places] != JUDGED)
    is_open = is_due & (days["progress"][slots, places] == OPEN)
    telling = Telling(sensors, members, machine, number)
    with np.errstate(all="ignore"):
        if is_open.any():
            at = slots[is_open], places[is_open]
            in_alert = (wear["incidents"][at[0]] | sensors["episode"]["incidents"][at[0]]) != 0
            days["progress"][at], days["standing"][at[0][in_alert], at[1][in_alert]] = MEASURED, IN_ALERT
            wear["fit_in"][at[0]] -= 1
            if (is_open & (wear["fit_in"][slots] <= 0) & (wear["diary"]["kept"][slots] > FIRST_DAYS)).any():
                refit(sensors, members, number)
                if not machine.told_of_sisters and (unlike := unlike_sisters(sensors, members)):
                    telling.tell_unlike(unlike)
            if len(indices := np.flatnonzero(is_open & wear["model"]["known"][slots])):
                _measure_day(sensors, members, indices, number)
        is_early = 0 <= machine.review_time - (number + 1) * 86_400 < JUDGED_AT + machine.review_second
        if not (is_early and len(members.sisters)):
            days["progress"][slots[is_due], places[is_due]] = JUDGED
            if len(indices := np.flatnonzero(is_due & wear["model"]["known"][slots])):
                _judge_day(telling, indices, places[indices])
