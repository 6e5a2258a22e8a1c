"""Stands between Apprise and the network.

Apprise says only whether a message went. It hides what the server answered, and has no setting for whom to
trust or for a slow mail server. So its HTTP adapter and its mail connection are replaced by these.
"""

import logging
import smtplib
import ssl
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import requests
from apprise.plugins.email import base as apprise_mail
from apprise.plugins.email.smtp import AppriseSMTPController, SMTPSecureMode

from streamcast.config.secrets import client_context
from streamcast.config.services import overheard
from streamcast.sinks.network import TrustingAdapter

# RFC 5321, 4.5.3.2.6. A server may scan a mail before it answers, and a retry would repeat that mail.
_MAIL_ANSWER_SECONDS = 600


class Exchange(NamedTuple):
    outcome: requests.Response | Exception
    # None for mail.
    request: requests.PreparedRequest | None = None


@dataclass
class Attempt:
    """All that happened while Apprise sent one message."""

    log: list[logging.LogRecord] = field(default_factory=list)
    exchanges: list[Exchange] = field(default_factory=list)
    mailed_to_some: bool = False


_thread = threading.local()


def _attempt() -> Attempt:
    return getattr(_thread, "attempt", None) or Attempt()


@contextmanager
def recorded() -> Iterator[Attempt]:
    """What Apprise does on this thread."""
    with overheard() as log:
        _thread.attempt = attempt = Attempt(log)
        try:
            yield attempt
        finally:
            _thread.attempt = None


class _RecordingAdapter(TrustingAdapter):
    def send(self, request: requests.PreparedRequest, *arguments: Any, **options: Any) -> requests.Response:
        try:
            response = super().send(request, *arguments, **options)
            # Here, so that an answer which breaks off is recorded as the failure that it is.
            if not options.get("stream"):
                _ = response.content
        except OSError as error:
            _attempt().exchanges.append(Exchange(error, request))
            raise
        _attempt().exchanges.append(Exchange(response, request))
        return response


class _MailConnection(AppriseSMTPController):
    _socket: Any

    def __enter__(self) -> Self:
        try:
            self._connect(client_context(None, self.verify_certificate))
        except OSError as error:
            _attempt().exchanges.append(Exchange(error))
            if self._socket:
                self._socket.close()
            raise
        return self

    def _connect(self, context: ssl.SSLContext) -> None:
        seconds = self.socket_connect_timeout
        if self.secure_mode == SMTPSecureMode.SSL:
            self._socket = smtplib.SMTP_SSL(self.host, self.port, timeout=seconds, context=context)
        else:
            self._socket = smtplib.SMTP(self.host, self.port, timeout=seconds)
            if self.secure_mode != SMTPSecureMode.INSECURE:
                self._socket.starttls(context=context)
        if self.user and self.password:
            self._socket.login(self.user, self.password)

    def sendmail(self, from_addr: str, to_addrs: list[str], message: str) -> bool:
        self._wait_for(_MAIL_ANSWER_SECONDS)
        try:
            if refused := self._socket.sendmail(from_addr, to_addrs, message):
                _attempt().mailed_to_some = True
                raise smtplib.SMTPRecipientsRefused(refused)
        except OSError as error:
            _attempt().exchanges.append(Exchange(error))
            return False
        finally:
            self._wait_for(self.socket_connect_timeout)
        return True

    def _wait_for(self, seconds: float) -> None:
        if self._socket.sock:
            self._socket.sock.settimeout(seconds)


vars(requests.sessions)["HTTPAdapter"] = _RecordingAdapter
vars(apprise_mail)["AppriseSMTPController"] = _MailConnection
