"""Real brokers, a real Prometheus and a real Alertmanager, on free loopback ports."""

import getpass
import json
import os
import shutil
import subprocess
import sys
import tempfile
import urllib.parse
import urllib.request
from functools import cache
from pathlib import Path

import pytest
import yaml
from paho.mqtt import publish

from support.waiting import free_port, listening, wait_for


def find(name):
    return shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")


def need(name):
    return find(name) or pytest.skip(f"{name} is not installed")


@cache
def has_websockets():
    """Some builds of mosquitto have none. The last line is wrong, so that it ends before it listens."""
    with tempfile.TemporaryDirectory() as folder:
        (config := Path(folder, "config")).write_text("listener 1 127.0.0.1\nprotocol websockets\nthe end\n")
        done = subprocess.run([need("mosquitto"), "-c", config], capture_output=True, text=True, timeout=60)
    return "websockets support not available" not in (done.stdout + done.stderr).lower()


class Server:
    def __init__(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.port = free_port()
        self.process = None

    def launch(self, *command):
        log = self.folder / "log"
        with log.open("ab") as output:
            self.process = subprocess.Popen(command, stdout=output, stderr=output, cwd=self.folder)

        def is_up():
            assert self.process.poll() is None, f"{command[0]} has ended:\n{log.read_text()}"
            return listening(self.port)

        wait_for(is_up, explain=log.read_text)

    def stop(self):
        if self.process:
            self.process.terminate()
            try:
                self.process.wait(10)
            except subprocess.TimeoutExpired:
                self.process.kill()
                self.process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


class Broker(Server):
    """Mosquitto if it is installed, else amqtt. `settings` are lines for mosquitto."""

    def __init__(self, folder, settings=None, amqtt=False):
        super().__init__(folder)
        self.settings = settings
        self.mosquitto = None if amqtt else need("mosquitto") if settings else find("mosquitto")
        self.url = f"mqtt://127.0.0.1:{self.port}"

    def start(self):
        config = self.folder / "config"
        if self.mosquitto:
            config.write_text(
                f"user {getpass.getuser()}\nmax_queued_messages 0\nlistener {self.port} 127.0.0.1\n"
                f"{self.settings or 'allow_anonymous true'}\n"
            )
            self.launch(self.mosquitto, "-c", config)
        else:
            listeners = {"default": {"type": "tcp", "bind": f"127.0.0.1:{self.port}"}}
            plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
            config.write_text(yaml.safe_dump({"listeners": listeners, "plugins": plugins}))
            self.launch(Path(sys.executable).with_name("amqtt"), "-c", config)

    def publish(self, messages, qos=1, retain=False):
        publish.multiple([(*message, qos, retain) for message in messages], "127.0.0.1", self.port)


class Prometheus(Server):
    def __init__(self, folder, target_port, **more_config):
        super().__init__(folder)
        self.program = need("prometheus")
        job = {"job_name": "streamcast", "static_configs": [{"targets": [f"127.0.0.1:{target_port}"]}]}
        every_second = {"scrape_interval": "1s", "evaluation_interval": "1s"}
        self.config = {"global": every_second, "scrape_configs": [job], **more_config}

    def start(self):
        (self.folder / "config").write_text(yaml.safe_dump(self.config))
        self.launch(
            self.program,
            "--config.file=config",
            "--storage.tsdb.path=data",
            f"--web.listen-address=127.0.0.1:{self.port}",
        )

    def api(self, path, **parameters):
        url = f"http://127.0.0.1:{self.port}/api/v1/{path}?{urllib.parse.urlencode(parameters)}"
        with urllib.request.urlopen(url, timeout=10) as response:
            return json.load(response)["data"]

    def query(self, expression):
        return self.api("query", query=expression)["result"]


class Alertmanager(Server):
    def __init__(self, folder, config):
        super().__init__(folder)
        self.program = find("alertmanager") or need("prometheus-alertmanager")
        self.config = config

    def start(self):
        (self.folder / "config").write_text(yaml.safe_dump(self.config))
        self.launch(
            self.program,
            "--config.file=config",
            "--storage.path=data",
            f"--web.listen-address=127.0.0.1:{self.port}",
            "--cluster.listen-address=",  # Else it listens for peers on every interface.
        )
