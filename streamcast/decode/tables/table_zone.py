"""Decides which zone a table's times are in, where they carry no offset of their own."""

import logging
import re
from datetime import UTC, tzinfo

from streamcast.decode.tables.dates import read_date
from streamcast.decode.tables.timing import Timing
from streamcast.decode.tables.zones import split_zone, stated_zone, zone_named
from streamcast.model.errors import ConfigError
from streamcast.model.input_warnings import InputWarnings
from streamcast.model.quoting import shown

log = logging.getLogger(__name__)

_ZONE_NOTE = re.compile(r"time ?_?zone|zeitzone|fuseau|zona horaria|utc offset", re.I)
# Abbreviations have hardly changed since, and only they depend on the year.
_ANY_YEAR = 2025


def table_zone(timing: Timing, notes: list[str], local: tzinfo, file: str, warnings: InputWarnings) -> tzinfo:
    """What the file says beats `local`, the configured zone, as an offset in a cell does."""
    first = " ".join(each.present[0] for each in timing.values() if each.is_text)
    moment = read_date(first, "dmy") or read_date(first, "mdy")
    name = split_zone(first)[1] if moment and not moment.tzinfo else ""
    if name and local is UTC and not zone_named(name, _ANY_YEAR, local):
        raise ConfigError(f"{file}: {shown(name)} may be one of several time zones; add --timezone ZONE")
    for text in (*(each.name for each in timing.values()), *filter(_ZONE_NOTE.search, notes)):
        words, zone = stated_zone(text, _ANY_YEAR, local)
        if zone:
            if zone is not local:
                log.info("%s: times are read as %s, as the file says", file, shown(words))
            return zone
        if words and local is UTC:
            advice = "so they are read as UTC; add --timezone with a name such as Europe/Berlin"
            warnings.warn(
                "zone", file, f"{shown(file)}: {shown(words)} does not settle the times' zone, {advice}"
            )
    return local
