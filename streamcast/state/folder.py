"""Small files beside the store: the MQTT client id, what a bridge keeps, and requests to a running daemon."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from streamcast.host.system import lock_file, sync_folder
from streamcast.model.errors import RunError

# Kinds of request.
FORGET, PRIME, CHARTS = "forget", "prime", "charts"
_PRIMING = "priming"
_PATIENCE_SECONDS = 60


def write_whole(path: Path, content: bytes) -> None:
    partial = path.with_name(f".{path.name}")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
        sync_folder(path.parent)
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror}") from None


def kept_client_id(folder: Path, fresh: str) -> str:
    """It lives outside the store, so the broker's session outlasts a corrupt one."""
    path = folder / "client-id"
    if not (path.exists() and path.read_text(errors="replace").strip()):
        write_whole(path, f"{fresh}\n".encode())
    return path.read_text(errors="replace").strip()


def session_marker(folder: Path) -> Path:
    """It exists once the broker has been given a session to keep."""
    return folder / "mqtt-session"


def kept_file(path: Path) -> bytes | None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.read_bytes() if path.exists() else None
    except OSError as error:
        raise RunError(f"cannot read {path}: {error.strerror}") from None


def request_path(folder: Path, kind: str) -> Path:
    # Always as many digits, even on a computer that thinks it is 1970.
    return folder / f"{kind}-{time.time_ns():019}"


def request_paths(folder: Path, kind: str) -> list[Path]:
    try:
        return sorted(folder.glob(f"{kind}-" + "[0-9]" * 19))
    except OSError:
        return []


def is_temporary(path: Path) -> bool:
    """Whether this is a lock, a request or a half-written file, none of which is worth keeping."""
    return path.name == "lock" or path.name.startswith(
        (".", *(f"{each}-" for each in (FORGET, PRIME, CHARTS, _PRIMING)))
    )


def leave_request(folder: Path, kind: str, content: bytes) -> Path:
    """The daemon deletes the returned file once it has done what is asked."""
    write_whole(path := request_path(folder, kind), content)
    return path


def is_served(request: Path, try_to_serve: Callable[[], None] = lambda: None) -> bool:
    """Waits a while for the daemon, or for `try_to_serve` to succeed."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while request.exists() and time.monotonic() < deadline:
        try_to_serve()
        time.sleep(0.1)
    return not request.exists()


def requests(folder: Path, kind: str) -> dict[Path, bytes]:
    try:
        return {path: path.read_bytes() for path in request_paths(folder, kind)}
    except OSError:
        return {}


@contextmanager
def being_primed(folder: Path) -> Iterator[None]:
    """Meanwhile the daemon keeps its whole journal. The mark is a lock, so it cannot outlast this process."""
    path = request_path(folder, _PRIMING)
    try:
        mark = path.open("a")
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror}") from None
    try:
        lock_file(mark)
        yield
    finally:
        mark.close()
        path.unlink(missing_ok=True)


def is_being_primed(folder: Path) -> bool:
    for path in request_paths(folder, _PRIMING):
        with suppress(OSError):
            with path.open() as mark:
                try:
                    lock_file(mark)
                except OSError:
                    return True
            path.unlink()
    return False
