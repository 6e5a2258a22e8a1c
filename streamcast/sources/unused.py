"""Warns of settings that have no effect on an input."""

import math
import time
from collections.abc import Collection, Iterator

from streamcast.config.input import InputSettings
from streamcast.config.schema import Config
from streamcast.decode.mappings import mapping_key, pattern_key
from streamcast.model.errors import ConfigError
from streamcast.model.input_warnings import InputWarnings
from streamcast.model.quoting import all_shown, shown

_COLUMNS = {"time_column", "tag_column", "ignore_columns", "keep_columns"}
_TABLE = _COLUMNS | {"decimal", "date_order"}

# Each kind of input, and the settings that can apply to it. A time zone applies to all.
TEXT_TABLE, WORKBOOK, PARQUET = "a table", "a workbook", "a Parquet file"
LINES, BROKER = "lines of messages", "a broker"
_APPLICABLE = {
    TEXT_TABLE: _TABLE | {"format", "encoding", "delimiter"},
    WORKBOOK: _TABLE | {"sheet"},
    PARQUET: _TABLE,
    LINES: _COLUMNS | {"format", "encoding", "date_order", "preset"},
    BROKER: _COLUMNS - {"keep_columns"} | {"preset"},
}
# Payloads may lack the field, so their decoder notes when these have found one.
_FOUND_IN_PAYLOADS = {"time_column", "tag_column"}
_SETTINGS = sorted({*InputSettings.__struct_fields__, "preset"} - {"timezone"})
_UNUSED_SECONDS = 900


def flag_of(setting: str) -> str:
    return "--" + setting.replace("_", "-").replace("columns", "column")


def admit_settings(kind: str, name: str, flags: Collection[str], warnings: InputWarnings) -> None:
    """Note which settings this input uses. Raises ConfigError for any of `flags` that it cannot."""
    for setting in _SETTINGS:
        if setting in flags and setting not in _APPLICABLE[kind]:
            raise ConfigError(f"{flag_of(setting)} does not apply to {name}, which is {kind}; leave it out")
    warnings.applied |= _APPLICABLE[kind] - (_FOUND_IN_PAYLOADS if kind in (LINES, BROKER) else set())


def warn_of_unused(config: Config, warnings: InputWarnings) -> None:
    for setting, message in _unused(config, warnings.applied):
        warnings.warn("unused", setting, message)


class UnusedReminder:
    """A broker's input never ends, so a setting that has fitted no message is named after a while."""

    def __init__(self, config: Config, warnings: InputWarnings) -> None:
        self._config, self._warnings = config, warnings
        self._due = time.monotonic() + _UNUSED_SECONDS

    def tick(self) -> None:
        """Call once there have been messages."""
        if time.monotonic() >= self._due:
            self._due = math.inf
            warn_of_unused(self._config, self._warnings)


def _unused(config: Config, applied: set[str]) -> Iterator[tuple[str, str]]:
    for setting in _SETTINGS:
        value = getattr(config.input, setting, None)
        if isinstance(value, tuple) and setting in applied:
            for pattern in value:
                if pattern_key(setting, pattern) not in applied:
                    yield (
                        pattern,
                        f"{flag_of(setting)} {shown(pattern)} (input.{setting}) had no effect on this input",
                    )
        elif value not in (None, (), "auto") and setting not in applied:
            yield setting, f"{flag_of(setting)} (input.{setting}) had no effect on this input"
    for position, mapping in enumerate(config.payloads):
        if (key := mapping_key(position)) not in applied:
            what = f"preset {mapping.preset}" if mapping.preset else f"mapping for {all_shown(mapping.match)}"
            advice = "`streamcast check` shows the names that `match` must fit"
            yield key, f"the {what} had no effect on this input; {advice}"
