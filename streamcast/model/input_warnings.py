"""Says, once, what seems to be read wrongly."""

import logging
from collections import defaultdict

log = logging.getLogger(__name__)

# Kinds of warning that more than one part can raise about the same subject.
MIXED, CLOCK, UNTIMED = "mixed", "clock", "untimed"

_MOST_OF_A_KIND = 5


class InputWarnings:
    def __init__(self, *, silent: bool = False) -> None:
        self._silent = silent
        # The keys of the settings that have had an effect, so that the others can be named.
        self.applied: set[str] = set()
        self._told: defaultdict[str, set[str]] = defaultdict(set)

    def warn(self, kind: str, subject: str, message: str) -> None:
        """Warn that something seems wrong."""
        self._say(logging.WARNING, kind, subject, f"warning: {message}")

    def note(self, kind: str, subject: str, message: str) -> None:
        """Mention what was put right."""
        self._say(logging.INFO, kind, subject, message)

    def _say(self, level: int, kind: str, subject: str, message: str) -> None:
        """A whole plant may share one mistake, so only the first few subjects of a kind are named."""
        told = self._told[kind]
        if not self._silent and subject not in told and len(told) < _MOST_OF_A_KIND:
            told.add(subject)
            last = " (no more of this kind follow)" if len(told) == _MOST_OF_A_KIND else ""
            log.log(level, "%s%s", message, last)
