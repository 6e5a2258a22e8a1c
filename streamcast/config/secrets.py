"""Passwords, tokens and certificates. A message names the key or the file, never what it holds."""

import os
import ssl
from pathlib import Path

from streamcast.config.streams import BadKeyError, Section

SECRET_KEYS = ("password", "token", "operator_token")
_LONGEST_SECRET = 65_535  # MQTT's limit


class GuardedSection(Section, frozen=True, kw_only=True):
    """A section whose secrets stay out of its repr."""

    def __rich_repr__(self) -> list[tuple[str, object]]:
        values = [(name, getattr(self, name)) for name in self.__struct_fields__]
        return [(name, "***" if value and name in (*SECRET_KEYS, "url") else value) for name, value in values]

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value!r}" for name, value in self.__rich_repr__())
        return f"{type(self).__name__}({fields})"


def read_secret(key: str, value: str | None, file: str | None, variable: str | None = None) -> bytes | None:
    """A secret given as `key`, as `key_file`, or failing those in an environment variable."""
    if value is not None and file is not None:
        raise BadKeyError(f"{key}_file", f"give either {key} or {key}_file")
    if file is not None:
        key = f"{key}_file"
        secret = _read(key, file).rstrip(b"\r\n")
    elif value is not None:
        secret = value.encode(errors="surrogateescape")
    elif not (secret := os.fsencode(os.environ.get(variable, "") if variable else "")):
        return None
    # An empty secret is most likely a failed substitution, and must not turn a check off.
    if not secret or len(secret) > _LONGEST_SECRET:
        raise BadKeyError(key, "is longer than 65,535 bytes" if secret else "is empty")
    return secret


def read_token(key: str, value: str | None, file: str | None, variable: str | None = None) -> bytes | None:
    token = read_secret(key, value, file, variable)
    if token and not all(0x20 < byte < 0x7F for byte in token):
        raise BadKeyError(f"{key}_file" if file else key, "a token is ASCII with no spaces")
    return token


def trusting_context(ca_file: str | None = None, ca_folder: str | None = None) -> ssl.SSLContext:
    """Trusts these authorities, or else the system's, which SSL_CERT_FILE can replace."""
    context = ssl.create_default_context(cafile=ca_file, capath=ca_folder)
    # From Python 3.13 on, this flag refuses a home-made authority that declares no key usage.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


def client_context(ca_file: str | None, verify: bool) -> ssl.SSLContext:
    if ca_file is not None:
        _read("ca_file", ca_file)
    try:
        context = trusting_context(ca_file)
    except ssl.SSLError:
        raise BadKeyError("ca_file", f"{ca_file} holds no certificate in PEM format") from None
    if not verify:
        context.check_hostname = False
        context.verify_mode = ssl.CERT_NONE
    return context


def load_identity(context: ssl.SSLContext, cert_file: str | None, key_file: str | None) -> None:
    """Give the context our own certificate, if there is one."""
    if cert_file is None:
        if key_file is not None:
            raise BadKeyError("key_file", "needs a cert_file too")
        return
    _read("cert_file", cert_file)
    if key_file is not None:
        _read("key_file", key_file)

    def refuse_to_prompt() -> str:
        raise BadKeyError("key_file", "the key is encrypted; give one without a passphrase")

    try:
        context.load_cert_chain(cert_file, key_file, refuse_to_prompt)
    except ssl.SSLError:
        raise BadKeyError(
            "cert_file",
            f"{cert_file} and {key_file or 'the key in it'} are not a matching pair in PEM format",
        ) from None


def _read(key: str, file: str) -> bytes:
    try:
        with Path(file).open("rb") as opened:
            return opened.read(_LONGEST_SECRET + 3)
    except (OSError, ValueError) as error:
        raise BadKeyError(key, f"cannot read {file}: {getattr(error, 'strerror', error)}") from None
