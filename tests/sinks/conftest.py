import pytest

from streamcast import Alert, load_config
from streamcast.model.records import moment
from streamcast.sinks.deliveries import configured_deliveries


@pytest.fixture
def alerts():
    def make(count):
        time = moment(1_700_000_000)
        return [
            Alert("a/t", time, str(number), "firing", "a", "shift", "warning", time, ("a/t",), "It rose.")
            for number in range(count)
        ]

    return make


@pytest.fixture
def deliver():
    """Starts the deliveries of a config, and abandons whichever are left."""
    started = []

    def begin(**config):
        started.append(configured_deliveries(load_config(config)))
        started[-1].start()
        return started[-1]

    yield begin
    for deliveries in started:
        for outbox in deliveries.outboxes:
            outbox.close(0)
