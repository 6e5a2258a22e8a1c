"""The people who may answer under their own names. Only a hash of each one's token is kept."""

import hashlib
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import IO

import msgspec

from streamcast.config.http import HttpSettings
from streamcast.host.system import sync_folder, user_state_folder
from streamcast.model.errors import ConfigError, RunError

LONGEST_NAME = 100
_RANDOM_BYTES = 24
_LOCK_SECONDS = 5


class User(msgspec.Struct, frozen=True):
    # A token is too random to be guessed from this, so it needs no salt and no slow hash.
    sha256: str
    added: datetime


def is_name(text: str) -> bool:
    return 0 < len(text) <= LONGEST_NAME and text.isprintable() and text == text.strip()


class Users:
    """The file is read at each use, so a change takes effect at once. Raises RunError if it cannot be."""

    def __init__(self, settings: HttpSettings, state_dir: str | None) -> None:
        self.path = Path(settings.users_file or Path(state_dir or user_state_folder(), "users.json"))

    def read(self) -> dict[str, User]:
        try:
            return msgspec.json.decode(self.path.read_bytes().strip() or b"{}", type=dict[str, User])
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except OSError as error:
            raise RunError(f"cannot read {self.path}: {error.strerror}") from None
        except (msgspec.DecodeError, UnicodeDecodeError):
            raise RunError(f"{self.path} is damaged; restore it, or delete it and add people again") from None

    def add(self, name: str) -> bytes:
        """Returns the new person's token."""
        if not is_name(name):
            raise ConfigError(
                f"a name has 1 to {LONGEST_NAME} printable characters, and no space at its ends"
            )
        token = secrets.token_hex(_RANDOM_BYTES).encode()
        with self._changing() as users:
            if taken := [each for each in users if each.casefold() == name.casefold()]:
                raise ConfigError(f"{taken[0]} is a user already; for a new link, remove and add them again")
            users[name] = User(hashlib.sha256(token).hexdigest(), datetime.now(UTC).replace(microsecond=0))
        return token

    def remove(self, name: str) -> None:
        with self._changing() as users:
            if not users.pop(name, None):
                raise RunError(f"{self.path} has no user named {name!r}")

    @contextmanager
    def _changing(self) -> Iterator[dict[str, User]]:
        draft = self.path.with_name(f"{self.path.name}.new")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            file = _create_exclusively(draft)
            try:
                with file:
                    users = self.read()
                    yield users
                    file.write(msgspec.json.format(msgspec.json.encode(users)) + b"\n")
                    file.flush()
                    os.fsync(file.fileno())
                # It holds no secret, and the daemon must be able to read what root has written.
                draft.chmod(0o644)
                draft.replace(self.path)
            except BaseException:
                draft.unlink()
                raise
            sync_folder(self.path.parent)
        except OSError as error:
            raise RunError(f"cannot write {self.path}: {error.strerror}") from None


def _create_exclusively(draft: Path) -> IO[bytes]:
    """Only one command at a time can create the draft, so none undoes another's change."""
    deadline = time.monotonic() + _LOCK_SECONDS
    while time.monotonic() < deadline:
        with suppress(FileExistsError):
            return draft.open("xb")
        time.sleep(0.02)
    raise RunError(f"another command is changing the users; if none is, delete {draft}")
