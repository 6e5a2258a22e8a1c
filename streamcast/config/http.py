"""Settings of the HTTP server: where it listens, who may read, and who may answer."""

import ipaddress
import re
import ssl
from typing import Annotated
from urllib.parse import quote

from msgspec import Meta

from streamcast.config.addresses import parse_listen
from streamcast.config.delivery import is_web_address
from streamcast.config.secrets import GuardedSection, load_identity, read_secret, read_token
from streamcast.config.streams import BadKeyError

OPERATOR_VARIABLE = "STREAMCAST_OPERATOR_TOKEN"
_WORK_ORDER = "{work_order}"


class HttpSettings(GuardedSection, frozen=True, kw_only=True):
    listen: str = "127.0.0.1:9878"
    public_url: str | None = None
    token: str | None = None
    token_file: str | None = None
    username: str | None = None
    password: str | None = None
    password_file: str | None = None
    operator_token: str | None = None
    operator_token_file: str | None = None
    users_file: str | None = None
    user_header: str | None = None
    proxies: tuple[str, ...] = ()
    work_order_url: str | None = None
    hosts: tuple[str, ...] = ()
    cert_file: str | None = None
    key_file: str | None = None
    connections: Annotated[int, Meta(ge=1, le=10_000)] = 32
    timeout: Annotated[float, Meta(gt=0, le=3600)] = 30.0

    def __post_init__(self) -> None:
        parse_listen(self.listen)
        if (url := self.public_url) is not None and (not is_web_address(url) or set(url) & set("@?#()<>")):
            raise BadKeyError("public_url", "write http(s)://host:port/path, with no login and no query")
        self.bearer_token()
        self.login()
        self.tls()
        # The variable is left until it is needed, since the defaults are built at import.
        if self.operator_token is not None or self.operator_token_file is not None:
            self.operator_credential()
        for name in self.hosts:
            if not re.fullmatch(r"[\w.-]+(:\d+)?", name):
                raise BadKeyError("hosts", f"{name!r} is not a host name, such as monitor.example.com")
        self.proxy_networks()
        if bool(self.user_header) != bool(self.proxies):
            raise BadKeyError(
                "proxies" if self.user_header else "user_header",
                "a sign-on proxy needs both user_header, which names the person, and its address in proxies",
            )
        if self.user_header and not re.fullmatch(r"[\w-]+", self.user_header, re.ASCII):
            raise BadKeyError("user_header", "give a header's name, such as X-Forwarded-User")
        if (url := self.work_order_url) is not None and not (is_web_address(url) and _WORK_ORDER in url):
            raise BadKeyError("work_order_url", f"write https://host/path, with {_WORK_ORDER} for the number")

    def proxy_networks(self) -> list[ipaddress.IPv4Network | ipaddress.IPv6Network]:
        try:
            return [ipaddress.ip_network(each, strict=False) for each in self.proxies]
        except ValueError:
            raise BadKeyError(
                "proxies", "give addresses or networks, such as 10.0.0.5 or 10.0.0.0/24"
            ) from None

    def work_order_link(self, work_order: str | None) -> str | None:
        if not (self.work_order_url and work_order):
            return None
        return self.work_order_url.replace(_WORK_ORDER, quote(work_order, safe=""))

    def bearer_token(self) -> bytes | None:
        return read_token("token", self.token, self.token_file)

    def operator_credential(self) -> bytes | None:
        token = read_token("operator_token", self.operator_token, self.operator_token_file, OPERATOR_VARIABLE)
        if token and token in (self.bearer_token(), (self.login() or b"").partition(b":")[2]):
            raise BadKeyError("operator_token", "it must differ from the token and password that only read")
        return token

    def login(self) -> bytes | None:
        """`user:password`, as basic authentication sends it."""
        password = read_secret("password", self.password, self.password_file)
        if password is None and self.username is None:
            return None
        if password is None or not self.username or ":" in self.username:
            raise BadKeyError("username", "basic authentication needs a username without ':' and a password")
        return self.username.encode(errors="surrogateescape") + b":" + password

    def tls(self) -> ssl.SSLContext | None:
        if self.cert_file is None and self.key_file is None:
            return None
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        load_identity(context, self.cert_file, self.key_file)
        return context
