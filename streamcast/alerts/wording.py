"""The sentences in alerts."""

import math
from collections.abc import Sequence
from datetime import tzinfo
from functools import lru_cache

from streamcast.fleet.facts import Facts
from streamcast.model.records import TimeToLimit, moment

MOST_LISTED = 3
_PERIODS = ((86_400, "a day"), (3600, "an hour"), (60, "a minute"))
_UNITS = ((2 * 86_400, 86_400, "day"), (2 * 3600, 3600, "hour"), (120, 60, "minute"), (0, 1, "second"))
# A larger ratio says only that the sensor used to be almost still.
_LARGEST_NOISE_RATIO = 50


def duration(seconds: float) -> str:
    size, unit = next((size, unit) for least, size, unit in _UNITS if max(seconds, 0) >= least)
    count = f"{max(seconds, 0) / size:.0f}"
    return f"{count} {unit}" if count == "1" else f"{count} {unit}s"


@lru_cache(maxsize=16)
def _minute(minutes: int, dated: bool, zone: tzinfo) -> str:
    """Cached, because a whole plant can alert within one minute."""
    return moment(60 * minutes).astimezone(zone).strftime("%Y-%m-%d %H:%M %Z" if dated else "%H:%M %Z")


def clock_time(seconds: float, now: float, zone: tzinfo) -> str:
    return _minute(int(seconds // 60), now - seconds >= 12 * 3600, zone)


def listed(names: Sequence[str]) -> str:
    if len(names) > MOST_LISTED:
        return f"{', '.join(names[: MOST_LISTED - 1])} and {len(names) - MOST_LISTED + 1} others"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def amount(figure: str, unit: str | None) -> str:
    return f"{figure} {unit}" if unit else figure


def beside(value: float, level: float) -> str:
    """A value as it was sent; or, if it was worked out, in the digits that tell it from the level."""
    if float(f"{value:.6g}") != value:
        rounded = (float(f"{value:.{digits}g}") for digits in (3, 4, 5))
        value = next((each for each in rounded if abs(each - value) <= abs(value - level) / 20), value)
    return f"{value + 0.0:.6g}"


def _figures(found: Facts) -> tuple[str, str, str]:
    """The observed value, its distance from normal, and the normal one, in as many decimals as matter."""
    size = max(abs(found.observed), abs(found.normal), 1e-300)
    distance = abs(found.observed - found.normal) or size
    decimals = 1 - math.floor(math.log10(distance))
    if not -9 < decimals < 9 or size > 1e12:
        return f"{found.observed:.6g}", f"{distance:.2g}", f"{found.normal:.6g}"
    decimals = max(decimals, 2 - math.floor(math.log10(size)), 0)
    observed, normal = (round(each, decimals) + 0.0 for each in (found.observed, found.normal))
    return f"{observed:.{decimals}f}", f"{abs(observed - normal):.{decimals}f}", f"{normal:.{decimals}f}"


def _trend(found: Facts, unit: str | None) -> str:
    """In the shortest unit of time that the departure has not built up within."""
    built_in = abs((found.observed - found.normal) / found.rate)
    size, period = next((size, period) for size, period in _PERIODS if built_in >= size or size == 60)
    change = amount(f"{float(f'{abs(found.rate) * size:.2g}'):g}", unit)
    return f"{'rising' if found.rate > 0 else 'falling'} {change} {period}"


def fault(name: str, unit: str | None, found: Facts, since: str, partner: str) -> str:
    observed, distance, normal = (amount(each, unit) for each in _figures(found))
    rose = found.observed > found.normal
    if found.kind == "sister":
        side = "above" if rose else "below"
        return (
            f"{name} runs at {observed}, {distance} {side} the {normal} of its sisters in the same conditions"
        )
    if found.kind in ("shift", "drift", "relation"):
        when = f" at this {partner}" if partner else " at this time" if found.by_cycle else ""
        course = f"and {_trend(found, unit)}" if found.rate else f"since {since}"
        side = "above" if rose else "below"
        return f"{name} is at {observed}, {distance} {side} the {normal} that is normal{when}, {course}"
    ratio = round(found.rate, 1 if found.rate < 10 else 0)
    noisier = f"{ratio:g} times as noisy as" if ratio <= _LARGEST_NOISE_RATIO else "far noisier than"
    leapt = "jumped" if rose else "dropped"
    return (
        f"{name} "
        + {
            "spike": f"{leapt} to {observed} at {since}, where {normal} was expected",
            "noise": f"has been {noisier} usual since {since}",
            "pattern": f"has not followed its usual pattern since {since}",
            "stuck": f"has been stuck at {amount(f'{found.observed:.6g}', unit)} since {since}",
        }[found.kind]
    )


def sentence(clause: str, others: Sequence[str], left: TimeToLimit | None, unit: str | None) -> str:
    if others:
        clause += f", and {listed(others)} {'is' if len(others) == 1 else 'are'} unusual too"
    if left:
        clause += (
            f"; allowing for wear to speed up, it reaches its limit of {amount(f'{left.limit:g}', unit)}"
            f" in about {duration(left.seconds)} ({duration(left.earliest)} to {duration(left.latest)})"
        )
    return f"{clause}."
