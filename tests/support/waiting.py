import socket
import time


def free_port():
    """Left in TIME_WAIT, so for a minute nobody else is given it. Its server must set SO_REUSEADDR."""
    with socket.create_server(("127.0.0.1", 0)) as server, socket.create_connection(server.getsockname()):
        server.accept()[0].close()
        return server.getsockname()[1]


def wait_for(condition, seconds=40, explain=lambda: ""):
    """The condition's first truthy result. A refused connection counts as not yet."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            if result := condition():
                return result
        except OSError:
            pass
        time.sleep(0.03)
    raise AssertionError(f"still waiting after {seconds} s\n{explain()}")


def listening(port):
    socket.create_connection(("127.0.0.1", port), timeout=1).close()
    return True
