import os
import tempfile

import pytest
from support.programs import Broker
from support.running import Running

from streamcast import Monitor


def pytest_collection_modifyitems(items):
    # The slowest must not be the last to start.
    items.sort(key=lambda item: item.path.name != "test_crashes.py")


def pytest_configure(config):
    # Daemons keep the token that they make up here, and not in the user's home.
    folder = tempfile.TemporaryDirectory(prefix="streamcast-")
    config.add_cleanup(folder.cleanup)
    os.environ["XDG_STATE_HOME"] = folder.name
    # Compile once, before the workers and the daemons that they start all try to.
    if not hasattr(config, "workerinput"):
        Monitor().feed("warm", 0.0)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"no test may be skipped in CI: {report.longrepr}"
    return report


@pytest.fixture
def broker(tmp_path):
    started = Broker(tmp_path / "broker")
    started.start()
    yield started
    started.stop()


@pytest.fixture
def start(tmp_path):
    """Starts streamcast commands, and ends whichever are left."""
    started = []

    def run(*arguments, **options):
        started.append(Running(tmp_path / f"run{len(started)}", *arguments, **options))
        return started[-1]

    yield run
    for each in started:
        each.kill()
