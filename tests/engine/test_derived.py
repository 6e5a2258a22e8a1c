"""Streams that are worked out from others."""

import random
from itertools import pairwise

import pytest
from msgspec.structs import replace
from support.described import Plant, reading
from support.pipelines import quiet_pipeline
from support.series import START, noise

from streamcast import Monitor, load_config
from streamcast.cli.state_folder import opened
from streamcast.sources.inbox import Batch

RISE = {"match": "pump*", "name": "rise", "formula": "discharge - suction"}
HEAD = {"match": "pump*", "name": "head", "formula": "rise * 10"}
WARMTH = {"match": "pump*", "name": "warmth", "formula": 'temp - "weather/outdoor"'}


def test_one_message_gives_one_reading_with_limits_and_a_name():
    limit = {"match": "pump/head", "upper_limit": 50, "display_name": "Head", "unit": "m"}
    monitor = Monitor({"derived": [HEAD, RISE], "streams": [limit]})
    *forecasts, alert = monitor.feed_asset("pump", {"discharge": 9, "suction": 2}, START)
    assert [(each.stream, each.value) for each in forecasts[2:]] == [("pump/rise", 7), ("pump/head", 70)]
    assert (alert.asset, alert.message) == ("pump", "Head on pump is at 70 m, above its limit of 50 m.")
    assert len(monitor.feed_asset("fan", {"discharge": 9, "suction": 2}, START)) == 2


@pytest.mark.parametrize("apart", [0, 0.02, 3])
@pytest.mark.parametrize("order", [1, -1])
def test_separate_messages_of_one_round_are_never_mixed_with_the_last(apart, order):
    plant, rounds = Plant(derived=[RISE]), [*range(20), *range(22, 40)]
    for n in rounds:
        for place, (name, value) in enumerate([("discharge", 100 * n + 5), ("suction", 100 * n)][::order]):
            plant.send(f"pump/{name}", value, 10 * n + apart * place)
    assert plant.values("pump/rise") == [5] * len(rounds)
    assert plant.skips.counts == {}


def test_messages_without_times_are_paired_by_their_order():
    sent = [
        (f"pump/{name}", n + more) for n in range(30) for name, more in (("discharge", 5), ("suction", 0))
    ]
    samples = [reading(name, value, 0) for name, value in sent]
    plant = Plant(derived=[RISE])
    plant.feed([replace(each, time=None) for each in samples])
    assert plant.values("pump/rise") == [5] * 30


@pytest.mark.parametrize("slow_comes_first", [True, False])
def test_a_slow_operand_stands_until_it_is_stale(slow_comes_first):
    plant = Plant(derived=[RISE])
    for second in range(0, 1200, 10):
        sent = [("discharge", second)] + [("suction", second)] * (second % 60 == 0 and second <= 600)
        for name, value in sent[:: -1 if slow_comes_first else 1]:
            plant.send(f"pump/{name}", value, second)
    # Its last reading stands for three of its gaps. One round waits for the message that does not come.
    assert plant.values("pump/rise")[-66:] == [*[0, 10, 20, 30, 40, 50] * 9, *range(70, 190, 10)]
    assert plant.skips.counts == {"stale operand": 41}


def test_an_operand_that_is_sent_on_change_holds():
    error = {"match": "pump", "name": "error", "formula": "temp - setpoint"}
    plant = Plant({"match": "pump/setpoint", "role": "input"}, derived=[error])
    plant.send("pump/setpoint", 60, 0, retained=True)
    for hour in range(100):
        plant.send("pump/temp", 61, 3600 * hour)
    assert plant.values("pump/error") == [1] * 100


def test_the_weather_is_read_from_outside_and_goes_stale():
    plant = Plant(derived=[WARMTH])
    for second in range(0, 36_000, 600):
        if second in (0, 3600, 7200):
            plant.send("weather/outdoor", 10, second)
        plant.send("pump/temp", 45, second)
    assert plant.values("pump/warmth") == [35] * 31
    assert plant.skips.counts == {"stale operand": 29}
    assert not plant.engine.fleet.assets["pump"].inputs


def test_a_division_by_zero_is_counted_and_is_no_silence():
    plant = Plant(derived=[{"match": "pump", "name": "specific", "formula": "power / flow"}])
    for second in range(100):
        plant.send("pump/power", 6, second)
        plant.send("pump/flow", 3 * (second < 30), second)
        plant.tick(second)
    assert plant.values("pump/specific") == [2] * 30
    assert (plant.skips.counts, plant.fired()) == ({"no result": 70}, [])


def test_an_operand_is_found_by_its_display_name_and_never_in_another_machine():
    plant = Plant({"match": "pump1/PT7", "display_name": "Suction"}, derived=[RISE])
    for second in range(3):
        for name, value in (("pump1/PT7", 2), ("pump1/discharge", 9), ("pump2/discharge", 9)):
            plant.send(name, value, second)
    assert (plant.values("pump1/rise"), plant.values("pump2/rise")) == ([7] * 3, [])
    assert plant.engine.fleet.unknown_operands() == []
    assert (
        "suction in the formula of rise matches no stream of pump2" in plant.engine.fleet.unmatched_patterns()
    )


def test_a_changed_formula_starts_anew_and_a_removed_one_ends_its_alert():
    plant = Plant({"match": "pump/rise", "upper_limit": 5}, derived=[RISE])
    for formulas in ([RISE | {"formula": "discharge + suction"}], []):
        second = len(plant.records)
        plant.send("pump/discharge", 9, second)
        plant.send("pump/suction", 2, second)
        plant.restart(derived=formulas)
        assert "pump/rise" not in plant.engine.fleet.streams
    assert plant.values("pump/rise") == [7, 11]
    assert [each.state for each in plant.alerts] == ["firing", "resolved"] * 2


def mixed_traffic(seed):
    rng, scatter, sent = random.Random(seed), noise(400, seed).tolist(), []
    for n in range(400):
        due = {"pump/discharge": 9 + scatter[n] + 20 * (n > 300), "pump/temp": 40 - scatter[n]}
        due |= {"pump/suction": 2 + scatter[-n]} if n % 3 == 0 else {}
        due |= {"weather/outdoor": n / 10} if n % 20 == 0 and n < 200 else {}
        due |= {"pump/recipe": rng.choice("ABC")} if n % 140 == 0 else {}
        sent += [(name, value, 10 * n + rng.random()) for name, value in due.items() if rng.random() > 0.03]
    return [reading(*each) for each in sorted(sent, key=lambda each: each[2])]


@pytest.mark.parametrize("seed", range(5))
def test_neither_batches_nor_restarts_change_a_record(seed):
    samples, rng = mixed_traffic(seed), random.Random(seed)
    whole, cut = (Plant({"match": "pump/recipe", "role": "mode"}, derived=[RISE, HEAD, WARMTH]) for _ in "ab")
    whole.feed(samples)
    for first, end in pairwise([0, *sorted(rng.sample(range(len(samples)), 40)), len(samples)]):
        cut.feed(samples[first:end])
        if rng.random() < 0.3:
            cut.restart()
    assert len(whole.values("pump/head")) > 350
    assert (cut.records, cut.skips.counts) == (whole.records, whole.skips.counts)


def test_the_journal_gives_the_same_readings_again_and_history_has_them(tmp_path):
    samples = mixed_traffic(0)
    whole = Plant({"match": "pump/recipe", "role": "mode"}, derived=[RISE, HEAD, WARMTH])
    for part in (samples[:300], samples[300:500]):
        with quiet_pipeline(tmp_path, **whole.config) as pipeline:
            pipeline.process([Batch([], samples=part)])
    whole.feed(samples[:500])
    with quiet_pipeline(tmp_path, **whole.config) as pipeline:
        past = pipeline.archive.series("pump/head", None, None)
        assert past.mean[0] == pytest.approx(whole.values("pump/head")[0], rel=1e-3)
        for engine in (pipeline.engine, whole.engine):
            engine.feed(samples[500:])
        assert repr(pipeline.engine.rows[["time", "outcome"]].tolist()) == repr(
            whole.engine.rows[["time", "outcome"]].tolist()
        )


def test_a_command_that_lacks_the_config_loses_no_labels_or_derived_streams(tmp_path):
    config = Plant({"match": "pump/recipe", "role": "mode"}, derived=[RISE]).config
    with quiet_pipeline(tmp_path, **config) as pipeline:
        pipeline.process([Batch([], samples=mixed_traffic(0)[:50])])
        pipeline.saver.save_all(pipeline.engine)
        labels = pipeline.engine.fleet.streams["pump/recipe"].labels
    with opened(load_config({"assets": "parent"}), tmp_path):
        pass
    with quiet_pipeline(tmp_path, **config) as pipeline:
        assert "pump/rise" in pipeline.engine.fleet.streams
        assert pipeline.engine.fleet.streams["pump/recipe"].labels.names == labels.names != {}


def test_a_derived_stream_can_be_forecast_ahead():
    monitor = Monitor({"derived": [RISE]})
    for second, value in enumerate(noise(200).tolist()):
        monitor.feed_asset("pump", {"discharge": 9 + value / 10, "suction": 2}, START + second)
    assert monitor.forecast_ahead("pump/rise", 3, paths=20).expected == pytest.approx([7] * 3, abs=0.3)
