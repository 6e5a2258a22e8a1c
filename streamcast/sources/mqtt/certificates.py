"""Asks for the Sparkplug births that some brokers keep."""

import logging
from collections.abc import Sequence

from streamcast.broker.session import Session
from streamcast.model.samples import CERTIFICATE_PREFIX, SPARKPLUG_PREFIX, Message

log = logging.getLogger(__name__)

_FILTER = f"{CERTIFICATE_PREFIX}#"


class Certificates:
    """Asks only where Sparkplug is in use, since a strict broker may hang up on a filter that it denies."""

    def __init__(self, filters: Sequence[str]) -> None:
        self._in_use = any(each.startswith(SPARKPLUG_PREFIX) for each in filters)
        self._asked = self._forbidden = False

    def ask_if_useful(self, session: Session, messages: Sequence[Message]) -> None:
        if self._asked or self._forbidden:
            return
        self._in_use = self._in_use or any(each[0].startswith(SPARKPLUG_PREFIX) for each in messages)
        if self._in_use and session.subscriptions.settled:
            session.subscriptions.ask([_FILTER], 0, insist=False)
            self._asked = True

    def note_end(self, session: Session) -> None:
        if self._asked and _FILTER not in session.subscriptions.answers:
            self._forbidden = True
            log.warning("the broker did not answer the subscription to %r; not asking again", _FILTER)
        self._asked = False
