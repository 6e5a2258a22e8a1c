"""For the webhook and the notifications: certificate checks, and plain words for network errors."""

import logging
import os
import re
import socket
import ssl
from collections.abc import Iterator
from typing import Any

from requests import PreparedRequest
from requests.adapters import HTTPAdapter

from streamcast.config.secrets import trusting_context

# OpenSSL's codes for a certificate that is for another host name or address. Their text quotes the host.
_OTHER_NAME = (62, 64)

# Its log quotes URLs, which are secrets.
logging.getLogger("urllib3").propagate = False


class TrustingAdapter(HTTPAdapter):
    """Checks certificates as the connection to the broker does."""

    def build_connection_pool_key_attributes(
        self, request: PreparedRequest, verify: Any, cert: Any = None
    ) -> tuple[Any, Any]:
        host, pool = super().build_connection_pool_key_attributes(request, verify, cert)
        if verify and host["scheme"] == "https":
            pool["ssl_context"] = self.context(pool.get("ca_certs"), pool.get("ca_cert_dir"))
        return host, pool

    def context(self, ca_file: str | None, ca_folder: str | None) -> ssl.SSLContext:
        return trusting_context(ca_file, ca_folder)


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__


def network_cause(error: BaseException) -> str:
    """Libraries wrap the cause in errors that quote the URL. This quotes no part of it."""
    for each in _chain(error):
        match each:
            case ssl.SSLCertVerificationError():
                why = "it is for another name" if each.verify_code in _OTHER_NAME else each.verify_message
                return f"the server's certificate is not trusted ({why})"
            case ssl.SSLError():
                return "TLS failed; check the port, and whether the scheme should end in s"
            case socket.gaierror():
                return "the host name was not found"
            case TimeoutError():
                return "the server did not answer in time"
            case ConnectionRefusedError():
                return "the connection was refused"
            case OSError(errno=int(number)):
                return os.strerror(number)
            case OSError() if refusal := re.match(r"Tunnel connection failed: (\d+)", str(each)):
                return f"the tunnel was refused with {refusal[1]}"
    return "the server gave no valid answer"
