"""A flood of alerts goes to the broker in batches and in order, and a refused alert loses no other."""

import pytest
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.reasoncodes import ReasonCode
from support.waiting import wait_for

from streamcast.broker.sending import HungUpError, Terms
from streamcast.sinks.mqtt import AlertTopic
from streamcast.sinks.outbox import Outbox

ALERTS = [b'{"id":%d,"streams":[]}' % number for number in range(60)]
BAD = ALERTS[10]


class Outlet:
    """Objects to one alert so many times, by a refusal or without one by hanging up."""

    def __init__(self, times=0, refusal=None):
        self.times, self.refusal, self.taken, self.turns = times, refusal, [], 0

    def terms(self):
        return Terms(tells_refusals=True)

    def publish(self, messages, qos):
        payloads, self.turns = [payload for _, payload in messages], self.turns + 1
        if not (self.times and BAD in payloads):
            self.taken += payloads
            return []
        self.times -= 1
        if not self.refusal:
            self.taken += payloads[: payloads.index(BAD)]
            raise HungUpError("it hung up")
        self.taken += [each for each in payloads if each != BAD]
        return [ReasonCode(PacketTypes.PUBACK, self.refusal)]

    def close(self):
        pass


def flood(outlet):
    outbox = Outbox("alerts", AlertTopic(outlet, "alerts"), 100)
    outbox.put(ALERTS)
    outbox.start()
    wait_for(lambda: not outbox.length)
    outbox.close(1)
    return outbox.counts["delivered"], outbox.counts["rejected"]


def test_a_flood_takes_few_round_trips():
    outlet = Outlet()
    assert flood(outlet) == (60, 0)
    assert (outlet.taken, outlet.turns) == (ALERTS, 4)


@pytest.mark.parametrize("refusal", ["Quota exceeded", None])
def test_after_a_passing_failure_the_rest_of_the_batch_follows_in_order(refusal):
    outlet = Outlet(1, refusal)
    assert flood(outlet) == (60, 0)
    assert outlet.taken[-59:] == ALERTS[1:]
    assert max(map(outlet.taken.count, ALERTS)) == 2


@pytest.mark.parametrize("refusal", ["Payload format invalid", None])
def test_an_alert_that_the_broker_never_takes_costs_no_other(refusal):
    outlet = Outlet(100, refusal)
    assert flood(outlet) == (59, 1)
    assert outlet.taken[-58:] == [each for each in ALERTS[1:] if each != BAD]
    assert max(map(outlet.taken.count, ALERTS)) == 2
