"""An MQTT 3.1.1 broker that misbehaves on request, for what a real one will not do."""

import socket
import threading


def packet(flags, body):
    length, size = b"", len(body)
    while True:
        size, digit = divmod(size, 128)
        length += bytes([digit | (0x80 if size else 0)])
        if not size:
            return bytes([flags]) + length + body


class ScriptedBroker:
    """Answers each subscription with `grants`, then sends `after` and hangs up if `drops`."""

    def __init__(self, grants=b"\0", after=b"", drops=False):
        self.grants, self.after, self.drops = grants, after, drops
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"mqtt://127.0.0.1:{self.listener.getsockname()[1]}"

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.listener.close()

    def _accept(self):
        try:
            while True:
                with self.listener.accept()[0] as connection:
                    self._serve(connection)
        except OSError:
            pass

    def _serve(self, connection):
        if b"MQTT\x04" not in connection.recv(4096):
            connection.sendall(packet(0x20, b"\0\x01"))
            return
        connection.sendall(packet(0x20, b"\0\0"))
        subscribe = connection.recv(4096)
        connection.sendall(packet(0x90, subscribe[2:4] + self.grants) + self.after)
        while not self.drops and connection.recv(4096):
            pass
