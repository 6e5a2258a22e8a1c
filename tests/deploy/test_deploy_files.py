"""What can be checked of the containers and the unit without an engine to run them."""

import json
import re
import shlex
import subprocess
import sys

import pytest
import typer
import yaml
from support.deployed import DEPLOY, ROOT, shipped
from support.waiting import free_port

from streamcast import Monitor, load_config
from streamcast.cli.app import app

DOCKERFILE = (DEPLOY / "Dockerfile").read_text().replace("\\\n", "")
UNIT = (DEPLOY / "streamcast.service").read_text()
SERVICES = shipped("compose.yaml")["services"]
KUBERNETES = {each["kind"]: each for each in yaml.safe_load_all((DEPLOY / "kubernetes.yaml").read_text())}
POD = KUBERNETES["StatefulSet"]["spec"]["template"]["spec"]
[CONTAINER] = POD["containers"]


def instructions(name):
    return re.findall(rf"^{name} (.*)", DOCKERFILE, re.MULTILINE)


def setting(name):
    return re.search(rf"^{name}=(.*)", UNIT, re.MULTILINE)[1]


def mounts(service):
    """Sources by their place in the container."""
    return {volume.split(":")[1]: volume.split(":")[0] for volume in SERVICES[service].get("volumes", [])}


def parse(arguments):
    """The values of a streamcast command line's flags. An unknown flag raises."""
    name, *flags = arguments
    return typer.main.get_command(app).commands[name].make_context(name, flags).params


def test_the_image_runs_on_what_compose_mounts():
    flags = parse(json.loads(instructions("CMD")[0]))
    config = load_config(DEPLOY / mounts("streamcast")[str(flags["config"])])
    assert mounts("streamcast")[flags["state_dir"]] == "state"
    assert config.mqtt.url == parse(SERVICES["plant"]["command"])["mqtt"] == "mqtt://mosquitto"
    assert flags["listen"] == f"0.0.0.0:{instructions('EXPOSE')[0]}"


def test_the_build_context_holds_what_the_image_copies():
    copied = {source for line in instructions("COPY") for source in line.split()[:-1]}
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert all((ROOT / source).exists() for source in copied)


@pytest.mark.long
def test_the_health_check_passes_only_for_a_ready_daemon(start):
    _, *arguments = json.loads(instructions("HEALTHCHECK")[0].partition(" CMD ")[2])

    def passes(port):
        command = [sys.executable, *(each.replace("9878", str(port)) for each in arguments)]
        return subprocess.run(command, capture_output=True).returncode == 0

    working, brokerless = start("run"), start("run", "--mqtt", f"mqtt://127.0.0.1:{free_port()}")
    assert passes(working.ready().port)
    assert not passes(brokerless.port)


@pytest.mark.parametrize("name", SERVICES)
def test_a_service_is_pinned_on_loopback_and_finds_its_files(name):
    service = SERVICES[name]
    [image] = [service["image"]] if "image" in service else instructions("FROM")
    assert re.search(r":v?\d+\.\d+\.\d+", image)
    assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
    for source in mounts(name).values():
        assert source in shipped("compose.yaml")["volumes"] or (DEPLOY / source).exists()


def test_the_services_find_each_other():
    named = re.findall(r'"(\w+):(\d+)"', (DEPLOY / "prometheus/prometheus.yaml").read_text())
    named += re.findall(r"//(\w+):(\d+)", SERVICES["grafana"]["environment"]["PROMETHEUS_URL"])
    assert len(named) == 3
    assert all(SERVICES[host]["ports"][0].endswith(f":{port}") for host, port in named)
    [provider] = shipped("grafana/provisioning/dashboards/streamcast.yaml")["providers"]
    assert mounts("grafana")[provider["options"]["path"]] == "./grafana/dashboards"


def test_the_two_prometheus_configs_differ_only_in_their_hosts():
    in_compose = (DEPLOY / "prometheus/prometheus.yaml").read_text()
    assert yaml.safe_load(re.sub(r'"\w+:', '"127.0.0.1:', in_compose)) == shipped("prometheus/local.yaml")


def test_the_pod_runs_on_what_it_mounts():
    flags = parse(CONTAINER["args"])
    [(name, text)] = KUBERNETES["ConfigMap"]["data"].items()
    places = {mount["name"]: mount["mountPath"] for mount in CONTAINER["volumeMounts"]}
    assert str(flags["config"]) == f"{places['config']}/{name}"
    assert load_config(yaml.safe_load(text)).mqtt.url
    assert flags["state_dir"] == places["state"]
    assert flags["listen"] == f"0.0.0.0:{CONTAINER['ports'][0]['containerPort']}"
    # A volume would hide the image's kernels, and an emptyDir is too open to load code from.
    assert not re.search(r"STREAMCAST_CACHE_DIR=(\S+)", DOCKERFILE)[1].startswith(tuple(places.values()))
    assert instructions("USER") == ["{runAsUser}:{runAsGroup}".format(**POD["securityContext"])]


def test_the_unit_writes_only_where_systemd_lets_it():
    flags = parse(shlex.split(setting("ExecStart"))[1:])
    assert flags["state_dir"] == f"/var/lib/{setting('StateDirectory')}"
    assert setting("Environment") == f"STREAMCAST_CACHE_DIR=/var/cache/{setting('CacheDirectory')}"
    assert not re.search(r"^MemoryDenyWriteExecute", UNIT, re.MULTILINE)


def test_the_pod_is_restarted_only_for_what_that_cures_and_its_streams_fit():
    assert {CONTAINER[probe]["httpGet"]["path"] for probe in ("startupProbe", "livenessProbe")} == {"/livez"}
    config = load_config(yaml.safe_load(KUBERNETES["ConfigMap"]["data"]["streamcast.yaml"]))
    allowed = int(CONTAINER["resources"]["limits"]["memory"].removesuffix("Gi")) << 30
    # Half is left for the interpreter, the queues, and a reload, which holds the state twice for a moment.
    assert config.limits.streams * Monitor()._engine.fleet.states.table.itemsize < allowed / 2
