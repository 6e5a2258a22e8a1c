"""Says why a message failed, and whether sending it again can help."""

import logging
import re
import smtplib
from typing import Any

from requests import Response
from requests.exceptions import ProxyError

from streamcast.sinks.network import network_cause
from streamcast.sinks.notify.connections import Attempt, Exchange
from streamcast.sinks.outbox import BusyError, RejectedError
from streamcast.sinks.replies import excerpt, retry_seconds

# Messages are kept until a wrong URL or account is corrected. Frequent retries could lock the account.
_MISCONFIGURED_PAUSE_SECONDS = 300
# Slack's errors, which come with status 200. Any other is about the bot or its channel.
_SLACK_TEMPORARY = ("internal_error", "fatal_error", "service_unavailable", "request_timeout")
_SLACK_BAD_MESSAGE = r"no_text|.*too_long|.*_attachments|invalid_(blocks.*|arg.*)|attachment_payload.*"
# What a mail server says at any stage when it refuses the account, and would refuse any message.
_MAIL_ACCOUNT = r"(?i)5\.4\.5|5\.7\.30|relay|quota|authenticat|SendAs"


class UnreachableError(ConnectionError):
    """The service gave no answer, so the message itself is not at fault."""


class RateLimitedError(BusyError):
    """The service limits the rate of messages. `pause` is 0 if it did not say for how long."""


class MisconfiguredError(BusyError):
    """The target would refuse any message, until someone changes its URL or its account."""

    def __init__(self, refusal: str, advice: str) -> None:
        super().__init__(f"{refusal}; {advice}", _MISCONFIGURED_PAUSE_SECONDS)
        self.refusal = refusal


class PartlySentError(RejectedError):
    """Sending it again would repeat it to those who have it."""

    def __init__(self, cause: Exception, *, lacks_only_files: bool) -> None:
        super().__init__(f"only a part of the message, or only some recipients, got through: {cause}")
        self.cause, self.lacks_only_files = cause, lacks_only_files


def failure(attempt: Attempt, url: str) -> OSError | RejectedError:
    """Its text holds no part of the URL."""
    failed = [*filter(_has_failed, attempt.exchanges)] or attempt.exchanges[-1:]
    errors = [_error(each.outcome, url) for each in failed] or [_logged_error(attempt, url)]
    # If one recipient may yet take it, it is worth sending again.
    error = next((each for each in reversed(errors) if isinstance(each, OSError)), errors[-1])
    sent = (each.levelno == logging.INFO and each.getMessage().startswith("Sent ") for each in attempt.log)
    if attempt.mailed_to_some or any(sent):
        return PartlySentError(error, lacks_only_files=bool(failed) and all(map(_is_upload, failed)))
    return error


def _fields(response: Response) -> dict[str, Any]:
    try:
        body = response.json()
    except (ValueError, RecursionError):
        return {}
    if not isinstance(body, dict):
        return {}
    # Telegram keeps the details there.
    details = body.get("parameters")
    return body | (details if isinstance(details, dict) else {})


def _has_failed(exchange: Exchange) -> bool:
    outcome = exchange.outcome
    return isinstance(outcome, Exception) or outcome.status_code >= 300 or _fields(outcome).get("ok") is False


def _is_upload(exchange: Exchange) -> bool:
    """A file, or one of the calls that Slack needs before and after it."""
    if not (request := exchange.request):
        return False
    return "multipart" in str(request.headers.get("Content-Type")) or "/api/files." in request.path_url


def _without_secrets(text: str, url: str) -> str:
    address = url.partition("://")[2]
    # Whole, since its parts may each be too short to be hidden.
    if password := re.match(r"[^:/@]*:([^/]+)@", address):
        text = text.replace(password[1], "***")
    return excerpt(text.encode(errors="replace"), [re.sub(r"[?&]\w+=", " ", address)])


def _logged_error(attempt: Attempt, url: str) -> OSError:
    """For a failure that came before any exchange, or from a service that is neither HTTP nor mail."""
    said = next((each.getMessage() for each in attempt.log if each.levelno >= logging.WARNING), None)
    return ConnectionError(_without_secrets(said, url) if said else "the service did not take it")


def _error(outcome: Response | Exception, url: str) -> OSError | RejectedError:
    match outcome:
        case Response():
            return _http_refusal(outcome, url)
        case smtplib.SMTPRecipientsRefused():
            return _mail_refusal(outcome, *min(outcome.recipients.values()), url)
        case smtplib.SMTPResponseException():
            return _mail_refusal(outcome, outcome.smtp_code, outcome.smtp_error, url)
        case smtplib.SMTPNotSupportedError() if "AUTH" in str(outcome):
            return UnreachableError("the mail server offers no login; it may need mailtos://")
        case smtplib.SMTPNotSupportedError() if "STARTTLS" in str(outcome):
            return UnreachableError("the mail server offers no TLS; check the port, or write mailto://")
        case ProxyError():
            return UnreachableError(f"the proxy did not pass it on ({network_cause(outcome)})")
        case smtplib.SMTPException() if not isinstance(outcome, smtplib.SMTPServerDisconnected):
            return UnreachableError(_without_secrets(str(outcome), url))
    return UnreachableError(network_cause(outcome))


def _mail_refusal(error: Exception, code: int, reply: bytes | str, url: str) -> OSError | RejectedError:
    text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    cause = f"the mail server answered {code} ({_without_secrets(text, url)})"
    if code < 500:
        return ConnectionError(cause)
    if "5.7.30" in text:
        return MisconfiguredError(cause, "Microsoft 365 takes no password for this account; use a relay")
    if code in (530, 534, 535):
        return MisconfiguredError(
            cause, "write mailtos://" if "TLS" in text else "check the user and the password"
        )
    # The greeting, the login and the sender come before any message. Status 5.7 is a matter of permission.
    is_unknown_recipient = isinstance(error, smtplib.SMTPRecipientsRefused) and "5.7." not in text
    is_about_message = is_unknown_recipient or isinstance(error, smtplib.SMTPDataError)
    if is_about_message and not re.search(_MAIL_ACCOUNT, text):
        return RejectedError(cause)
    return MisconfiguredError(cause, "check that this account may send there")


def _http_refusal(response: Response, url: str) -> OSError | RejectedError:
    status, fields = response.status_code, _fields(response)
    plain = "" if fields or "<" in response.text else response.text
    reason = str(fields.get("error") or fields.get("description") or fields.get("message") or plain)
    is_slack_code = fields.get("ok") is False and re.fullmatch(r"[a-z_]{1,60}", reason)
    shown = reason if is_slack_code else _without_secrets(reason, url)
    cause = f"the service answered {status}" + (f" ({shown})" if shown else "")
    asked = fields.get("retry_after")
    pause = retry_seconds(response.headers.get("Retry-After"))
    pause = max(pause, asked) if isinstance(asked, int | float) else pause
    if status == 429 or reason in ("ratelimited", "rate_limited"):
        return RateLimitedError(cause, pause)
    if status in (407, 408) or status >= 500 or reason in _SLACK_TEMPORARY:
        return BusyError(cause, pause) if pause else ConnectionError(cause)
    if 300 <= status < 400:
        return MisconfiguredError(
            f"the service answered {status}, and redirects are not followed",
            "give its final address, whose scheme may end in s, and let streamcast past any login page",
        )
    if isinstance(moved_to := fields.get("migrate_to_chat_id"), int):
        return MisconfiguredError(cause, f"write its new id, {moved_to}, in the URL")
    if status in (200, 401, 403, 404, 410) and not re.fullmatch(_SLACK_BAD_MESSAGE, reason):
        return MisconfiguredError(
            cause + ", but did not take it" * (status == 200), "check the URL and its token"
        )
    if "chat not found" in reason:
        return MisconfiguredError(cause, "check the chat's id, and that the bot is in it")
    return RejectedError(cause + (", but not that it took the message" if status < 300 else ""))
