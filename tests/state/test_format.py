"""The parts of format 1 that format-1.sqlite.gz lacks. Never write these files again."""

import gzip
import json
from contextlib import closing
from pathlib import Path

import pytest
from support.series import START
from support.sparkplug import encode

from streamcast import load_config
from streamcast.daemon.pipeline import Pipeline
from streamcast.model.input_context import InputContext
from streamcast.model.samples import Sample
from streamcast.sinks.deliveries import Deliveries
from streamcast.sinks.outbox import Outbox
from streamcast.sources.inbox import Batch
from streamcast.state.saver import StateSaver

CONFIG = {"streams": [{"match": "hot", "method": "ses", "upper_limit": 5}]}


def test_the_journal_evictions_births_and_undelivered_alerts_are_read(tmp_path, monkeypatch):
    """`hot` has 40 readings in a snapshot and 10 in the journal; `gone` was journalled, then evicted."""
    saved = Path(__file__).with_name("format-1-journal.sqlite.gz").read_bytes()
    (tmp_path / "state.sqlite").write_bytes(gzip.decompress(saved))
    monkeypatch.setattr(Deliveries, "start", lambda _: None)
    outbox = Outbox("webhook", None, 10)
    deliveries = Deliveries({"alert": [outbox]})
    with closing(
        Pipeline(load_config(CONFIG), (), deliveries, InputContext(), StateSaver(tmp_path))
    ) as pipeline:
        pipeline.start()
        pipeline.process([Batch([("spBv1.0/g/NDATA/n", encode({"alias": 7, "int": 2**32 - 3}), START)])])
    fleet = pipeline.engine.fleet
    counts = {name: fleet.state(each)["clock"]["count"] for name, each in fleet.streams.items()}
    assert counts == {"hot": 50, "spBv1.0/g/n/t": 2}
    assert fleet.state(fleet.streams["spBv1.0/g/n/t"])["model"]["latest"]["value"] == -3
    assert fleet.streams["hot"].forecaster.choice() == {"span": 19}
    (alert,) = pipeline.engine.ledger.open.values()
    assert [json.loads(each)["id"] for each in outbox.pending()] == [alert.id]


@pytest.mark.parametrize("limits", [{"upper_limit": 5}, {"lower_limit": -5, "upper_limit": 5}])
def test_an_open_limit_alert_ends_under_its_own_id(tmp_path, limits):
    saved = Path(__file__).with_name("format-1-journal.sqlite.gz").read_bytes()
    (tmp_path / "state.sqlite").write_bytes(gzip.decompress(saved))
    config = load_config({"streams": [{"match": "hot", "method": "ses", **limits}]})
    with closing(Pipeline(config, (), Deliveries({}), InputContext(), StateSaver(tmp_path))) as pipeline:
        pipeline.start()
        engine = pipeline.engine
        (alert,) = engine.ledger.open.values()
        engine.feed([Sample("hot", ("hot",), (0.0,), START + 100.0 + i, START) for i in range(10)])
    ends = [each for each in engine.ledger.recent if each.kind == "limit" and each.reason]
    assert [(each.id, each.reason) for each in ends] == [(alert.id, "recovered")]


def test_a_running_total_is_still_one(tmp_path):
    """`meter` has a snapshot after 200 readings a minute apart, of 1000 + 3 * i + i % 2."""
    saved = Path(__file__).with_name("format-1-total.sqlite.gz").read_bytes()
    (tmp_path / "state.sqlite").write_bytes(gzip.decompress(saved))
    with closing(
        Pipeline(load_config({}), (), Deliveries({}), InputContext(), StateSaver(tmp_path))
    ) as pipeline:
        pipeline.start()
        fleet = pipeline.engine.fleet
        pipeline.engine.feed([Sample("meter", ("meter",), (1600.0,), 1_700_012_000.0, START)])
    total = fleet.state(fleet.streams["meter"])["total"]
    assert total["active"]
    assert not total["switched"]
