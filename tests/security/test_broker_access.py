import subprocess
from contextlib import closing, contextmanager

import pytest
import yaml
from support.programs import Broker, has_websockets, need
from support.running import streamcast
from support.waiting import free_port, listening, wait_for

from streamcast import load_config
from streamcast.model.skips import Skips
from streamcast.sinks.publisher import Publisher
from streamcast.sources.inbox import Inbox
from streamcast.sources.mqtt.subscriber import MqttSource

PASSWORD = "s3cret pä/ss"
LOGIN = {"username": "ann", "password": PASSWORD}


@pytest.fixture(scope="module")
def urls(tmp_path_factory, pem):
    """One mosquitto that wants a password, with a listener of every kind."""
    folder = tmp_path_factory.mktemp("broker")
    subprocess.run([need("mosquitto_passwd"), "-b", "-c", folder / "users", "ann", PASSWORD], check=True)

    def tls(name):
        return f"cafile {pem('ca.crt')}\ncertfile {pem(f'{name}.crt')}\nkeyfile {pem(f'{name}.key')}"

    listeners = {
        "mqtts": ("mqtts", tls("server")),
        "mutual": ("mqtts", f"{tls('server')}\nrequire_certificate true"),
        "expired": ("mqtts", tls("expired")),
        "misnamed": ("mqtts", tls("client")),
    }
    if has_websockets():
        websockets = "protocol websockets\nsocket_domain ipv4"
        listeners |= {"ws": ("ws", websockets), "wss": ("wss", f"{websockets}\n{tls('server')}")}
    ports = {name: free_port() for name in listeners}
    lines = [f"listener {ports[name]} 127.0.0.1\n{text}" for name, (_, text) in listeners.items()]
    with Broker(folder, "\n".join([f"password_file {folder / 'users'}", *lines])) as broker:
        wait_for(lambda: all(map(listening, ports.values())))
        found = {name: f"{scheme}://127.0.0.1:{ports[name]}" for name, (scheme, _) in listeners.items()}
        yield found | {"mqtt": broker.url}


@pytest.fixture
def settings(urls, pem):
    def build(listener, **keys):
        if listener in ("ws", "wss") and not has_websockets():
            pytest.skip("this mosquitto was built without WebSockets")
        files = {key: pem(name) for key, name in keys.items() if key in ("ca_file", "cert_file", "key_file")}
        return load_config({"mqtt": {"url": urls[listener], **keys, **files}}).mqtt

    return build


@contextmanager
def subscribed(settings):
    source = MqttSource(settings, Inbox(), Skips())
    source.start()
    try:
        wait_for(lambda: source.problem != "starting")
        yield source
    finally:
        source.stop_intake()
        source.close()


def round_trip(settings):
    # The long payload spans TLS records and WebSocket reads.
    sent, received = [("a", b"1"), ("b", b"2" * 100_000), *[("c", b"3")] * 50], []
    with subscribed(settings) as source, closing(Publisher(settings)) as publisher:
        assert source.problem is None
        publisher.publish(sent, qos=1)

        def all_arrived():
            received.extend(each[:2] for batch in source.inbox.take(0.1) for each in batch.messages)
            return len(received) >= len(sent)

        wait_for(all_arrived)
    return received == sent


TRUSTING = {**LOGIN, "ca_file": "ca.crt"}


@pytest.mark.parametrize("version", ["5", "3.1.1"])
@pytest.mark.parametrize(
    ("listener", "keys"),
    [
        ("mqtt", LOGIN),
        ("ws", LOGIN),
        ("mqtts", TRUSTING),
        ("wss", TRUSTING),
        ("mutual", {**TRUSTING, "cert_file": "client.crt", "key_file": "client.key"}),
    ],
)
def test_every_transport_carries_messages_both_ways(settings, listener, keys, version):
    assert round_trip(settings(listener, version=version, **keys))


def test_verification_can_be_turned_off_with_a_warning(settings, caplog):
    assert round_trip(settings("expired", verify=False, **LOGIN))
    assert "mqtt.verify is off" in caplog.text


def test_the_login_can_come_from_the_environment(settings, monkeypatch):
    monkeypatch.setenv("STREAMCAST_MQTT_USERNAME", "ann")
    monkeypatch.setenv("STREAMCAST_MQTT_PASSWORD", PASSWORD)
    assert round_trip(settings("mqtt"))


def test_a_password_file_is_read_again_for_each_attempt(settings, tmp_path):
    (file := tmp_path / "password").write_text("outdated\n")
    with subscribed(settings("mqtt", username="ann", password_file=str(file))) as source:
        assert "refused the login" in source.problem
        file.unlink()
        wait_for(lambda: "mqtt.password_file: cannot read" in source.problem)
        file.write_bytes(f"{PASSWORD}\r\n".encode())
        wait_for(lambda: source.problem is None)


@pytest.mark.parametrize(
    ("listener", "keys", "message"),
    [
        ("mqtt", {}, "refused the login"),
        ("mqtt", {**LOGIN, "password": "s3cret", "version": "3.1.1"}, "refused the login"),
        ("mqtts", {**TRUSTING, "password": "s3cret", "version": "5"}, "refused the login"),
        ("mqtts", LOGIN, "certificate is not trusted"),
        ("wss", {**LOGIN, "ca_file": "other-ca.crt"}, "certificate is not trusted"),
        ("expired", TRUSTING, "certificate has expired"),
        ("misnamed", TRUSTING, "not valid for '127.0.0.1'"),
        ("mutual", TRUSTING, "need a client certificate"),
        ("mutual", {**TRUSTING, "cert_file": "stranger.crt", "key_file": "stranger.key"}, "trust the client"),
    ],
)
def test_each_failure_has_its_own_message(settings, listener, keys, message):
    with subscribed(settings(listener, **keys)) as source:
        subscriber_problem = source.problem
    with pytest.raises(OSError) as failure:
        Publisher(settings(listener, **keys)).publish([("a", b"1")], qos=1)
    for problem in (subscriber_problem, str(failure.value)):
        assert message in problem
        assert "s3cret" not in problem


def test_no_output_holds_a_secret(urls, start, tmp_path):
    config = {"mqtt": {"url": urls["mqtt"].replace("//", "//ann:s3cret-a@"), "password": "s3cret-b"}}
    (file := tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    daemon = start("run", "-c", file)
    checked = streamcast("check", "-c", file, "--mqtt", config["mqtt"]["url"], "--seconds", 1)
    daemon.wait(lambda: "refused the login" in daemon.get("/readyz")[1], 120)
    assert (checked.returncode, "refused the login" in checked.stderr) == (1, True)
    pages = [daemon.get(path)[1] for path in ("/", "/metrics", "/readyz")]
    assert "s3cret" not in "".join([checked.stdout, checked.stderr, daemon.log(), *pages])
