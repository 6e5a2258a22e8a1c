"""What priming has learned, as plain text."""

from collections.abc import Collection, Iterator

from streamcast.alerts.names import lead_name
from streamcast.cli.columns import aligned
from streamcast.cli.prime.learner import Learner
from streamcast.model.quoting import counted
from streamcast.model.records import Alert, moment
from streamcast.sinks.text import printable

_HEADINGS = ("STREAM", "ASSET", "READINGS", "FROM", "TO", "LOWEST", "HIGHEST")
_MOST_ALERTS = 20
_TIME = "%Y-%m-%dT%H:%M:%SZ"


def describe_learning(learner: Learner, assets: Collection[str]) -> Iterator[str]:
    streams = learner.engine.fleet.streams
    rows = [
        (
            printable(name),
            printable(streams[name].asset.name),
            f"{learner.readings(name):,}",
            *("-" if time is None else f"{moment(time):{_TIME}}" for time in (taught.first, taught.last)),
            *("-" if streams[name].labels else f"{value:.7g}" for value in (taught.lowest, taught.highest)),
        )
        for name, taught in learner.taught.items()
        if name in streams and streams[name].asset.name in assets
    ]
    yield from aligned([_HEADINGS, *sorted(rows, key=lambda row: (row[1], row[0]))], names=2)
    yield ""
    yield f"Learned {counted(len(rows), 'stream')} in {counted(len(assets), 'asset')}"
    if alerts := [each for each in learner.alerts.values() if each.asset in assets]:
        yield ""
        yield (
            f"The history raised {counted(len(alerts), 'alert')}. If one was a real fault, "
            "prime again with --replace, and its period as --leave-out:"
        )
        yield from map(_describe_alert, alerts[:_MOST_ALERTS])
        if alerts[_MOST_ALERTS:]:
            yield f"  and {len(alerts) - _MOST_ALERTS:,} more"


def _describe_alert(alert: Alert) -> str:
    end = f"{alert.time:{_TIME}}" if alert.state == "resolved" else ""
    period = f"{printable(alert.asset)}={alert.onset:{_TIME}}..{end}"
    return f"  {period}  {alert.kind} in {printable(lead_name(alert))}"
