"""The engine: samples in, records out."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from streamcast.config.schema import Config
from streamcast.engine.advance import advance
from streamcast.engine.fleet import Fleet
from streamcast.engine.hosting import run_hosted
from streamcast.engine.reports import forecast_records, kernel_reselections
from streamcast.engine.state import ROW, WORK
from streamcast.jit import Table, is_cached
from streamcast.records import Record, Reselect
from streamcast.samples import Sample
from streamcast.skips import Skips


def needs_compiling() -> bool:
    """Whether the first batch will have to wait for the compiler."""
    return not is_cached(advance)


class Engine:
    """Builds only the types of record in `emit`; its state does not depend on them."""

    def __init__(self, config: Config, emit: Collection[str], skips: Skips) -> None:
        self.fleet = Fleet(config)
        self.readings = 0
        self._emit = frozenset(emit)
        self._skips = skips
        self._work = np.zeros(1, WORK)

    def warm_up(self) -> None:
        """Load or compile the kernels now, instead of at the first reading."""
        self.feed([])

    def feed(self, samples: Sequence[Sample]) -> list[Record]:
        """The records that the samples cause; the same however they are split between calls."""
        fleet, routes = self.fleet, self.fleet.routes
        slots: list[int] = []
        values: list[float] = []
        ends: list[int] = []
        for sample in samples:
            slots += routes.get(sample.streams) or fleet.route(sample)
            values += sample.values
            ends.append(len(slots))
        rows = np.empty(len(slots), ROW)
        batch: tuple[Table, Table, Table, Table, Table] = (
            np.array(slots, np.int64),
            np.array(values, np.float64),
            np.array(ends, np.int64),
            np.array([sample.time for sample in samples], np.float64),
            np.array([sample.arrival for sample in samples], np.float64),
        )
        state: tuple[Table, Table, Table] = (fleet.states.table, fleet.profiles.table, self._work)
        records: list[Record] = []
        start = reported = 0
        while (paused := advance(*state, *batch, rows, start, "reselect" in self._emit)) >= 0:
            end = ends[paused]
            reselections = list(self._attend(rows[ends[paused - 1] if paused else 0 : end]))
            records += self._forecasts(rows[reported:end])
            records += reselections if "reselect" in self._emit else ()
            start, reported = paused + 1, end
        records += self._forecasts(rows[reported:])
        self.readings += len(rows)
        return records

    def _forecasts(self, rows: Table) -> Iterator[Record]:
        return forecast_records(rows, self.fleet.by_slot) if "forecast" in self._emit else iter(())

    def _attend(self, rows: Table) -> Iterator[Reselect]:
        """Do what the kernel left to Python for one sample."""
        states = self.fleet.states.table
        reselected = states["model"]["reselected"]
        for position, slot in enumerate(rows["slot"].tolist()):
            stream = self.fleet.by_slot[slot]
            if stream.forecaster:
                if reselection := run_hosted(stream, stream.forecaster, states[slot], rows[position]):
                    yield reselection
            elif reselected[slot]:
                yield from kernel_reselections(stream, states[slot])
