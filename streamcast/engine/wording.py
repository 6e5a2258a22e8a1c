"""The sentences in alerts."""

from collections.abc import Sequence

from streamcast.detect.diagnosis import Diagnosis
from streamcast.records import TimeToLimit, moment

_NAMED = 3
_UNITS = ((2 * 86_400, 86_400, "days"), (2 * 3600, 3600, "hours"), (120, 60, "minutes"), (0, 1, "seconds"))


def duration(seconds: float) -> str:
    size, unit = next((size, unit) for least, size, unit in _UNITS if max(seconds, 0) >= least)
    return f"{max(seconds, 0) / size:.0f} {unit}"


def clock_time(seconds: float, now: float) -> str:
    return (
        f"{moment(seconds):%H:%M} UTC"
        if now - seconds < 12 * 3600
        else f"{moment(seconds):%Y-%m-%d %H:%M} UTC"
    )


def listed(names: Sequence[str]) -> str:
    if len(names) > _NAMED:
        return f"{', '.join(names[: _NAMED - 1])} and {len(names) - _NAMED + 1} others"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _amount(diagnosis: Diagnosis, spread: float) -> str:
    """A share only where the usual level is clear of zero."""
    size, usual = abs(diagnosis.size), abs(diagnosis.usual)
    return f"{size / usual:.0%}" if usual > 2 * spread and 0.01 <= size / usual < 10 else f"{size:.3g}"


def fault(name: str, diagnosis: Diagnosis, value: float, spread: float, since: str, partner: str) -> str:
    rose, leapt, side = ("risen", "jumped", "above") if diagnosis.size > 0 else ("fallen", "dropped", "below")
    amount, ratio = _amount(diagnosis, spread), round(diagnosis.size, 1 if diagnosis.size < 10 else 0)
    # The stream's history is in single precision, which would turn a 0 into -2.2e-06.
    usual, peak = (
        each if abs(each) > 1e-5 * abs(diagnosis.size) else 0.0
        for each in (diagnosis.usual, diagnosis.usual + diagnosis.size)
    )
    return (
        f"{name} "
        + {
            "spike": f"{leapt} to {peak:.5g} at {since}, where {usual:.4g} was expected",
            "shift": f"has {rose} {amount} {side} its usual level since {since}",
            "drift": f"has drifted {amount} {side} its usual level since {since}",
            "noise": f"has been {ratio:g} times as noisy as usual since {since}",
            "pattern": f"has not followed its usual pattern since {since}",
            "stuck": f"has been stuck at {value:.6g} since {since}",
            "relation": f"has been {amount} {side} what {partner} implies since {since}",
        }[diagnosis.kind]
    )


def sentence(clause: str, others: Sequence[str], outlook: TimeToLimit | None) -> str:
    if others:
        clause += f", and {listed(others)} {'is' if len(others) == 1 else 'are'} unusual too"
    if outlook:
        clause += (
            f"; at this rate it reaches its limit of {outlook.limit:g} in about {duration(outlook.seconds)}"
            f" ({duration(outlook.earliest)} to {duration(outlook.latest)})"
        )
    return f"{clause}."
