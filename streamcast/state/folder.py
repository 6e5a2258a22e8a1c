"""Small files beside the store: the MQTT client id, what a bridge keeps, and requests to a running daemon."""

import os
import time
from pathlib import Path

from streamcast.errors import RunError
from streamcast.system import sync_folder

# Kinds of request.
FORGET, PRIME = "forget", "prime"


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


def leave_request(folder: Path, kind: str, content: bytes) -> Path:
    """The daemon deletes the returned file once it has done what is asked."""
    path = folder / f"{kind}-{time.time_ns()}"
    write_whole(path, content)
    return path


def requests(folder: Path, kind: str) -> dict[Path, bytes]:
    try:
        return {path: path.read_bytes() for path in sorted(folder.glob(f"{kind}-" + "[0-9]" * 19))}
    except OSError:
        return {}
