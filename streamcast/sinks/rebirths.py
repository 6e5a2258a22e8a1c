"""Carries rebirth requests to Sparkplug edge nodes."""

import time
from collections.abc import Sequence

from streamcast.broker.sending import Outlet
from streamcast.decode.sparkplug.payload import rebirth_command
from streamcast.decode.sparkplug.rebirths import MOST_NODES
from streamcast.sinks.mqtt_sender import MqttSender


class RebirthCommands:
    """Each item is a node's command topic. Sparkplug requires QoS 0 for commands."""

    # All that can wait, so that requests which piled up during an outage go out once for each node.
    batch_size = MOST_NODES

    def __init__(self, outlet: Outlet) -> None:
        self._sender = MqttSender(outlet, qos=0)

    def deliver(self, items: Sequence[bytes]) -> None:
        command = rebirth_command(int(time.time() * 1000))
        self._sender.publish([(topic.decode(), command) for topic in dict.fromkeys(items)])

    def close(self) -> None:
        self._sender.outlet.close()
