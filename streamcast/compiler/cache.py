"""Keeps compiled kernels on disk, a file for each, named after all that went into it.

So any number of processes, checkouts and versions can share one folder, which may be read-only.
"""

import hashlib
import os
import pickle
import sys
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

from streamcast.compiler.fingerprint import digest
from streamcast.compiler.folder import kernel_folder, open_to_others

MOST_BYTES = 400_000_000
_HERE = Path(__file__).parent


@cache
def _tools() -> str:
    settings = [getattr(numba.config, name) for name in ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT")]
    versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
    drivers = [(_HERE / name).read_text("utf-8") for name in ("dispatch.py", "library.py", "pipeline.py")]
    return digest(versions, settings, drivers)


def holds(stem: str) -> bool:
    """Whether a kernel is on disk, be it for another machine."""
    folder = kernel_folder()
    return folder is not None and any(folder.glob(f"{stem}-*.nbc"))


def is_writable() -> bool:
    folder = kernel_folder()
    return folder is not None and folder.is_dir() and os.access(folder, os.W_OK)


def load(stem: str, variant: str) -> Any:
    if not (folder := kernel_folder()):
        return None
    path = folder / _name(stem, variant)
    try:
        content = b"" if open_to_others(path.stat()) else path.read_bytes()
    except OSError:
        return None
    check, payload = content[:16], content[16:]
    if check != _checksum(payload):
        return None  # Torn by a power cut.
    with suppress(OSError):
        os.utime(path)
    return pickle.loads(payload)  # numba's own format


def save(stem: str, variant: str, payload: bytes) -> None:
    if not (folder := kernel_folder()):
        return
    draft = folder / f"{uuid.uuid4().hex}.tmp"
    with suppress(OSError):  # With nowhere to write, every start compiles.
        _trim_once(folder)
        try:
            draft.touch(0o644)
            draft.write_bytes(_checksum(payload) + payload)
            draft.replace(folder / _name(stem, variant))
        finally:
            draft.unlink(missing_ok=True)


def _name(stem: str, variant: str) -> str:
    return f"{stem}-{digest(variant, _tools())}.nbc"


def _checksum(payload: bytes) -> bytes:
    return hashlib.sha256(payload).digest()[:16]


def trim(folder: Path, most_bytes: int) -> None:
    """Delete the files that have gone unused for longest, until the rest fit."""
    files = []
    for path in folder.iterdir():
        with suppress(OSError):  # Another process may be trimming too.
            files.append((path.stat(), path))
    for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
        most_bytes -= status.st_size
        if most_bytes < 0:
            with suppress(OSError):
                path.unlink()


@cache
def _trim_once(folder: Path) -> None:
    trim(folder, MOST_BYTES)
