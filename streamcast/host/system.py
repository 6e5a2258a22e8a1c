"""Whatever depends on the operating system."""

import ctypes
import errno
import mmap
import os
import shlex
import signal
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import IO

_NETWORK_FILESYSTEMS = ("nfs", "cifs", "smb", "ceph", "glusterfs", "sshfs", "lustre", "afs", "davfs")

if sys.platform == "win32":
    import msvcrt

    # Ctrl-Break is the only signal that another program can send to one process group.
    STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGBREAK)
    # Here SO_REUSEADDR would let two daemons listen on one port.
    REUSE_ADDRESS = False
    _USER_STATE = os.environ.get("LOCALAPPDATA") or "~/AppData/Local"

    def zero_pages(size: int) -> mmap.mmap:
        return mmap.mmap(-1, size, access=mmap.ACCESS_COPY)

    def shell_word(text: str) -> str:
        """The command prompt knows no single quotes."""
        return f'"{text}"' if shlex.quote(text) != text else text

    def on_reload_signal(handler: Callable[..., None]) -> None:
        """There is no such signal."""

    def hold_reload_signal() -> None:
        """There is no such signal."""

    def lock_file(file: IO[str]) -> None:
        file.seek(0)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)

    def sync_folder(folder: Path) -> None:
        """A folder cannot be opened."""

    def write_output(data: memoryview) -> int:
        if sys.stdout.isatty():
            # Written to its descriptor, UTF-8 would be shown in the console's code page.
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
            return len(data)
        try:
            return os.write(sys.stdout.fileno(), data)
        except OSError as error:
            # This is how a pipe with no reader is reported.
            if error.errno == errno.EINVAL:
                raise BrokenPipeError from None
            raise

else:
    import fcntl

    STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
    REUSE_ADDRESS = True
    _USER_STATE = "~/.local/state"

    def zero_pages(size: int) -> mmap.mmap:
        """Memory that costs nothing until it is written."""
        return mmap.mmap(-1, size, mmap.MAP_PRIVATE)

    def shell_word(text: str) -> str:
        """Quoted, for a command that someone is to copy."""
        return shlex.quote(text)

    def on_reload_signal(handler: Callable[..., None]) -> None:
        signal.signal(signal.SIGHUP, handler)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGHUP])

    def hold_reload_signal() -> None:
        """It would end the process. Now it waits for `on_reload_signal`."""
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])

    def lock_file(file: IO[str]) -> None:
        """Until the file is closed or the process ends. Raises OSError if another process has it."""
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def sync_folder(folder: Path) -> None:
        """Until this is done, a power cut can undo a rename."""
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)

    def write_output(data: memoryview) -> int:
        """Unbuffered. Returns how much was written; raises BrokenPipeError once the reader has left."""
        return os.write(sys.stdout.fileno(), data)


def network_filesystem(folder: Path, mounts: Path = Path("/proc/self/mounts")) -> str | None:
    """The kind of filesystem that the folder is on, if Linux says that it is a network's."""
    try:
        entries = [line.split() for line in mounts.read_text(errors="replace").splitlines()]
    except OSError:
        return None
    kinds = {Path(place.replace("\\040", " ")): kind for _, place, kind, *_ in entries}
    folder = folder.resolve()
    kind = next((kinds[each] for each in (folder, *folder.parents) if each in kinds), "")
    return kind if kind.removeprefix("fuse.").startswith(_NETWORK_FILESYSTEMS) else None


def give_to_folder_owner(path: Path) -> None:
    """For a file that root makes, and a daemon must write to."""
    if sys.platform != "win32" and os.geteuid() == 0:
        os.chown(path, (folder := path.parent.stat()).st_uid, folder.st_gid)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def user_state_folder() -> Path:
    return Path(os.path.expanduser(os.environ.get("XDG_STATE_HOME") or _USER_STATE), "streamcast")


def end_on_interrupt() -> None:
    """Ctrl-C ends the process at once, with no traceback and no wait for the compiler."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)


@cache
def _malloc_trim() -> Callable[[int], int] | None:
    return getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def release_free_memory() -> None:
    """glibc keeps what a burst of work has freed, for as long as anything above it is in use."""
    if trim := _malloc_trim():
        trim(0)
