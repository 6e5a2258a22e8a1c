"""Recognises a spectrum or a waveform, whose numbers are one measurement and not a sensor each."""

import re
from typing import Any

from streamcast.model.input_context import InputContext
from streamcast.model.quoting import shown

FEWEST_POINTS = 64

_SPECTRAL = re.compile(r"fft|spe[ck]tr|wave|(?<![a-z])(?:bins?|hz)(?![a-z])", re.I)
_AXIS = re.compile(r"[fxyzam]|hz|freq\w*|bin|amp\w*|mag\w*|v|val(?:ue)?|re(?:al)?|im(?:ag)?|db|phase", re.I)
_POINTS_IN_TEXT = re.compile(rf"(?<![^\[\s,;])(?:[-+.\deE]{{1,30}}+[\s,;]++){{{FEWEST_POINTS - 1}}}[-+.\d]")
_TEXT_SEARCHED = 4096


def is_waveform(items: list[Any]) -> bool:
    return len(items) >= FEWEST_POINTS and all(map(_is_point, items[:FEWEST_POINTS]))


def spectral_keys(fields: dict[str, Any], name: str) -> list[str]:
    """Numbered fields may as well be cells or registers, so their name must suggest a spectrum."""
    if len(fields) < FEWEST_POINTS:
        return []
    is_named = bool(_SPECTRAL.search(name))
    keys = [
        key
        for key, field in fields.items()
        if _is_number(field) and any(map(str.isdigit, key)) and (is_named or _SPECTRAL.search(key))
    ]
    return keys if len(keys) >= FEWEST_POINTS else []


def lists_points(text: str) -> bool:
    """For a payload that is not parsed: one that is too large, or is only numbers and commas."""
    return bool(_POINTS_IN_TEXT.search(text[:_TEXT_SEARCHED]))


def skip_waveform(where: str, context: InputContext) -> None:
    context.skips.add("spectrum or waveform", where)
    context.warnings.warn(
        "waveform",
        "",
        f"{shown(where)} looks like a spectrum or a waveform, so it and any others give no streams; publish "
        "a few figures from it instead, such as the RMS, the peak and the level in each band "
        "(if each number is a sensor, set `long_arrays: true` under `payloads`)",
    )


def _is_point(item: object) -> bool:
    """A number, a pair such as frequency and amplitude, or the three axes."""
    if isinstance(item, dict):
        return bool(item) and all(_is_number(field) and _AXIS.fullmatch(key) for key, field in item.items())
    return all(map(_is_number, item)) if isinstance(item, list) else _is_number(item)


def _is_number(item: object) -> bool:
    if isinstance(item, str):
        return item.lstrip("+-").replace(".", "", 1).isdigit()
    return item is None or type(item) in (int, float)
