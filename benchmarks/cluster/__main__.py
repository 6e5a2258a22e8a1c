"""`python -m benchmarks.cluster`."""

import tempfile
from pathlib import Path

from support.kafka import Kafka
from support.running import streamcast

from benchmarks.cluster.measures import changelog, takeover, throughput
from benchmarks.cluster.rig import Rig
from benchmarks.speed.sender import mosquitto_sender


def main() -> None:
    # Compiles the kernels if need be, so that no measure waits for that.
    streamcast("replay", "-", stdin="1\n").check_returncode()
    with (
        tempfile.TemporaryDirectory() as folder,
        Kafka(Path(folder, "kafka")) as kafka,
        mosquitto_sender(Path(folder, "mosquitto")) as sender,
    ):
        rig = Rig(Path(folder), kafka, sender)
        # `changelog` reads what `throughput` has left in Kafka.
        for measure in (throughput, changelog, takeover):
            for figure in measure(rig):
                print(figure, flush=True)


main()
