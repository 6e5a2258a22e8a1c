"""Records as lines for a person to read."""

from typing import TYPE_CHECKING

from streamcast.model.records import ActionRecord, Alert, Forecast, Outlook, Record

if TYPE_CHECKING:
    from streamcast.fleet.fleet import Fleet


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that a name cannot drive the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _choice(choice: dict[str, int]) -> str:
    return ", ".join(f"{name} {value}" for name, value in choice.items())


def _forecast(record: Forecast, unit: str) -> str:
    text = f"{record.value:.6g}{unit}".ljust(10 + len(unit))
    if record.expected is None:
        text += " warming up"
    elif record.upper is None:
        text += f" expected {record.expected:.6g}"
    else:
        text += f" expected {record.expected:.6g} ± {record.upper - record.expected:.2g}"
    return text if record.next is None else f"{text}, next {record.next:.6g}"


def _outlook(record: Outlook, unit: str) -> str:
    expected, lower, upper = record.expected, record.lower, record.upper
    points = [f"in {i + 1} h {expected[i]:.6g}{unit} ({lower[i]:.6g} to {upper[i]:.6g})" for i in (0, 7, 23)]
    return f"outlook: {', '.join(points)}; highest {max(expected):.6g}, lowest {min(expected):.6g}"


def _action(record: ActionRecord) -> str:
    details = {
        "alert": record.alert,
        "verdict": record.verdict,
        "assignee": record.assignee,
        "work order": record.work_order,
        "from": record.start and f"{record.start:%Y-%m-%d %H:%M}Z",
        "until": record.end and f"{record.end:%Y-%m-%d %H:%M}Z",
        "note": record.note,
    }
    subject = ", ".join(record.match or ()) or record.plan or record.asset_display_name or record.asset
    said = "".join(f"; {name} {value}" for name, value in details.items() if value)
    return f"{record.action} by {record.author or 'an operator'}: {subject}{said}"


def describe(record: Record, fleet: "Fleet | None" = None) -> str:
    if isinstance(record, ActionRecord):
        return printable(f"{record.time:%Y-%m-%d %H:%M:%S}Z {_action(record)}")
    if isinstance(record, Alert):
        label = f"ALERT ({record.kind})" if record.state == "firing" else "resolved"
        return printable(f"{record.time:%Y-%m-%d %H:%M:%S}Z {label}: {record.message}")
    name, unit, labels = record.stream, "", None
    if fleet and (stream := fleet.streams.get(name)):
        # Here, since many import this file for `printable` alone, and the fleet takes a second to load.
        from streamcast.alerts.names import full_name

        name, unit, labels = full_name(stream), f" {fleet.unit(stream) or ''}".rstrip(), stream.labels
    if isinstance(record, Forecast):
        text = labels.name(record.value) if labels else _forecast(record, unit)
    elif isinstance(record, Outlook):
        text = _outlook(record, unit)
    else:
        cause = f"the error {record.error:.3g} exceeded δ {record.delta:.3g}"
        if record.trigger != "delta":
            cause = f"{record.trigger} saw the errors drift"
        text = f"{record.method} reselected, as {cause}: {_choice(record.before)} -> {_choice(record.after)}"
    return printable(f"{record.time:%Y-%m-%d %H:%M:%S}Z {name}  {text}")
