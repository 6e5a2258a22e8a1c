import json
import signal
import subprocess
import time

from support.inboxes import MailServer
from support.programs import need
from support.receivers import HookServer
from support.running import streamcast
from support.series import START, walk

from streamcast.cluster.messages import pack
from streamcast.model.samples import Sample

READINGS = "streamcast.readings"
# With four partitions, one worker of two gets the first and the other the second.
ASSETS = ("plant/m0", "plant/m1")


def reading(asset, arrival, value=1.0):
    return asset, pack(Sample(asset, (asset,), [value], None, arrival))


def silences(*workers):
    alerts = [alert for worker in workers for alert in worker.records("alert")]
    return [(each["asset"], each["state"]) for each in alerts if each["kind"] == "silence"]


def test_a_topic_of_payloads_gives_a_replays_records_in_every_sink(tmp_path, kafka, configure, start):
    messages = [
        ("plant/pump", json.dumps({"time": START + second, "heat": value + 100 * (second > 150)}))
        for second, value in enumerate(walk(200))
    ]
    kafka.create("sensors", 2)
    kafka.produce("sensors", [(b"\xff", b"1"), ("plant/pump", None), ("plant/pump", b"{oops"), *messages])
    client = {"auto.offset.reset": "earliest"}
    section = {"payload_topic": "sensors", "records": ["forecast", "alert"], "client": client}
    config = configure(kafka=section, defaults={"upper_limit": 50, "silence": "off"})
    lines = "".join(f"{topic} {payload}\n" for topic, payload in messages)
    expected = streamcast("replay", "-c", config, "--emit", "forecast,alert", "-", stdin=lines).records
    alerts = [each for each in expected if each["type"] == "alert"]
    assert alerts

    with HookServer() as hook, MailServer() as mail:
        sinks = ("--webhook", hook.url, "--notify", mail.url())
        worker = start("worker", "-c", config, *sinks, "--state-dir", tmp_path / "state").ready()
        worker.wait(lambda: [each.record for each in hook.requests] == alerts)
        worker.wait_for_metric("deliveries_total", len(alerts), sink="notify_email", outcome="delivered")
    assert alerts[0]["message"] in mail.mails[0][1].get_body().get_content()
    with kafka.reader("streamcast.records") as reader:
        worker.wait(lambda: len(reader.messages()) == len(expected))
        assert reader.records("alert") == alerts
        assert reader.records("forecast") == [each for each in expected if each not in alerts]
    assert (worker.metric("skipped_total"), worker.metric("messages_total")) == (3, 203)
    assert "plant/pump/heat" in worker.get("/api/fleet")[1]
    assert worker.get("/healthz")[0] == worker.get("/")[0] == 200
    subprocess.run(
        [need("promtool"), "check", "metrics"], input=worker.get("/metrics")[1].encode(), check=True
    )
    assert worker.stop() == 0

    restarted = start("worker", "-c", config, "--state-dir", tmp_path / "state").ready()
    assert (restarted.metric("streams"), restarted.metric("alert_firing", kind="limit")) == (1, 1)
    assert restarted.records() == []


def test_silence_is_found_on_an_idle_partition_but_not_in_a_takeover(kafka, configure, start):
    config = configure(defaults={"silence": 4})
    kafka.create(READINGS, 4)
    workers = [start("worker", "-c", config), start("worker", "-c", config)]

    def report_until(condition, assets):
        def step():
            kafka.produce(READINGS, [reading(asset, time.time()) for asset in assets])
            time.sleep(0.2)
            return condition()

        workers[0].wait(step, 90)

    report_until(lambda: [len(each.streams()) for each in workers] == [1, 1], ASSETS)
    stalled, other = sorted(workers, key=lambda each: min(each.streams()))
    # Its readings wait in Kafka for longer than a silence may last.
    stalled.process.send_signal(signal.SIGSTOP)
    report_until(lambda: other.streams() == set(ASSETS), ASSETS)
    settled = time.monotonic() + 3
    report_until(lambda: time.monotonic() > settled, ASSETS)
    assert silences(*workers) == []

    report_until(lambda: silences(other), ASSETS[1:])
    assert silences(other) == [(ASSETS[0], "firing")]

    # It has lost its partitions, and what it knew of them is out of date. It rejoins, or exits.
    shares = stalled.log().count("watching")
    stalled.process.send_signal(signal.SIGCONT)
    report_until(
        lambda: stalled.process.poll() is not None or stalled.log().count("watching") > shares, ASSETS
    )
    report_until(lambda: (ASSETS[0], "resolved") in silences(*workers), ASSETS)

    def each_asset_has_one_owner():
        running = [each for each in workers if each.process.poll() is None]
        return sorted(name for each in running for name in each.streams()) == list(ASSETS)

    report_until(each_asset_has_one_owner, ASSETS)
    assert sorted(silences(*workers)) == [(ASSETS[0], "firing"), (ASSETS[0], "resolved")]


def test_a_missing_topic_of_payloads_is_named(configure):
    done = streamcast("worker", "-c", configure(kafka={"payload_topic": "sensors"}), "--listen", "off")
    assert (done.returncode, "Kafka has no topic sensors" in done.stderr) == (1, True)


def test_state_outlives_the_offsets_of_an_idle_group(kafka, configure, start):
    config = configure(emit=["forecast"], defaults={"silence": "off"})
    kafka.create(READINGS, 1)
    now = time.time()
    kafka.produce(READINGS, [reading(asset, now + step) for step in range(20) for asset in ASSETS])
    worker = start("worker", "-c", config)
    worker.wait(lambda: kafka.is_committed(READINGS, 40))
    assert worker.stop() == 0
    # No offset is what Kafka answers once it has expired them.
    kafka.admin.delete_consumer_groups(["streamcast"])["streamcast"].result()
    assert not kafka.is_committed(READINGS, 1)
    kafka.produce(READINGS, [reading(ASSETS[0], now + 20, 7.0)])
    worker = start("worker", "-c", config)
    worker.wait(lambda: any(each["value"] == 7 for each in worker.records()))
    assert "watching 2 streams" in worker.log()
    assert [each["value"] for each in worker.records()] == [7]
