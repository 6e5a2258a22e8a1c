"""deploy/cluster against the published schemas, and against the command line. No container is run."""

import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from support.programs import need
from typer.main import get_command

from streamcast import load_config
from streamcast.cli.app import app

FOLDER = Path(__file__).parents[2] / "deploy/cluster"
SCRIPTS = Path(sys.executable).parent
SERVICES = yaml.safe_load((FOLDER / "compose.yaml").read_text())["services"]
MANIFESTS = list(yaml.safe_load_all((FOLDER / "kubernetes.yaml").read_text()))
PODS = [each["spec"]["template"]["spec"] for each in MANIFESTS if each["kind"] == "Deployment"]


@pytest.mark.parametrize(
    "command",
    [
        [SCRIPTS / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", "compose.yaml"],
        [SCRIPTS / "kubernetes-validate", "--strict", "kubernetes.yaml"],
    ],
)
def test_the_schemas_accept_the_files(command):
    subprocess.run(command, cwd=FOLDER, check=True)


def test_promtool_accepts_the_scrape_config():
    subprocess.run([need("promtool"), "check", "config", "prometheus.yaml"], cwd=FOLDER, check=True)


def test_the_configs_load_and_the_commands_parse():
    for source in (FOLDER / "streamcast.yaml", yaml.safe_load(MANIFESTS[0]["data"]["streamcast.yaml"])):
        assert load_config(source).kafka.brokers
    commands = [each["command"] for each in SERVICES.values() if "build" in each]
    for name, *arguments in commands + [pod["containers"][0]["args"] for pod in PODS]:
        get_command(app).commands[name].make_context(name, arguments)


def test_mounted_files_exist_and_images_are_pinned():
    for service in SERVICES.values():
        assert "build" in service or service["image"].rpartition(":")[2].count(".") == 2
        for volume in service["volumes"]:
            assert not volume.startswith(".") or (FOLDER / volume.partition(":")[0]).exists()
