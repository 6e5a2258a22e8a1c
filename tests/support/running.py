"""Drives streamcast through its command line."""

import json
import os
import re
import signal
import subprocess
import sys
import urllib.error
import urllib.request

from prometheus_client.parser import text_string_to_metric_families

from support.waiting import wait_for

COMMAND = [sys.executable, "-m", "streamcast"]
# With an engine that takes 50 ms over each sample of the machine `heavy`.
_SLOW = """
import time
from streamcast.__main__ import main
from streamcast.engine.engine import Engine
feed = Engine.feed
def slowly(self, samples):
    time.sleep(0.05 * sum(each.asset == "heavy" for each in samples))
    return feed(self, samples)
Engine.feed = slowly
main()
"""
SLOW_COMMAND = [sys.executable, "-c", _SLOW]


def streamcast(*arguments, stdin=b"", **options):
    """Run a command to its end; `records` holds what it printed, if that was JSON Lines."""
    data = stdin.encode() if isinstance(stdin, str) else stdin
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], input=data, capture_output=True, timeout=120, **options
    )
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    done.records = strict_json_lines(done.stdout) if done.stdout.startswith("{") else []
    return done


def strict_json_lines(text):
    def refuse(token):
        raise AssertionError(f"{token} is not JSON")

    return [json.loads(line, parse_constant=refuse) for line in text.split("\n")[:-1]]


class Running:
    """A command in the background, serving HTTP on a port of its own choosing."""

    def __init__(self, folder, *arguments, listen="127.0.0.1:0", env=None, command=COMMAND, **options):
        folder.mkdir(parents=True, exist_ok=True)
        self._out, self._err = folder / "stdout", folder / "stderr"
        with self._out.open("wb") as out, self._err.open("wb") as err:
            self.process = subprocess.Popen(
                [*command, *map(str, arguments), *(["--listen", listen] if listen else [])],
                **{"stdin": subprocess.PIPE, "stdout": out, "stderr": err, **options},
                env=os.environ | (env or {}),
            )

    def log(self):
        return self._err.read_text()

    def lines(self):
        return self._out.read_text().split("\n")[:-1]

    def records(self, kind=None):
        return [each for each in strict_json_lines(self._out.read_text()) if kind in (None, each["type"])]

    def wait(self, condition, seconds=40):
        return wait_for(condition, seconds, explain=self.log)

    @property
    def port(self):
        return int(self.wait(lambda: re.search(r"https?://127\.0\.0\.1:(\d+)/", self.log()))[1])

    def get(self, path):
        return self._ask(urllib.request.Request(f"http://127.0.0.1:{self.port}{path}"))

    def post(self, path, token, **body):
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        url = f"http://127.0.0.1:{self.port}{path}"
        return self._ask(urllib.request.Request(url, json.dumps(body).encode(), headers))

    def _ask(self, request):
        try:
            with urllib.request.urlopen(request, timeout=20) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read().decode()

    def ready(self):
        self.wait(lambda: self.get("/readyz")[0] == 200)
        return self

    def metric(self, name, **labels):
        """The sum of the matching samples; None if there is none."""
        values = [
            sample.value
            for family in text_string_to_metric_families(self.get("/metrics")[1])
            for sample in family.samples
            if sample.name == f"streamcast_{name}" and labels.items() <= sample.labels.items()
        ]
        return sum(values) if values else None

    def streams(self):
        """The streams that /metrics shows."""
        return set(re.findall(r'streamcast_score\{stream="(.*?)"', self.get("/metrics")[1]))

    def wait_for_metric(self, name, value, **labels):
        self.wait(lambda: self.metric(name, **labels) == value)

    def write(self, text):
        self.process.stdin.write(text.encode())
        self.process.stdin.flush()

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(30)

    def kill(self):
        self.process.kill()
        self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            if pipe:
                pipe.close()
