"""Text states, retained states and formulas, on their way through the daemon and the cluster."""

import signal
from pathlib import Path

import pytest
from support import sharing
from support.pipelines import quiet_pipeline
from support.series import START, noise

from streamcast import load_config
from streamcast.cluster.input_copies import as_copy
from streamcast.cluster.messages import pack, pack_copy, unpack, unpack_copy
from streamcast.cluster.routing import Routing
from streamcast.decode.payloads import PayloadDecoder
from streamcast.model.input_context import InputContext
from streamcast.model.samples import RETAINED
from streamcast.sources.inbox import Batch

PLANT = {
    "streams": [
        {"match": "pump/state", "running_when": ["RUNNING"], "asset": "pump"},
        {"match": "pump/flow", "lower_limit": 5},
    ],
    "derived": [{"match": "pump", "name": "rise", "formula": 'temp - "site/outdoor"'}],
}


def messages(first, end):
    kept = [(f"{RETAINED}pump/state", b"Standby", START), (f"{RETAINED}pump", b'{"flow": 99}', START)]
    pairs = [
        [("site/outdoor", b"10", START + i), ("pump", b'{"flow": 0, "temp": %f}' % (30 + value), START + i)]
        for i, value in list(enumerate(noise(end)))[first:]
    ]
    return kept * (not first) + [each for pair in pairs for each in pair]


def check(pipeline, readings):
    fleet = pipeline.engine.fleet
    state, rise = fleet.streams["pump/state"], fleet.state(fleet.streams["pump/rise"])
    assert state.labels.name(state.last.value) == "Standby"
    assert (rise.clock.count, rise.model.latest.value) == (readings, pytest.approx(20, abs=5))
    assert not pipeline.engine.ledger.recent


def test_they_come_back_from_the_journal_and_have_a_history(tmp_path):
    for first, end in ((0, 30), (30, 60)):
        with quiet_pipeline(tmp_path, **PLANT) as pipeline:
            pipeline.process([Batch(messages(first, end))])
            check(pipeline, end)
            assert pipeline.archive.series("pump/flow", None, None).mean == [0] * end
            assert pipeline.archive.series("pump/rise", None, None).mean == pytest.approx([20] * end, abs=5)


def test_they_pass_the_bridge_and_outlast_a_takeover():
    config, stores = load_config(PLANT), {0: sharing.Store(), 1: sharing.Store()}
    routing, decoder = Routing(config), PayloadDecoder(config, InputContext())
    for first, end in ((0, 30), (30, 60)):
        share = sharing.worker(stores, **PLANT)
        for sample in decoder.decode(messages(first, end)):
            for number in stores if (inputs := routing.inputs(sample)) else ():
                share.feed(number, [as_copy(unpack_copy(pack_copy(inputs)), number)], end)
            for asset, part in routing.split(sample):
                share.feed(int(asset == "pump"), [unpack(pack(part))], end)
        check(share, end)
        share.save(stores)


@pytest.mark.long
def test_a_retained_state_counts_and_the_tag_list_is_reloaded(broker, start, tmp_path):
    rows = "Tag,Machine,Running when,Low limit\nXS1,P1,RUNNING,\nFT1,P1,,5\n"
    (tags := tmp_path / "tags.csv").write_text(rows)
    broker.publish([("uns/XS1", "Standby"), ("uns/FT1", "99")], retain=True)
    daemon = start("run", "--mqtt", broker.url, "--tags", tags).ready()
    broker.publish([("uns/FT1", "0")] * 5)
    daemon.wait_for_metric("readings_total", 6)
    assert (daemon.metric("skipped_total", reason="retained"), daemon.records()) == (1, [])
    tags.write_text(rows.replace("RUNNING", "Standby"))
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait(lambda: "reloaded the config" in daemon.log())
    broker.publish([("uns/XS1", "Standby"), *[("uns/FT1", "0")] * 20])
    assert daemon.wait(daemon.records)[0]["kind"] == "limit"


@pytest.mark.long
def test_a_reload_while_the_daemon_starts_waits_for_it(start):
    def holds_the_signal():
        status = dict(
            line.split(":", 1) for line in Path(f"/proc/{daemon.process.pid}/status").read_text().splitlines()
        )
        return int(status["SigBlk"], 16) >> (signal.SIGHUP - 1) & 1

    daemon = start("run")
    daemon.wait(holds_the_signal)
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait(lambda: "reloaded the config" in daemon.log())
