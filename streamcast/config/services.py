"""Opens Apprise's services, and keeps its log, which quotes URLs, from reaching anyone else's."""

import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from streamcast.config.streams import BadKeyError

if TYPE_CHECKING:
    from apprise import NotifyBase

# Apprise's own 4 s would take a slow answer for a failure, and the retry would repeat the message.
_ANSWER_SECONDS = 15.0
_LIST_OF_URLS = "https://appriseit.com/services/"


_thread = threading.local()


def _intercept(record: logging.LogRecord) -> bool:
    if (heard := getattr(_thread, "heard", None)) is not None:
        heard.append(record)
    return heard is None


@contextmanager
def overheard() -> Iterator[list[logging.LogRecord]]:
    """What Apprise logs on this thread, which is the only place where it says what is wrong with a URL."""
    logger = logging.getLogger("apprise")
    logger.addFilter(_intercept)
    logger.setLevel(logging.DEBUG)
    _thread.heard = []
    try:
        yield _thread.heard
    finally:
        _thread.heard = None


def open_service(url: str) -> "NotifyBase":
    """Contacts nobody. Raises BadKeyError, which quotes at most the URL's scheme."""
    # Apprise would send the second, with its secret, to the first as a part of the path.
    if re.search(r"[\s,;]\w+://", url.strip()):
        raise BadKeyError("url", "this holds more than one URL; give each its own --notify or entry")

    # It takes most of a second to load, so only those who notify pay for it.
    from apprise import Apprise, AppriseAsset

    # With no icons, a message makes nobody's phone fetch from a third party.
    asset = AppriseAsset(
        app_id="streamcast",
        app_desc="streamcast",
        image_url_mask="",
        image_url_logo="",
        image_path_mask=False,
        # After a 301 or 302 the message is dropped from the request, and any page would count as success.
        http_redirects=False,
    )
    with overheard() as heard:
        try:
            service = Apprise.instantiate(_completed(url), asset)
        except ValueError:
            service = None
    complaints = " ".join(each.getMessage() for each in heard if each.levelno >= logging.WARNING)
    if service is None:
        raise BadKeyError("url", _advice(url, complaints))
    if service_name(service) == "ntfy":
        _check_ntfy(service, url)
    if re.search(r"(?i)invalid|dropp|ignor|unsupported", complaints):
        raise BadKeyError("url", f"a recipient or an option in this URL is not valid; see {_LIST_OF_URLS}")
    if not re.search(r"[?&]rto=", url):
        service.socket_read_timeout = max(service.socket_read_timeout, _ANSWER_SECONDS)
    return service


def service_name(service: "NotifyBase") -> str:
    """Such as slack, email or ntfy."""
    return type(service).__name__.removeprefix("Notify").lower()


def is_bare_ntfy_topic(url: str) -> bool:
    """Such as ntfy://pumps, which is Apprise's short form for a topic on the public server."""
    is_one_word = re.fullmatch(r"(?i)ntfys?://(?!localhost\b)[\w-]+/?(\?.*)?", url.strip())
    return bool(is_one_word) and not re.search(r"(?i)[?&](to|mode)=", url)


def _check_ntfy(service: Any, url: str) -> None:
    """Unless a topic follows the host, Apprise makes the host a topic and sends to the public server."""
    asks_for_public = re.search(r"(?i)^\s*\w+://ntfy\.sh([/?]|$)|[?&]mode=cloud", url)
    if not service.topics or (service.mode == "cloud" and not (asks_for_public or is_bare_ntfy_topic(url))):
        raise BadKeyError(
            "url",
            "write ntfy://HOST/TOPIC, or ntfys:// for TLS; without a valid host and a topic after it, "
            "alerts would go to the public ntfy.sh",
        )


def _completed(url: str) -> str:
    """Apprise insists on an API key for PagerDuty, whose Events API takes the integration key alone."""
    if re.search(r"@|[?&]integrationkey=", url):
        return url
    return re.sub(r"(?i)^pagerduty://[^/?]+", r"\g<0>@unused", url.strip())


def _advice(url: str, complaints: str) -> str:
    if not (scheme := re.match(r"[a-zA-Z0-9]{2,20}://", url)):
        return f"write an Apprise URL, such as ntfys://host/topic; see {_LIST_OF_URLS}"
    if scheme[0] in ("http://", "https://"):
        return (
            "this web address is of no service that Apprise knows; write json:// or jsons://, or use webhook"
        )
    if "disabled" in complaints:
        return f"{scheme[0]} needs a package that is not installed; see {_LIST_OF_URLS}"
    if scheme[0].startswith("mailto"):
        return f"Apprise cannot read this {scheme[0]} URL; write {scheme[0]}HOST:PORT?from=ADDRESS&to=ADDRESS"
    return f"Apprise cannot read this {scheme[0]} URL; check its scheme and its parts against {_LIST_OF_URLS}"
