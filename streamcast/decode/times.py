"""Reads the time of a payload."""

from datetime import UTC, datetime, tzinfo

TIME_KEYS = frozenset({"time", "timestamp", "ts"})

# 2000-01-01 and 2200-01-01. Outside them a time is an unset clock or an uptime.
FIRST_SECOND = 946_684_800
LAST_SECOND = 7_258_118_400


def parse_time(field: object, zone: tzinfo = UTC) -> float | None:
    """Epoch seconds from ISO 8601, or from epoch s, ms, us or ns; None if implausible.

    `zone` applies to a time that has no offset of its own.
    """
    if type(field) is float or type(field) is int:
        if FIRST_SECOND <= field < LAST_SECOND:
            return float(field)
    elif isinstance(field, str):
        try:
            field = float(field)
        except ValueError:
            try:
                moment = datetime.fromisoformat(str(field).strip().upper().replace(" UTC", "Z"))
            except ValueError:
                return None
            field = (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()
    if isinstance(field, int | float):
        for per_second in (1, 10**3, 10**6, 10**9):
            if FIRST_SECOND * per_second <= field < LAST_SECOND * per_second:
                return field / per_second
    return None
