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
from numba.core.serialize import dumps

from streamcast.compiler.fingerprint import digest

MOST_BYTES = 400_000_000
_HERE = Path(__file__).parent


def _folder() -> Path:
    if chosen := os.environ.get("STREAMCAST_CACHE_DIR"):
        root = Path(chosen)
    elif os.access(_HERE.parent, os.W_OK):
        root = _HERE.parent / "__pycache__"
    else:
        root = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "streamcast"
    return root / "kernels"


CACHE = _folder()


@cache
def _tools() -> str:
    settings = [getattr(numba.config, name) for name in ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT")]
    versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
    drivers = [(_HERE / name).read_text("utf-8") for name in ("dispatch.py", "library.py", "pipeline.py")]
    return digest(versions, settings, drivers)


def holds(stem: str) -> bool:
    """Whether a kernel is on disk, be it for another machine."""
    return any(CACHE.glob(f"{stem}-*.nbc"))


def is_writable() -> bool:
    with suppress(OSError):
        CACHE.mkdir(parents=True, exist_ok=True)
    return CACHE.is_dir() and os.access(CACHE, os.W_OK)


def load(stem: str, variant: str) -> Any:
    path = _path(stem, variant)
    try:
        content = path.read_bytes()
    except OSError:
        return None
    check, payload = content[:16], content[16:]
    if check != _checksum(payload):
        return None  # Torn by a power cut.
    with suppress(OSError):
        os.utime(path)
    return pickle.loads(payload)  # numba's own format


def save(stem: str, variant: str, compiled: Any) -> None:
    payload = dumps(compiled)
    draft = CACHE / f"{uuid.uuid4().hex}.tmp"
    with suppress(OSError):  # With nowhere to write, every start compiles.
        CACHE.mkdir(parents=True, exist_ok=True)
        _trim_once(CACHE)
        try:
            draft.write_bytes(_checksum(payload) + payload)
            draft.replace(_path(stem, variant))
        finally:
            draft.unlink(missing_ok=True)


def _path(stem: str, variant: str) -> Path:
    return CACHE / f"{stem}-{digest(variant, _tools())}.nbc"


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
