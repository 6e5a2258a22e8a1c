import json

from support.running import SLOW_COMMAND
from support.series import START

from streamcast.cluster.messages import pack
from streamcast.model.samples import Sample

READINGS, TOKEN = "streamcast.readings", "t" * 40


def test_a_worker_answers_in_the_middle_of_a_slow_batch_and_loses_none_of_it(kafka, configure, start):
    kafka.create(READINGS, 1)
    samples = [Sample("heavy", ("heavy",), [1.0], START + 3600.0 * i, START) for i in range(200)]
    kafka.produce(READINGS, [("heavy", pack(each)) for each in samples])
    command = ("worker", "-c", configure(defaults={"silence": "off"}), "--emit", "forecast")
    slow = start(*command, command=SLOW_COMMAND, env={"STREAMCAST_OPERATOR_TOKEN": TOKEN}).ready()
    slow.wait(lambda: slow.metric("readings_total"))
    assert slow.post("/api/maintenance", TOKEN, asset="heavy", seconds=3600)[0] == 200
    slow.kill()
    assert 0 < len(slow.records("forecast")) < len(samples)

    heir = start(*command).ready()
    heir.wait(lambda: len({row["time"] for each in (slow, heir) for row in each.records("forecast")}) == 200)
    assert len(heir.records("forecast")) < len(samples)
    assert json.loads(heir.get("/api/assets")[1])["in_maintenance"] == 1
    assert not heir.metric("skipped_total")
