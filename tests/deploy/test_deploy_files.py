import shutil
import subprocess
import sys
from pathlib import Path

import pytest

DEPLOY = Path(__file__).parents[2] / "deploy"


@pytest.mark.parametrize("command", ["test rules rules.test.yaml", "check config prometheus.yaml"])
def test_promtool_accepts(command):
    if not shutil.which("promtool"):
        pytest.skip("promtool is not installed")
    assert subprocess.run(["promtool", *command.split()], cwd=DEPLOY / "prometheus").returncode == 0


def test_dashboards_are_current(tmp_path):
    subprocess.run([sys.executable, DEPLOY / "grafana/generate.py", tmp_path], check=True)
    committed = {path.name: path.read_text() for path in (DEPLOY / "grafana/dashboards").iterdir()}
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == committed
