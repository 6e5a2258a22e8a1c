"""Small files beside the store: the MQTT client id, a bridge's births, and requests to a running daemon."""

import os
import time
from pathlib import Path

from streamcast.errors import RunError


def _write_whole(path: Path, content: bytes) -> None:
    partial = path.with_name(f".{path.name}")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.rename(path)
        # Until the folder is synced too, a power cut can undo the rename.
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror}") from None


def kept_client_id(folder: Path, fresh: str) -> str:
    """It lives outside the store, so the broker's session outlasts a corrupt one."""
    path = folder / "client-id"
    if not (path.exists() and path.read_text(errors="replace").strip()):
        _write_whole(path, f"{fresh}\n".encode())
    return path.read_text(errors="replace").strip()


def kept_births(folder: Path) -> bytes | None:
    path = folder / "births"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return path.read_bytes() if path.exists() else None
    except OSError as error:
        raise RunError(f"cannot read {path}: {error.strerror}") from None


def keep_births(folder: Path, snapshot: bytes) -> None:
    _write_whole(folder / "births", snapshot)


def ask_to_forget(folder: Path, stream: str) -> Path:
    """The daemon deletes the returned file once it has done so."""
    path = folder / f"forget-{time.time_ns()}"
    _write_whole(path, stream.encode())
    return path


def forget_requests(folder: Path) -> dict[Path, str]:
    try:
        return {path: path.read_bytes().decode(errors="replace") for path in sorted(folder.glob("forget-*"))}
    except OSError:
        return {}
