"""The cluster's commands, settings and messages, as far as they go without Kafka."""

import math
import subprocess
import sys

import msgspec
import pytest

from streamcast import ConfigError, load_config
from streamcast.cluster.messages import pack, unpack
from streamcast.model.samples import Sample

WITHOUT_EXTRA = "import sys; sys.modules['quixstreams'] = None; from streamcast.cli.app import main; main()"


@pytest.mark.parametrize("command", ["bridge", "worker"])
def test_without_the_extra_the_commands_say_what_to_install(command):
    done = subprocess.run([sys.executable, "-c", WITHOUT_EXTRA, command], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "pip install '.[cluster]'" in done.stderr


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"brokers": "user:secret@host:9092"}, "kafka.brokers: write HOST:PORT"),
        ({"group": "../up"}, "kafka.group: use up to 100 letters"),
        ({"payload_topic": "streamcast.records"}, "kafka.records_topic: it must differ"),
        ({"client": {"enable.auto.commit": "secret"}}, "kafka.client.enable.auto.commit: streamcast sets"),
    ],
)
def test_bad_settings_are_named_and_not_quoted(section, message):
    with pytest.raises(ConfigError, match=message) as refusal:
        load_config({"kafka": section})
    assert "secret" not in str(refusal.value)


def test_a_config_does_not_show_its_kafka_password():
    assert "hunter2" not in repr(load_config({"kafka": {"client": {"sasl.password": "hunter2"}}}))


def test_a_sample_survives_the_wire():
    sample = Sample("pump", ("pump/a", "pump/é"), [0.1, -1e300], None, 1_700_000_000.123456)
    assert unpack(pack(sample)) == sample


@pytest.mark.parametrize(
    "fields",
    [
        [2, "pump", ["a"], [1.0], None, 1e9],
        [1, "pump", ["a", "b"], [1.0], None, 1e9],
        [1, "pump", ["a", "a"], [1.0, 2.0], None, 1e9],
        [1, "pump", [], [], None, 1e9],
        [1, "pump", ["a"], [math.nan], None, 1e9],
        [1, "pump", ["a"], [math.inf], None, 1e9],
        [1, "pump", ["a"], [1.0], 1e300, 1e9],
        [1, "pump", ["a"], [1.0], None, math.nan],
        {"value": 1},
    ],
)
def test_a_foreign_message_is_no_sample(fields):
    assert unpack(msgspec.msgpack.encode(fields)) is None
