import pytest
import yaml
from support.kafka import WORKER_PROPERTIES, Kafka


@pytest.fixture
def kafka(tmp_path):
    with Kafka(tmp_path / "kafka") as started:
        yield started


@pytest.fixture
def configure(tmp_path, kafka, monkeypatch):
    """Writes a config for the test's Kafka. Its keyword arguments are sections."""
    # A killed worker cannot remove its temporary folder.
    monkeypatch.setenv("TMPDIR", str(tmp_path))

    def write(role="worker", **sections):
        client = {"session.timeout.ms": "6000"} | (WORKER_PROPERTIES if role == "worker" else {})
        given = sections.get("kafka", {})
        own = {"brokers": kafka.address, "partitions": 4, **given, "client": client | given.get("client", {})}
        path = tmp_path / f"{role}.yaml"
        path.write_text(yaml.safe_dump(sections | {"kafka": own}))
        return path

    return write
