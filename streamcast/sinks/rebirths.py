"""Carries rebirth requests to Sparkplug edge nodes."""

import time
from collections.abc import Sequence

from streamcast.config.schema import MqttSettings
from streamcast.decode.sparkplug.payload import rebirth_command
from streamcast.decode.sparkplug.rebirths import MOST_NODES
from streamcast.sinks.publisher import Publisher


class RebirthCommands:
    """Each item is a node's command topic. Sparkplug requires QoS 0 for commands."""

    # All that can wait, so that requests which piled up during an outage go out once for each node.
    batch_size = MOST_NODES

    def __init__(self, settings: MqttSettings) -> None:
        self._publisher = Publisher(settings)

    def deliver(self, items: Sequence[bytes]) -> None:
        command = rebirth_command(int(time.time() * 1000))
        self._publisher.publish([(topic.decode(), command) for topic in dict.fromkeys(items)], qos=0)

    def close(self) -> None:
        self._publisher.close()
