"""A stock Firefox, driven through its own Marionette protocol. Playwright drives only its patched build."""

import json
import os
import socket
import subprocess
from contextlib import contextmanager

from support.programs import need
from support.waiting import free_port, wait_for

_ELEMENT = "element-6066-11e4-a52e-4f735466cecf"
_OFFLINE = {
    "network.dns.disabled": True,
    "network.trr.mode": 5,
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "app.update.enabled": False,
    "app.normandy.enabled": False,
    "extensions.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
    "toolkit.telemetry.enabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
}


class Firefox:
    """Elements are found by XPath, and waited for."""

    def __init__(self, connection):
        self._stream = connection.makefile("rwb")
        self._receive()
        self.call("NewSession", timeouts={"implicit": 30_000})

    def call(self, command, **parameters):
        message = json.dumps([0, 1, f"WebDriver:{command}", parameters]).encode()
        self._stream.write(b"%d:%s" % (len(message), message))
        self._stream.flush()
        *_, error, result = self._receive()
        assert not error, f"{command} {parameters}: {error['message']}"
        return result.get("value")

    def find(self, path):
        return self.call("FindElement", using="xpath", value=path)[_ELEMENT]

    def click(self, path):
        self.call("ElementClick", id=self.find(path))

    def type(self, path, text):
        self.call("ElementSendKeys", id=self.find(path), text=text)

    def evaluate(self, expression):
        return self.call("ExecuteScript", script=f"return {expression}", args=[])

    def _receive(self):
        length = b""
        while (byte := self._stream.read(1)).isdigit():
            length += byte
        return json.loads(self._stream.read(int(length)))


@contextmanager
def firefox(profile, zone):
    program, port = need("firefox-esr"), free_port()
    profile.mkdir()
    preferences = (_OFFLINE | {"marionette.port": port}).items()
    (profile / "user.js").write_text("".join(f'user_pref("{k}", {json.dumps(v)});\n' for k, v in preferences))

    def connect():
        try:
            return socket.create_connection(("127.0.0.1", port), 90)
        except OSError:
            return None

    command = [program, "--headless", "--marionette", "--no-remote", "--profile", profile]
    with subprocess.Popen(command, env=os.environ | {"TZ": zone, "HOME": str(profile)}) as process:
        try:
            with wait_for(connect, 90) as connection:
                yield Firefox(connection)
        finally:
            process.terminate()
