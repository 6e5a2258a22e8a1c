"""Reads a number from text, more strictly than `float` does."""

import re

_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)", re.ASCII | re.I)


def parse_number(text: str) -> float | None:
    """The number, which may be NaN or infinite; None if the text is not one."""
    text = text.strip()
    return float(text) if _NUMBER.fullmatch(text) else None
