"""Feed readings, get records."""

import math
import time as clock
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime

import numpy as np

from streamcast.alerts.limit_alerts import time_to_limit
from streamcast.analysis.ahead import Ahead, Simulation, recent_errors, simulate
from streamcast.config.load import ConfigSource, load_config
from streamcast.config.resolve import Resolver
from streamcast.config.schema import Config
from streamcast.decode.names import name_problem
from streamcast.decode.payloads import PayloadDecoder
from streamcast.decode.times import LAST_SECOND
from streamcast.engine.engine import Engine
from streamcast.engine.outlooks import current_outlook
from streamcast.fleet.state import StreamState
from streamcast.forecast.blend.auto import member_weights
from streamcast.model.actions import Acknowledge, Judgement, Maintenance, Relearn, Verdict
from streamcast.model.input_context import InputContext
from streamcast.model.records import USUAL_TYPES, Outlook, Record, TimeToLimit
from streamcast.model.samples import LABEL_PLACEHOLDER, Sample

Time = datetime | np.datetime64 | float | None
Reading = float | str


def _epoch_seconds(time: datetime | np.datetime64 | float) -> float:
    if isinstance(time, datetime):
        seconds = (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()
    elif isinstance(time, np.datetime64):
        seconds = float((time - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
    elif isinstance(time, str):
        raise TypeError(f"time {time!r} is text; give a datetime or epoch seconds")
    else:
        seconds = float(time)
    if not 0 <= seconds <= LAST_SECOND:
        raise ValueError(f"time {time!r} is not in epoch seconds")
    return seconds


class Monitor:
    """The daemon's engine, without the daemon. Not safe to share between threads.

    `config` is a path, a mapping shaped like the config file, or a Config. A time is a datetime
    (UTC if it has no zone) or epoch seconds; without one, readings are stamped as they come.

    >>> monitor = Monitor({"emit": ["forecast"]})
    >>> records = monitor.feed_series("pump/temperature", [20.5] * 30)
    >>> records[-1].next
    20.5
    """

    def __init__(self, config: Config | ConfigSource = None) -> None:
        settings = config if isinstance(config, Config) else load_config(config)
        self._context = InputContext()
        self._longest_name = settings.limits.name_length
        self._resolver = Resolver(settings)
        self._decoder = PayloadDecoder(settings, self._context)
        self._engine = Engine(
            settings,
            USUAL_TYPES if settings.emit is None else settings.emit,
            self._context.skips,
            units=self._context.stream_units.shown,
        )

    @property
    def skipped(self) -> dict[str, int]:
        """How many readings or messages could not be used, by reason."""
        return dict(self._context.skips.counts)

    def feed(self, stream: str, value: Reading, time: Time = None) -> list[Record]:
        """One reading of one stream. It may be text if the stream is a mode, or has `running_when`."""
        return self._engine.feed(self._sample(stream, {stream: value}, time))

    def feed_series(
        self, stream: str, values: Iterable[Reading], times: Iterable[Time] | None = None
    ) -> list[Record]:
        """Successive readings of one stream; the same records as from `feed`, sooner."""
        pairs = ((value, None) for value in values) if times is None else zip(values, times, strict=True)
        return self._engine.feed(
            [sample for value, time in pairs for sample in self._sample(stream, {stream: value}, time)]
        )

    def feed_asset(self, asset: str, values: Mapping[str, Reading], time: Time = None) -> list[Record]:
        """One machine's sensors at one instant, as the streams `asset/sensor`."""
        named = {f"{asset}/{sensor}": value for sensor, value in values.items()}
        return self._engine.feed(self._sample(asset, named, time))

    def feed_message(self, topic: str, payload: bytes | str) -> list[Record]:
        """One message, read as if it had come from a broker."""
        raw = payload.encode(errors="replace") if isinstance(payload, str) else payload
        return self._engine.feed(self._decoder.decode([(topic, raw, clock.time())]))

    def acknowledge(self, alert: str, note: str = "") -> None:
        """Say that the alert with this id has been seen. An unknown id or name raises LookupError."""
        self._engine.act(Acknowledge(alert, time=clock.time(), note=note))

    def verdict(self, alert: str, verdict: Judgement | None, note: str = "") -> list[Record]:
        """Call an alert "normal" or a "fault", or take that back with None. Returns the alerts that end."""
        if verdict not in ("normal", "fault", None):
            raise ValueError(f'a verdict is "normal", "fault" or None, not {verdict!r}')
        return self._engine.act(Verdict(alert, verdict, time=clock.time(), note=note))

    def maintenance(self, asset: str, seconds: float, note: str = "", *, relearn: bool = False) -> None:
        """No alerts and no learning for this long, by this computer's clock; 0 ends it."""
        now = clock.time()
        if not 0 <= seconds <= LAST_SECOND - now:
            raise ValueError(f"seconds must be 0 or a length of time, not {seconds!r}")
        self._engine.act(Maintenance(asset, now + seconds, relearn, time=now, note=note))

    def relearn(self, asset: str, note: str = "", *, stream: str | None = None) -> list[Record]:
        """Learn a repaired machine, or one stream of it, anew. Returns the alerts that end."""
        return self._engine.act(Relearn(asset, stream, time=clock.time(), note=note))

    def labels(self, stream: str) -> dict[float, str]:
        """The label that each `value` of a mode or a run state stands for; empty for other streams."""
        labels = self._engine.fleet.streams[stream].labels
        return dict(labels.names) if labels else {}

    def weights(self, stream: str) -> dict[str, float]:
        """The share that each member of `auto` has in a stream's forecast; empty for other methods."""
        return member_weights(self._state(stream).model.blend)

    def time_to_limit(self, stream: str) -> TimeToLimit | None:
        """When wear would take the stream to its configured limit; None without evidence of wear."""
        return time_to_limit(self._engine.fleet, self._engine.fleet.streams[stream])

    def outlook(self, stream: str) -> Outlook | None:
        """The 24 hours after the first reading of the stream's latest hour; None for its first three days."""
        return current_outlook(self._engine.fleet, self._engine.fleet.streams[stream])

    def forecast_ahead(
        self, stream: str, steps: int = 18, *, coverage: float = 0.9, paths: int = 200, seed: int = 0
    ) -> Ahead | None:
        """A stream's next readings with a Monte Carlo band; None in warm-up. The stream is not changed."""
        fleet, simulation = self._engine.fleet, Simulation(steps, coverage, paths, seed)
        return simulate(fleet, fleet.streams[stream], recent_errors(fleet, fleet.streams[stream]), simulation)

    def _state(self, stream: str) -> StreamState:
        return self._engine.fleet.state(self._engine.fleet.streams[stream])

    def _sample(self, asset: str, values: Mapping[str, Reading], time: Time) -> list[Sample]:
        seconds = None if time is None else _epoch_seconds(time)
        usable, labels = {}, {}
        for stream, value in values.items():
            if problem := name_problem(stream, self._longest_name) or self._problem(stream, value):
                self._context.skips.add(problem, stream)
            elif isinstance(value, str):
                usable[stream], labels[stream] = LABEL_PLACEHOLDER, value.strip()
            else:
                usable[stream] = float(value)
        sample = Sample(asset, tuple(usable), list(usable.values()), seconds, clock.time(), labels or None)
        return [sample] if usable else []

    def _problem(self, stream: str, value: Reading | None) -> str | None:
        if not isinstance(value, str):
            return "null" if value is None else None if math.isfinite(value) else "not finite"
        known = self._engine.fleet.streams.get(stream)
        if not (known.settings if known else self._resolver.settings(stream)).is_label:
            raise TypeError(
                f"{stream} is given the text {value!r}, but has no `role: mode` or `running_when`"
            )
        return None if value.strip() else "null"
