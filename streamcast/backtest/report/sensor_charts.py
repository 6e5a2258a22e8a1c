"""Draws a sensor against its normal in the weeks before a failure."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import tzinfo

import numpy as np

from streamcast.backtest.lead_up import ChartSeries, SensorLeadUp
from streamcast.backtest.report.markup import Markup, tag
from streamcast.backtest.report.scales import Scale
from streamcast.backtest.score import RaisedAlert
from streamcast.backtest.spool import DAY
from streamcast.compiler.jit import Floats, Table

_WIDTH = 1000
_READINGS_HEIGHT, _DAYS_HEIGHT = 110, 64


class _Frame:
    def __init__(self, times: Scale, values: Scale, height: int) -> None:
        self.times, self.values, self.height = times, values.padded(), height

    def y(self, value: float) -> float:
        return self.height * (1 - self.values.share(value))

    def points(self, times: Floats, values: Floats) -> str:
        pairs = zip(times.tolist(), values.tolist(), strict=True)
        return " ".join(f"{_WIDTH * self.times.share(time):.0f},{self.y(value):.0f}" for time, value in pairs)

    def draw(self, shapes: Iterable[Markup], alerts: Sequence[RaisedAlert], zone: tzinfo | None) -> Markup:
        """With a `zone`, it has dates below."""
        times, parts = self.times, []
        for alert in alerts:
            width = f"{max(100 * (times.share(alert.end) - times.share(alert.start)), 0.4):.2f}%"
            title = tag("title", alert.alert.message)
            parts.append(
                tag("rect.open", title, x=times.percent(alert.start), width=width, height=self.height)
            )
        for value in self.values.round_values(self.height // 20):
            parts.append(tag("line.grid", x2="100%", y1=self.y(value), y2=self.y(value)))
            parts.append(tag("text.value", f"{value:.6g}", x=-5, y=self.y(value) + 4))
        for time, label in times.round_times(5, zone) if zone else ():
            parts.append(tag("text.date", label, x=times.percent(time), y=self.height + 15))
        box = f"0 0 {_WIDTH} {self.height}"
        parts.append(tag("svg", shapes, viewBox=box, preserveAspectRatio="none", height=self.height))
        parts.append(tag("line.failed", x1="100%", x2="100%", y2=self.height))
        return tag("div.plot", tag("svg", parts, height=self.height + (20 if zone else 0)))


def _unbroken(readings: ChartSeries, is_known: Table) -> Iterator[Table]:
    """The places of stretches that follow each other without a gap."""
    places = np.flatnonzero(is_known)
    is_gap = readings.first[places[1:]] - readings.last[places[:-1]] > readings.longest_step
    return (each for each in np.split(places, np.flatnonzero(is_gap) + 1) if len(each))


def _readings(readings: ChartSeries, times: Scale, alerts: Sequence[RaisedAlert], zone: tzinfo) -> Markup:
    r, middles = readings, (readings.first + readings.last) / 2
    everything = np.concatenate([r.low, r.high, r.normal_low, r.normal_high])
    frame = _Frame(times, Scale(float(np.nanmin(everything)), float(np.nanmax(everything))), _READINGS_HEIGHT)

    def band(low: Floats, high: Floats) -> str:
        return "".join(
            f"M{frame.points(middles[at], low[at])} {frame.points(middles[at][::-1], high[at][::-1])}z"
            for at in _unbroken(r, np.isfinite(low))
        )

    # The step of no length leaves a dot where a reading stands alone.
    line = "".join(f"M{frame.points(middles[at], r.mean[at])}h0" for at in _unbroken(r, np.isfinite(r.mean)))
    shapes = [
        tag("path.normal", d=band(r.normal_low, r.normal_high)),
        tag("path.spread", d=band(r.low, r.high)),
    ]
    return frame.draw([*shapes, tag("path.reading", d=line)], alerts, zone)


def _days(sensor: SensorLeadUp, times: Scale) -> Markup | None:
    if not (days := sensor.days) or not (is_shown := days.times >= times.low).any():
        return None
    noons, offsets = days.times[is_shown].tolist(), days.offsets[is_shown].tolist()
    frame = _Frame(times, Scale(min(*offsets, -days.usual), max(*offsets, days.usual)), _DAYS_HEIGHT)
    top, width = frame.y(days.usual), 0.7 * _WIDTH * DAY / (times.high - times.low)
    shapes = [tag("rect.normal", y=top, width=_WIDTH, height=frame.y(-days.usual) - top)]
    for noon, offset in zip(noons, offsets, strict=True):
        high, low = sorted((frame.y(offset), frame.y(0)))
        kind = "rect.day.out" if abs(offset) > days.usual else "rect.day"
        shapes.append(
            tag(
                kind, x=_WIDTH * times.share(noon) - width / 2, y=high, width=width, height=max(low - high, 1)
            )
        )
    return frame.draw(shapes, (), None)


def sensor_chart(sensor: SensorLeadUp, times: Scale, alerts: Sequence[RaisedAlert], zone: tzinfo) -> Markup:
    """`alerts` are its machine's."""
    own = [
        a for a in alerts if sensor.stream in a.alert.streams and a.start < times.high and a.end > times.low
    ]
    notes = [sensor.unit, "an input" * sensor.is_input]
    caption = tag("figcaption", tag("b", sensor.title), " ", tag("small", ", ".join(filter(None, notes))))
    if not sensor.readings:
        return tag("figure", caption, tag("p.faint", "No readings in this period."))
    days = _days(sensor, times)
    return tag(
        "figure",
        caption,
        _readings(sensor.readings, times, own, zone),
        days and [tag("small", "Each day's distance from normal"), days],
    )
