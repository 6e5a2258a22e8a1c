import subprocess
import sys
from datetime import datetime

import pytest

from streamcast.model import records

# streamcast/host/system.py takes its Windows side, and what Windows lacks is gone for everyone else.
AS_ON_WINDOWS = """
import mmap, os, signal, sys, types
import numba, typer

sys.modules["msvcrt"] = types.SimpleNamespace(LK_NBLCK=2, locking=lambda *_: None)
signal.SIGBREAK, real, sys.platform = signal.SIGUSR1, sys.platform, "win32"
import streamcast.host.system
sys.platform = real
sys.modules.update(dict.fromkeys(["msvcrt", "fcntl", "grp", "pwd", "resource", "termios"]))
del signal.SIGHUP, signal.SIGALRM, signal.SIGPIPE, mmap.MAP_PRIVATE
del os.O_DIRECTORY, os.fchmod, os.fork, os.getuid, os.pread, os.pwrite, os.statvfs
from streamcast.__main__ import main
main()
"""


def test_a_daemon_with_a_state_folder_needs_nothing_that_windows_lacks(tmp_path):
    (state := tmp_path / "plant state").mkdir()
    command = [sys.executable, "-c", AS_ON_WINDOWS, "run", "--state-dir", state, "--listen", "127.0.0.1:0"]
    done = subprocess.run(command, input="1\n2\n3\n", capture_output=True, text=True, timeout=120)
    assert (done.returncode, len(done.stdout.splitlines())) == (0, 3), done.stderr
    assert f'--state-dir "{state}"' in done.stderr
    assert (state / "history.sqlite").exists()


class WindowsDatetime(datetime):
    @classmethod
    def fromtimestamp(cls, seconds, zone):
        if not 0 <= seconds <= 32_536_850_399:
            raise OSError(22, "Invalid argument")
        return super().fromtimestamp(seconds, zone)


@pytest.mark.parametrize("seconds", [-0.5, -86_400.0, -2_208_988_800.25, 40_000_000_000.0])
def test_a_time_that_windows_cannot_convert_is_the_same_there(monkeypatch, seconds):
    expected = records.moment(seconds)
    monkeypatch.setattr(records, "datetime", WindowsDatetime)
    assert records.moment(seconds).isoformat() == expected.isoformat()
