import pytest
from cryptography.hazmat.primitives import serialization
from rich.pretty import pretty_repr
from support.running import streamcast
from support.waiting import free_port

from streamcast import load_config
from streamcast.model.errors import ConfigError

TLS = "mqtts://127.0.0.1"


@pytest.mark.parametrize(
    ("section", "keys", "message"),
    [
        ("mqtt", {"url": TLS, "ca_file": "absent"}, "mqtt.ca_file: cannot read"),
        ("mqtt", {"url": TLS, "ca_file": "client.key"}, "holds no certificate"),
        ("mqtt", {"url": TLS, "cert_file": "client.crt", "key_file": "absent"}, "key_file: cannot read"),
        ("mqtt", {"url": TLS, "cert_file": "client.crt", "key_file": "server.key"}, "not a matching pair"),
        ("mqtt", {"url": TLS, "key_file": "client.key"}, "needs a cert_file"),
        ("mqtt", {"url": TLS, "password_file": "absent"}, "password_file: cannot read"),
        ("mqtt", {"url": TLS, "password": "s3cret"}, "needs a user"),
        ("mqtt", {"url": "mqtt://127.0.0.1", "ca_file": "ca.crt"}, "not encrypted"),
        ("mqtt", {"url": "ws://ann:12/s3cret@127.0.0.1"}, "percent-encode"),
        ("mqtt", {"password": 7357}, "password: expected text$"),
        ("http", {"token": ""}, "http.token: is empty"),
        ("http", {"token": "s3cret word"}, "no spaces"),
        ("http", {"token": "s3cret", "token_file": "ca.crt"}, "either token or token_file"),
        ("http", {"username": "ann"}, "and a password"),
        ("http", {"cert_file": "absent"}, "http.cert_file: cannot read"),
    ],
)
def test_a_bad_setting_is_a_config_error(pem, section, keys, message):
    keys = {key: pem(value) if key.endswith("_file") else value for key, value in keys.items()}
    with pytest.raises(ConfigError, match=message) as failure:
        load_config({section: keys})
    assert "s3cret" not in str(failure.value)


def test_an_encrypted_key_is_refused_without_a_prompt(pem, tmp_path):
    with open(pem("server.key"), "rb") as file:
        key = serialization.load_pem_private_key(file.read(), None)
    locked = serialization.BestAvailableEncryption(b"phrase")
    text = key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, locked)
    (tmp_path / "key").write_bytes(text)
    with pytest.raises(ConfigError, match="the key is encrypted"):
        load_config({"http": {"cert_file": pem("server.crt"), "key_file": str(tmp_path / "key")}})


@pytest.mark.parametrize("password", ["*s3cret", "!s3cret!x", "s3cret: x", '"s3cret'])
def test_a_yaml_error_does_not_quote_the_password(tmp_path, password):
    (file := tmp_path / "config.yaml").write_text(f"mqtt:\n  password: {password}\n")
    with pytest.raises(ConfigError, match="not valid YAML") as failure:
        load_config(file)
    assert "s3cret" not in str(failure.value).replace(str(file), "")


def test_a_repr_holds_no_secret():
    login = {"username": "ann", "password": "s3cret"}
    config = load_config(
        {"mqtt": {"url": "ann:s3cret@127.0.0.1", **login}, "http": {"token": "s3cret", **login}}
    )
    assert "s3cret" not in repr(config) + pretty_repr(config)


def test_the_url_beats_the_keys_which_beat_the_environment(monkeypatch):
    monkeypatch.setenv("STREAMCAST_MQTT_USERNAME", "c")
    monkeypatch.setenv("STREAMCAST_MQTT_PASSWORD", "3")
    keys = {"username": "b", "password": "2"}
    given = [{"url": "a:1@127.0.0.1", **keys}, {"url": "127.0.0.1", **keys}, {"url": "127.0.0.1"}]
    logins = [load_config({"mqtt": each}).mqtt.login() for each in given]
    assert logins == [("a", b"1"), ("b", b"2"), ("c", b"3")]


@pytest.mark.parametrize(
    "text", ["mqtt: {username: ann, password:s3cret}", "kafka: {client: {sasl.password:s3cret}}"]
)
def test_a_missing_space_does_not_put_the_password_into_the_message(tmp_path, text):
    (file := tmp_path / "config.yaml").write_text(text)
    with pytest.raises(ConfigError, match="password: put a space after ':'") as failure:
        load_config(file)
    assert "s3cret" not in str(failure.value).replace(str(file), "")


def test_answering_needs_none_of_the_daemons_other_secrets(tmp_path):
    address, config = f"127.0.0.1:{free_port()}", tmp_path / "c.yaml"
    config.write_text(f"notify: ['${{NOT_SET_ANYWHERE}}']\nhttp: {{listen: '{address}'}}")
    assert f"no daemon answers at http://{address}" in streamcast("alerts", "-c", config).stderr
    assert "NOT_SET_ANYWHERE is not set" in streamcast("check", "-c", config).stderr
