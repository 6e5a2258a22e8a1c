"""Reads a number from text, more strictly than `float` does."""

import math
import re

_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)", re.ASCII | re.I)
_DECIMAL_COMMA = re.compile(r"^([+-]?[0-9]+),(?=[0-9])")
_LONGEST_QUANTITY = 400

# What C libraries and Arduino print for a value that is not a number.
PRINTED_NAN = r"[+-]?(?:nan(?:\(\w{0,20}\))?|inf(?:inity)?|ovf)"
_PRINTED_NAN = re.compile(PRINTED_NAN, re.I)

# After a space any one word is a unit, unless it makes a time of day. With no space only a known
# unit is, since "2nd" and "28aa" are not quantities.
_SPACED_UNIT = re.compile(
    r"\s+(?![AP]M$|[ap]m$)(?:[^\W\d_]|[°%‰℃℉/$€£])(?:[^\W\d_]|[°%/·*^.()-]|[1-4](?!\d))*"
)
_ATTACHED_UNIT = re.compile(
    r"(?:[°º] ?[CFK]?|%(?:RH|rH|rh)?|[‰℃℉CFK]|[nuµμmchkMG]?(?:VAr?|var|[VAW]h?|Hz|Pa|bar|Ω|[Oo]hm|[gmlLsJNS])"
    r"|[kKMGT]i?B|dB[mA]?|pp[mb]|psi|rpm|RPM|lx|lux|min|h|mph|kph|mmHg|inHg|Nm|pH|ft|in|lbs?|gal)"
    r"(?:[²³]|(?<=m)[23])?(?:/(?:s|min|h|[ck]?m|[lL]|kg)[²³23]?)?"
)


def is_unit(text: str) -> bool:
    """Whether this may follow a number, with the space before it if there is one."""
    return bool(_SPACED_UNIT.fullmatch(text) or _ATTACHED_UNIT.fullmatch(text))


def unit_in(quantity: str) -> str:
    """What follows the number."""
    return quantity.lstrip(" +-−0123456789.,").strip() if parse_number(quantity) is None else ""


def parse_number(text: str) -> float | None:
    """The number, which may be NaN or infinite; None if the text is not one."""
    text = text.strip()
    return float(text) if _NUMBER.fullmatch(text) else None


def parse_quantity(text: str, decimal_comma: bool = False) -> float | None:
    """Like `parse_number`, but a unit may follow, as in `-1.5 °C` or `230V`."""
    text = text.strip().replace("−", "-")
    if len(text) > _LONGEST_QUANTITY:
        return None
    if decimal_comma:
        text = _DECIMAL_COMMA.sub(r"\1.", text)
    if not (number := _NUMBER.match(text)):
        return math.nan if _PRINTED_NAN.fullmatch(text) else None
    if not (unit := text[number.end() :]):
        return float(number[0])
    if number[0][-1].isdigit() and is_unit(unit):
        return float(number[0])
    return math.nan if _PRINTED_NAN.fullmatch(text) else None
