"""Small files beside the store: the MQTT client id, and requests to a running daemon."""

import os
import time
from pathlib import Path

from streamcast.errors import RunError


def _write_whole(path: Path, text: str) -> None:
    partial = path.with_name(f".{path.name}")
    try:
        with partial.open("w", encoding="utf-8") as file:
            file.write(text)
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
        _write_whole(path, f"{fresh}\n")
    return path.read_text(errors="replace").strip()


def ask_to_forget(folder: Path, stream: str) -> Path:
    """The daemon deletes the returned file once it has done so."""
    path = folder / f"forget-{time.time_ns()}"
    _write_whole(path, stream)
    return path


def forget_requests(folder: Path) -> dict[Path, str]:
    try:
        return {path: path.read_bytes().decode(errors="replace") for path in sorted(folder.glob("forget-*"))}
    except OSError:
        return {}
