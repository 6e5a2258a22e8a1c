"""Runs a stream's Python forecaster and drift trigger on a reading that the kernel has taken in."""

import math

from streamcast.engine.budget import Budget
from streamcast.engine.fleet import Stream
from streamcast.engine.reports import reselect_record
from streamcast.fallbacks import Fallbacks
from streamcast.forecast.contract import Forecaster
from streamcast.forecast.methods.trigger import Trigger
from streamcast.jit import Floats, Struct
from streamcast.records import Reselect
from streamcast.samples import LARGEST

# From this reading on, every stream has a forecast.
_LONGEST_WARM_UP = 39


def consult_trigger(trigger: Trigger, model: Struct) -> None:
    """A drift in the errors waits its turn as a breach of δ does, and is served from the next reading on."""
    latest, breach = model["latest"], model["breach"]
    error = float(model["error"])
    if trigger.fires(error) and not breach["waiting"]:
        breach["waiting"] = breach["drifted"] = True
        breach["error"], breach["delta"] = error, latest["delta"]


def _select(stream: Stream, forecaster: Forecaster, state: Struct, window: Floats) -> Reselect | None:
    model = state["model"]
    before = forecaster.choice()
    forecaster.select(window)
    after = forecaster.choice()
    model["choice"] = (after.get("rank", 0), after.get("degree", 0), after.get("window", 0))
    if not (model["reselected"] and after):
        return None
    model["reselections"] += 1
    return reselect_record(stream, state, stream.settings.method, before, after)


def _usable(forecast: float, model: Struct) -> float | None:
    """NaN will do only in warm-up."""
    if abs(forecast) <= 10 * LARGEST:
        return forecast
    warming_up = model["window"]["count"] < _LONGEST_WARM_UP and math.isnan(model["latest"]["expected"])
    return forecast if warming_up and math.isnan(forecast) else None


class Host:
    """The last value stands in for a forecaster that fails, or that has used up its time.

    Without a budget, time plays no part, and the same readings always give the same forecasts.
    """

    def __init__(self, budget: Budget | None = None) -> None:
        self.budget = budget
        self.fallbacks = Fallbacks()

    def run(
        self, stream: Stream, forecaster: Forecaster, state: Struct, row: Struct, streams: int
    ) -> Reselect | None:
        """Issue the next forecast of one of this many streams. Returns the reselection that it took."""
        model, budget = state["model"], self.budget
        window = model["window"]["values"][-min(stream.settings.window, model["window"]["count"]) :].copy()
        last, selection_owed = float(window[-1]), bool(model["selected"])
        reselection = forecast = None
        if budget and not budget.grant(stream.account, streams):
            self.fallbacks.add_slow(stream.settings.method, stream.name)
        else:
            try:
                if selection_owed:
                    reselection, selection_owed = _select(stream, forecaster, state, window), False
                forecast = _usable(float(forecaster.forecast(window)), model)
                if forecast is None:
                    self.fallbacks.add_missing(stream.settings.method, stream.name)
            except Exception as error:
                self.fallbacks.add_error(stream.settings.method, stream.name, error)
            if budget:
                budget.charge(stream.account)
        model["outdated"], model["stand_in"] = selection_owed, forecast is None
        upcoming = last if forecast is None else forecast
        if stream.settings.kind == "angle":
            upcoming = (upcoming + 180) % 360 - 180 if state["angle"]["signed"] else upcoming % 360
        model["latest"]["next"] = row["outcome"]["next"] = upcoming
        stream.method = "naive" if forecast is None else stream.settings.method
        return reselection
