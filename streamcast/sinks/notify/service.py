"""Carries notices to one of Apprise's services, a batch as one message."""

import json
import logging
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, cast

import msgspec
from apprise import NotifyFormat
from apprise.attachment.file import AttachFile

from streamcast.config.notify import NotifyTarget
from streamcast.config.services import is_bare_ntfy_topic, open_service, service_name
from streamcast.sinks.notify.connections import recorded
from streamcast.sinks.notify.failures import (
    MisconfiguredError,
    PartlySentError,
    RateLimitedError,
    UnreachableError,
    failure,
)
from streamcast.sinks.notify.messages import Message, compose
from streamcast.sinks.notify.notices import Notice
from streamcast.sinks.outbox import BusyError, RejectedError

log = logging.getLogger(__name__)

# In characters. A Slack block takes 3,000, though Apprise allows more.
_LONGEST = 2500
# Mail has room for a whole report, and Teams takes far more than Apprise says.
_LONGEST_OF = {"email": 20_000, "workflows": 6000}
# As UTF-8 and as JSON. ntfy takes 4,096, and past 8,000 of JSON Apprise sends it a file. Teams takes 28 KB.
_MOST_BYTES = {"ntfy": (4000, 7500), "workflows": (24_000, 24_000)}
# These post the text, and then the chart.
_TEXT_FIRST = ("slack", "discord")
_FIRST_BACK_OFF_SECONDS = 15.0
_decode = msgspec.json.Decoder(Notice).decode


@contextmanager
def _as_file(chart: bytes) -> Iterator[AttachFile]:
    """Several of Apprise's services cannot read an attachment from memory."""
    with tempfile.TemporaryDirectory(prefix="streamcast-", ignore_cleanup_errors=True) as folder:
        (path := Path(folder, "chart.png")).write_bytes(chart)
        yield AttachFile(str(path), mimetype="image/png")  # type: ignore[no-untyped-call]


def _add_previews(slack: Any) -> None:
    """Slack makes a phone's preview from `fallback`, which Apprise leaves out."""
    send = slack._send

    def send_with_preview(url: str, payload: dict[str, Any], **options: Any) -> Any:
        for attachment in payload.get("attachments", ()):
            attachment.setdefault("fallback", slack.preview)
        return send(url, payload, **options)

    slack._send = send_with_preview


class Service:
    def __init__(
        self, target: NotifyTarget, page: Callable[[], str | None], chart: Callable[[Notice], bytes | None]
    ) -> None:
        self._url, self._page, self._chart = target.url, page, chart
        self._service = cast(Any, open_service(target.url))
        self._name = service_name(self._service)
        # PagerDuty opens an incident for each alert, escalates it by itself, and closes it at the all-clear.
        self.keeps_incidents = self._name == "pagerduty"
        self.batch_size = 1 if self.keeps_incidents else 10_000
        if self.keeps_incidents and self._service.source == "Apprise":
            self._service.source = "streamcast"
        if self._name == "slack":
            _add_previews(self._service)
        if is_bare_ntfy_topic(target.url):
            log.warning(
                "warning: an ntfy URL of one word is a topic on the public ntfy.sh, which anyone can read; "
                "write ntfy://HOST/TOPIC for your own server, or ntfys://ntfy.sh/TOPIC if that is meant"
            )
        # Slack takes files only from a bot.
        is_slack_webhook = self._name == "slack" and self._service.mode != "bot"
        self._takes_charts = target.chart and self._service.attachment_support and not is_slack_webhook
        self._markdown = self._service.resolve_format(NotifyFormat.TEXT) == NotifyFormat.MARKDOWN
        self._back_off = _FIRST_BACK_OFF_SECONDS

    def deliver(self, items: Sequence[bytes]) -> None:
        self.send([*map(_decode, items)])

    def send(self, notices: Sequence[Notice]) -> None:
        """Raises OSError to be tried again, or RejectedError."""
        message = self._composed(notices)
        self._set_options(message, notices[0])
        chart = self._chart(notices[0]) if self._takes_charts and len(notices) == 1 else None
        try:
            if chart:
                self._post_with(message, chart)
            else:
                self._post(message, None)
        except RateLimitedError as error:
            pause, self._back_off = error.pause or self._back_off, 2 * self._back_off
            raise BusyError(str(error), pause) from None
        self._back_off = _FIRST_BACK_OFF_SECONDS

    def close(self) -> None:
        """No connection outlives its message."""

    def _composed(self, notices: Sequence[Notice]) -> Message:
        room = _LONGEST_OF.get(self._name) or min(self._service.body_maxlen or _LONGEST, _LONGEST)
        while not self._fits(message := compose(notices, self._page(), room, markdown=self._markdown)):
            room = room * 9 // 10
        return message

    def _fits(self, message: Message) -> bool:
        if not (most := _MOST_BYTES.get(self._name)):
            return True
        text = message.title + message.body
        return len(text.encode(errors="replace")) <= most[0] and len(json.dumps(text)) <= most[1]

    def _set_options(self, message: Message, first: Notice) -> None:
        """Apprise takes these from the URL alone, though they differ from message to message."""
        if self.keeps_incidents:
            self._service.action, self._service.dedup = "map", f"streamcast-{first.id or 'test'}"
        elif self._name == "slack":
            first_line = message.body.partition("\n")[0]
            self._service.preview = f"{message.title}. {first_line}"
        elif self._name == "ntfy" and not re.search(r"(?i)[?&]priority=", self._url):
            is_routine = message.tone in ("success", "info") and first.event != "test"
            self._service.priority = (
                "high" if message.tone == "failure" else "low" if is_routine else "default"
            )

    def _post_with(self, message: Message, chart: bytes) -> None:
        """No fault of the chart may hold the alert back, or count it as lost."""
        try:
            self._post(message, chart)
        except PartlySentError as error:
            if not (error.lacks_only_files and self._name in _TEXT_FIRST):
                raise
            self._note_lost_chart(error.cause)
        except (UnreachableError, BusyError):
            raise
        except Exception as error:
            self._post(message, None)
            self._note_lost_chart(error)

    def _note_lost_chart(self, error: Exception) -> None:
        if isinstance(error, RejectedError | MisconfiguredError):
            self._takes_charts = False
            scope = "give the bot files:write, or " if self._name == "slack" else ""
            log.warning(
                "%s refuses charts (%s); sending text only until a restart; %sset `chart: false`",
                self._name,
                error.refusal if isinstance(error, MisconfiguredError) else error,
                scope,
            )
        else:
            # The text of an unforeseen error could hold a secret.
            cause = error if isinstance(error, OSError) else type(error).__name__
            log.warning("%s got a message without its chart (%s)", self._name, cause)

    def _post(self, message: Message, chart: bytes | None) -> None:
        with _as_file(chart) if chart else nullcontext() as file, recorded() as attempt:
            taken = self._service.notify(
                title=message.title,
                body=message.body,
                notify_type=message.tone,
                body_format=NotifyFormat.MARKDOWN if self._markdown else NotifyFormat.TEXT,
                attach=file,
            )
        if not taken:
            raise failure(attempt, self._url)
