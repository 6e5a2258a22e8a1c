"""Carries notices to one of Apprise's services, a batch as one message."""

import logging
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, cast

import msgspec
from apprise import NotifyFormat
from apprise.attachment.file import AttachFile

from streamcast.config.notify import NotifyTarget
from streamcast.config.services import open_service, overheard, service_name
from streamcast.sinks.notify.failures import PartlySentError, UnreachableError, failure
from streamcast.sinks.notify.messages import Message, compose
from streamcast.sinks.notify.notices import Notice
from streamcast.sinks.outbox import BusyError, RejectedError

log = logging.getLogger(__name__)

# Under the 4,096 bytes of ntfy and the 3,000 characters of a Slack block, for which Apprise allows more.
_LONGEST = 2500
_decode = msgspec.json.Decoder(Notice).decode


@contextmanager
def _as_file(chart: bytes) -> Iterator[AttachFile]:
    """Several of Apprise's services cannot read an attachment from memory."""
    with tempfile.TemporaryDirectory(prefix="streamcast-", ignore_cleanup_errors=True) as folder:
        (path := Path(folder, "chart.png")).write_bytes(chart)
        yield AttachFile(str(path), mimetype="image/png")  # type: ignore[no-untyped-call]


class Service:
    def __init__(
        self, target: NotifyTarget, page: Callable[[], str | None], chart: Callable[[Notice], bytes | None]
    ) -> None:
        self._url, self._page, self._chart = target.url, page, chart
        self._service = cast(Any, open_service(target.url))
        self._name = service_name(self._service)
        # Each alert is an incident there, which its all-clear must find, and which it escalates by itself.
        self.keeps_incidents = self._name == "pagerduty"
        self.batch_size = 1 if self.keeps_incidents else 10_000
        if self.keeps_incidents and self._service.source == "Apprise":
            self._service.source = "streamcast"
        # Slack takes files only from a bot.
        hooked = self._name == "slack" and self._service.mode != "bot"
        self._takes_charts = target.chart and self._service.attachment_support and not hooked
        self._markdown = self._service.resolve_format(NotifyFormat.TEXT) == NotifyFormat.MARKDOWN

    def deliver(self, items: Sequence[bytes]) -> None:
        self.send([*map(_decode, items)])

    def send(self, notices: Sequence[Notice]) -> None:
        """Raises OSError to be tried again, or RejectedError."""
        room = min(self._service.body_maxlen or _LONGEST, _LONGEST)
        message = compose(notices, self._page(), room, markdown=self._markdown)
        if self.keeps_incidents:
            self._service.action, self._service.dedup = "map", f"streamcast-{notices[0].id or 'test'}"
        chart = self._chart(notices[0]) if self._takes_charts and len(notices) == 1 else None
        try:
            self._post(message, chart)
        except (UnreachableError, BusyError, PartlySentError):
            raise
        except Exception as error:
            if not chart:
                raise
            # The chart may be the cause, and must not hold the alert back.
            self._post(message, None)
            if isinstance(error, RejectedError):
                self._takes_charts = False
                log.warning("%s refuses charts (%s); sending text only until a restart", self._name, error)
            else:
                # The text of an unforeseen error could hold a secret.
                cause = error if isinstance(error, OSError) else type(error).__name__
                log.warning("%s got a message without its chart (%s)", self._name, cause)

    def close(self) -> None:
        """No connection outlives its message."""

    def _post(self, message: Message, chart: bytes | None) -> None:
        with _as_file(chart) if chart else nullcontext() as file, overheard() as heard:
            taken = self._service.notify(
                title=message.title,
                body=message.body,
                notify_type=message.tone,
                body_format=NotifyFormat.MARKDOWN if self._markdown else NotifyFormat.TEXT,
                attach=file,
            )
        if not taken:
            raise failure(heard, self._url)
