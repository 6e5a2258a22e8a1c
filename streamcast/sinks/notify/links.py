"""The address at which the reader of a message finds the page."""

import socket
from urllib.parse import urlsplit


def page_address(public_url: str | None, served: str | None) -> str | None:
    """Without a final slash. A server that listens on all addresses is reached by this machine's name."""
    if public_url or not served:
        return public_url and public_url.rstrip("/")
    parts = urlsplit(served)
    if parts.hostname in ("0.0.0.0", "::"):
        return f"{parts.scheme}://{socket.gethostname()}:{parts.port}"
    return served
