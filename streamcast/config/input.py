"""How files, standard input and the fields of payloads are read. docs/files.md describes every key."""

from datetime import UTC, tzinfo
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from streamcast.config.streams import BadKeyError, Section


def column_names(setting: str | None) -> list[str]:
    """`time_column` and `tag_column` may each list several, with commas between."""
    return [name.strip() for name in setting.split(",")] if setting else []


class InputSettings(Section, frozen=True, kw_only=True):
    format: Literal["auto", "topic-payload", "jsonl", "csv", "number"] = "auto"
    encoding: str = "auto"
    delimiter: Literal["auto", "comma", "semicolon", "tab", "pipe", "space"] = "auto"
    decimal: Literal["auto", "point", "comma"] = "auto"
    date_order: Literal["auto", "dmy", "mdy", "ymd"] = "auto"
    timezone: str = "UTC"
    time_column: str | None = None
    tag_column: str | None = None
    ignore_columns: tuple[str, ...] = ()
    keep_columns: tuple[str, ...] = ()
    sheet: str | None = None

    def __post_init__(self) -> None:
        try:
            self.zone()
        except (ZoneInfoNotFoundError, ValueError, OSError):
            problem = f"{self.timezone!r} is not a time zone; give a name such as Europe/Berlin"
            raise BadKeyError("timezone", problem) from None
        try:
            if self.encoding != "auto":
                b"text".decode(self.encoding, "replace")
        except (LookupError, ValueError):
            problem = f"{self.encoding!r} is not an encoding; give a name such as utf-8 or cp1250"
            raise BadKeyError("encoding", problem) from None

    def zone(self) -> tzinfo:
        return UTC if self.timezone.upper() == "UTC" else ZoneInfo(self.timezone)
