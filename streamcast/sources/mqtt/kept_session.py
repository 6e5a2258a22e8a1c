"""Notices when the broker has not kept the session that holds our readings while we are away."""

import logging
import time
from pathlib import Path

from streamcast.broker.session import SESSION_SECONDS, Session

log = logging.getLogger(__name__)


class KeptSession:
    """The file `marker` tells a later run that the broker was given a session to keep."""

    def __init__(self, marker: Path | None) -> None:
        self.problems = {"lost": 0, "shortened": 0}
        self.lost_at = 0.0
        self._marker = marker
        self._expected = bool(marker and marker.exists())

    def check(self, session: Session) -> None:
        if self._expected and not session.resumed:
            self.problems["lost"] += 1
            self.lost_at = time.time()
            log.warning(
                "the broker has lost our session, and with it whatever was sent while we were away; "
                "it needs persistence, and a session expiry longer than the outage"
            )
        if session.kept_seconds is not None and session.kept_seconds < SESSION_SECONDS:
            self.problems["shortened"] += 1
            if self.problems["shortened"] == 1:
                log.warning(
                    "the broker keeps our session for only %s s, so a longer outage loses readings",
                    f"{session.kept_seconds:,}",
                )
        if self._marker and not self._expected:
            try:
                self._marker.touch()
            except OSError as error:
                log.warning("cannot write %s: %s", self._marker, error.strerror)
        self._expected = True
