"""Runs a Python forecaster on a reading that the kernel has taken in."""

import math

from streamcast.engine.fleet import Stream
from streamcast.engine.reports import reselect_record
from streamcast.forecast.contract import Forecaster
from streamcast.forecast.model import LARGEST
from streamcast.jit import Struct
from streamcast.records import Reselect


def run_hosted(stream: Stream, forecaster: Forecaster, state: Struct, row: Struct) -> Reselect | None:
    """Issue the stream's next forecast. Returns the reselection that this took, if any."""
    model = state["model"]
    window = model["window"]["values"][-min(stream.settings.window, model["window"]["count"]) :].copy()
    reselection = None
    if model["selected"]:
        before = forecaster.choice()
        forecaster.select(window)
        after = forecaster.choice()
        model["choice"] = (after.get("rank", 0), after.get("degree", 0), after.get("window", 0))
        if model["reselected"] and after:
            model["reselections"] += 1
            reselection = reselect_record(stream, state, stream.settings.method, before, after)
    forecast = float(forecaster.forecast(window))
    started = not math.isnan(model["latest"]["expected"])
    if not abs(forecast) <= 10 * LARGEST and (started or not math.isnan(forecast)):
        forecast = float(window[-1])
    model["latest"]["next"] = row["outcome"]["next"] = forecast
    return reselection
