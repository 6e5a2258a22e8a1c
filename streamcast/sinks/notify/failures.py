"""Reads from Apprise's log why a message failed, and whether sending it again can help."""

import logging
import re
from collections.abc import Sequence

from streamcast.sinks.outbox import BusyError, RejectedError
from streamcast.sinks.replies import excerpt

_BUSY_SECONDS = 15
# A wrong secret gets mended and the messages then go, but asking often could lock the account.
_LOGIN_SECONDS = 300
_NETWORK = {
    r"CERTIFICATE_VERIFY_FAILED": "the server's certificate is not trusted, or is for another name",
    r"ProxyError": "the proxy did not pass it on",
    r"SSL|STARTTLS": "TLS failed; check the port, and whether the scheme should end in s",
    r"NameResolutionError|getaddrinfo|Errno -\d|nodename": "the host name was not found",
    r"timed out": "the server did not answer in time",
    r"Connection refused|actively refused": "the connection was refused",
    r"unreachable|No route": "the network is unreachable",
    r"AUTH extension": "the mail server offers no login; it may need mailtos://",
}


class UnreachableError(ConnectionError):
    """The service gave no answer, so nothing speaks against the message."""


class PartlySentError(RejectedError):
    """Sending it again would repeat it to those who have it."""


def failure(heard: Sequence[logging.LogRecord], url: str) -> OSError | RejectedError:
    """Its text holds no part of the URL."""
    said = [(each.levelno, each.getMessage()) for each in heard]
    complaints = [text for level, text in said if level >= logging.WARNING]
    trouble = " ".join(text for _, text in said if text.startswith("Socket Exception"))
    error = _mail_refusal(" ".join([trouble, *complaints]), url) or _other(complaints, trouble, url)
    if any(level == logging.INFO and text.startswith("Sent ") for level, text in said):
        return PartlySentError(f"only a part of the message, or only some recipients, got through: {error}")
    return error


def _without_secrets(text: str, url: str) -> str:
    address = url.partition("://")[2]
    # Whole, since its parts may each be too short to be hidden.
    if password := re.match(r"[^:/@]*:([^/]+)@", address):
        text = text.replace(password[1], "***")
    return excerpt(text.encode(errors="replace"), [re.sub(r"[?&]\w+=", " ", address)])


def _mail_refusal(text: str, url: str) -> OSError | RejectedError | None:
    if not (found := re.search(r"(?:\(|was refused: )([45]\d\d),? b['\"]([^'\"]*)", text)):
        return None
    code, cause = int(found[1]), f"the mail server answered {found[1]} ({_without_secrets(found[2], url)})"
    if code in (530, 534, 535):
        advice = "write mailtos://" if "TLS" in found[2] else "check the user and the password"
        return BusyError(f"{cause}; {advice}", _LOGIN_SECONDS)
    return RejectedError(cause) if code >= 500 else ConnectionError(cause)


def _other(complaints: list[str], trouble: str, url: str) -> OSError | RejectedError:
    for pattern, cause in _NETWORK.items():
        if re.search(pattern, trouble):
            return UnreachableError(cause)
    for complaint in complaints:
        # ntfy adds two digits of its own to the status.
        if found := re.search(r"(?:: ([^:]*), )?error=(\d{3})", complaint):
            reason = f" ({_without_secrets(found[1], url)})" if found[1] else ""
            return _http_refusal(int(found[2]), reason)
    return ConnectionError(
        _without_secrets(complaints[0], url) if complaints else "the service did not take it"
    )


def _http_refusal(status: int, reason: str) -> OSError | RejectedError:
    cause = f"the service answered {status}{reason}"
    if status in (401, 403, 404):
        return BusyError(f"{cause}; check the URL and its token", _LOGIN_SECONDS)
    if status == 429:
        return BusyError(cause, _BUSY_SECONDS)
    if status in (407, 408) or status >= 500:
        return ConnectionError(cause)
    return RejectedError(cause + (", but not that it took the message" if status < 300 else ""))
