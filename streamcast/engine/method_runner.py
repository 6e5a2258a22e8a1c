"""Runs a stream's Python forecaster on a reading that the kernel has taken in."""

from streamcast.compiler.jit import in_python
from streamcast.engine.budget import Budget
from streamcast.engine.forecast_records import reselect_record
from streamcast.fleet.members import Stream
from streamcast.fleet.state import Row, StreamState
from streamcast.fleet.time_account import TimeAccount
from streamcast.forecast.contract import Forecaster
from streamcast.forecast.in_python import select, usable
from streamcast.model.fallbacks import Fallbacks
from streamcast.model.records import Reselect
from streamcast.prepare.angles import as_written


class MethodRunner:
    """The last value stands in for a forecaster that fails, or that has used up its time.

    Without a budget, time plays no part, and the same readings always give the same forecasts.
    """

    def __init__(self, budget: Budget | None = None) -> None:
        self.budget = budget
        self.fallbacks = Fallbacks()

    def run(
        self, stream: Stream, forecaster: Forecaster, state: StreamState, row: Row, streams: int
    ) -> Reselect | None:
        """Issue the next forecast of one of this many streams. Returns the reselection that it took."""
        model, budget = state.model, self.budget
        window = model.window.values[-min(stream.settings.window, model.window.count) :].copy()
        last, selection_owed = float(window[-1]), bool(model.selected)
        reselection = forecast = None
        account = stream.account = stream.account or TimeAccount()
        if budget and not budget.grant(account, streams):
            self.fallbacks.add_slow(stream.settings.method, stream.name)
        else:
            try:
                if selection_owed:
                    if choices := select(forecaster, model, window):
                        reselection = reselect_record(stream, state, stream.settings.method, *choices)
                    selection_owed = False
                forecast = usable(float(forecaster.forecast(window)), model)
                if forecast is None:
                    self.fallbacks.add_missing(stream.settings.method, stream.name)
            except Exception as error:
                self.fallbacks.add_error(stream.settings.method, stream.name, error)
            if budget:
                budget.charge(account)
        model.outdated, model.stand_in = selection_owed, forecast is None
        upcoming = last if forecast is None else forecast
        if stream.settings.kind == "angle":
            upcoming = in_python(as_written)(upcoming, state.angle.signed)
        model.latest.next = row.outcome.next = upcoming
        stream.method = "naive" if forecast is None else stream.settings.method
        return reselection
