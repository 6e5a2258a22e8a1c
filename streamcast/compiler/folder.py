"""Chooses the folder for compiled kernels. Loading one runs its code, so no stranger may write there."""

import logging
import os
import stat
from contextlib import suppress
from functools import cache
from pathlib import Path

log = logging.getLogger(__name__)

PACKAGE = Path(__file__).parents[1]


def open_to_others(status: os.stat_result) -> bool:
    """Whoever owns the package can run code as this user anyway. Windows has no such modes."""
    if not hasattr(os, "geteuid"):
        return False
    return bool(status.st_mode & stat.S_IWOTH) or status.st_uid not in (0, os.geteuid(), _package_owner())


@cache
def _package_owner() -> int:
    return PACKAGE.stat().st_uid


def _weak_point(kernels: Path) -> Path | None:
    """The folder, of this one and those above it, through which a stranger could put a file in it."""
    with suppress(OSError):  # With nowhere to write, every start compiles.
        kernels.parent.mkdir(0o755, parents=True, exist_ok=True)
        if not open_to_others(kernels.parent.stat()):
            kernels.mkdir(0o755, exist_ok=True)
    for level, path in enumerate((kernels, *kernels.parents)):
        with suppress(OSError):
            status = path.stat()
            # In a sticky folder such as /tmp, nobody can replace what is another's.
            is_shared = status.st_mode & stat.S_IWOTH and not status.st_mode & stat.S_ISVTX
            if open_to_others(status) if level < 2 else is_shared and hasattr(os, "geteuid"):
                return path
    return None


@cache
def kernel_folder() -> Path | None:
    """None if there is no safe one."""
    chosen = os.environ.get("STREAMCAST_CACHE_DIR")
    roots = [Path(chosen)] if chosen else []
    roots += [PACKAGE / "__pycache__"] if os.access(PACKAGE, os.W_OK) else []
    roots += [Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "streamcast"]
    folder, refused = None, []
    for kernels in (root.resolve() / "kernels" for root in roots):
        if not (weak := _weak_point(kernels)):
            folder = kernels
            break
        refused.append(str(weak))
    if refused:
        log.warning(
            "other users can write to %s, so compiled code is not loaded from there; %s",
            " and ".join(dict.fromkeys(refused)),
            f"using {folder}"
            if folder
            else "every start compiles, until STREAMCAST_CACHE_DIR is a private folder",
        )
    return folder
