"""The operator's token when none is configured: generated once, and kept where only this user can read it."""

import logging
import os
import secrets
import sys
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from streamcast.config.http import OPERATOR_VARIABLE
from streamcast.host.system import shell_word, user_state_folder

log = logging.getLogger(__name__)

_RANDOM_BYTES = 24


def token_file(state_dir: str | None) -> Path:
    """Without a state folder, all of a user's daemons share one."""
    return Path(state_dir or user_state_folder(), "operator-token")


def kept_token(state_dir: str | None) -> bytes | None:
    with suppress(FileNotFoundError):
        return token_file(state_dir).read_bytes().strip() or None
    return None


def sign_in_link(url: str, token: bytes) -> str:
    """A browser never sends what follows the #, so no proxy logs it."""
    return f"{url}/#token={quote(token, safe='')}"


class GeneratedToken:
    def __init__(self, state_dir: str | None) -> None:
        self.token = secrets.token_hex(_RANDOM_BYTES).encode()
        self._state_dir = state_dir
        self._problem: str | None = None
        try:
            self.token = kept_token(state_dir) or self._keep()
        except OSError as error:
            self._problem = error.strerror

    def announce(self, url: str) -> None:
        """Only a person at a terminal is shown the token. A log is told where it is."""
        path, folder = token_file(self._state_dir), self._state_dir
        if sys.stderr.isatty():
            print(f"streamcast: to answer alerts, open {sign_in_link(url, self.token)}", file=sys.stderr)
        elif self._problem:
            log.warning(
                "cannot keep the operator's token in %s (%s); to answer alerts, set %s",
                *(path, self._problem, OPERATOR_VARIABLE),
            )
        else:
            flags = f" --state-dir {shell_word(folder)}" if folder else ""
            log.info("to answer alerts, run `streamcast page --url %s%s`, or see %s", url, flags, path)

    def _keep(self) -> bytes:
        path = token_file(self._state_dir)
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and not path.stat().st_size:
            path.unlink()
        try:
            with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
                file.write(self.token + b"\n")
        except FileExistsError:
            return kept_token(self._state_dir) or self.token
        return self.token
