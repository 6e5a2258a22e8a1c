import json
import os
import signal

from support.programs import Broker
from support.running import streamcast
from support.waiting import free_port

from streamcast import load_config
from streamcast.cli.check.output import describe_survey
from streamcast.cli.check.survey import MOST_EXAMPLES, MOST_STREAMS, Survey
from streamcast.model.samples import Sample

NOW = 1_700_000_000


def rows(text):
    return [line.split() for line in text.splitlines()]


def test_a_file_gives_streams_assets_values_and_cadence_without_numba(tmp_path):
    (tmp_path / "c.yaml").write_text("streams: [{match: 'plant/#', asset: 'line/{2}'}]")
    lines = [f'plant/a/x {{"time": {NOW + 120 * row}, "t": {row}}}' for row in (0, 1, 2, 3, 50)]
    done = streamcast(
        *("check", "-c", tmp_path / "c.yaml", "-"),
        stdin="\n".join([*lines, "bare 1.5", "bare 2.5", "door ajar"]),
        env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"},
    )
    assert done.returncode == 0
    assert ["plant/a/x/t", "line/a", "5", "50", "2", "min"] in rows(done.stdout)
    assert ["bare", "bare", "2", "2.5", "-"] in rows(done.stdout)
    assert "first on line 8\n  door" in done.stdout
    assert "typer" in done.stderr
    assert "numba" not in done.stderr


def test_names_are_harmless_text_in_any_encoding():
    name = "[bold]é\x1b[2J\u202e\n"
    lines = [json.dumps({"stream": name, "value": 1}), json.dumps({"stream": f"x{name}", "value": "on"})]
    done = streamcast("check", "-", stdin="\n".join(lines), env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.stdout.count(r"[bold]\xe9\x1b[2J\u202e\n") == 4
    assert done.stdout.replace("\n", "").isprintable()


def test_a_pattern_that_matches_no_stream_is_named():
    config = load_config({"streams": [{"match": ["tank/+", "tank/levle"], "upper_limit": 3}]})
    survey = Survey(config, live=False)
    survey.add([Sample("tank", ("tank/level",), (1.0,), None, NOW)])
    assert "\n".join(describe_survey(survey)).endswith(
        "act on:\n  tank/levle under `streams` matches no stream"
    )


def test_a_survey_is_bounded_and_says_what_it_left_out():
    survey = Survey(load_config({}), live=True)
    for number in range(MOST_STREAMS + 7):
        survey.add([Sample("a", (f"a/{number}",), (1.0,), None, NOW)])
        survey.context.skips.add("retained", f"b/{number}")
    text = "\n".join(describe_survey(survey))
    assert (len(survey.streams), len(survey.examples["retained"])) == (MOST_STREAMS, MOST_EXAMPLES + 1)
    assert "7 readings of further streams" in text
    assert "and others" in text


def test_a_preset_in_use_is_not_suggested():
    survey = Survey(load_config({"payloads": [{"preset": "tasmota"}]}), live=True)
    survey.try_presets(
        [("tele/a/SENSOR", b'{"t": 1}', NOW), ("zigbee2mqtt/b", b'{"linkquality": 1}', NOW)] * 2
    )
    assert survey.presets == {"zigbee2mqtt": 1}


def test_a_broker_is_surveyed_without_evicting_the_daemon(broker, start, tmp_path):
    (tmp_path / "c.yaml").write_text("mqtt: {client_id: only-one}")
    broker.publish([("old/t", "1")], retain=True)
    url = broker.url.replace("//", "//user:s3cret@") if broker.mosquitto else broker.url
    check = start("check", "-c", tmp_path / "c.yaml", "--mqtt", url, "--seconds", 3, listen=None)
    check.wait(lambda: "subscribed" in check.log())
    broker.publish([("pump", json.dumps({"time": NOW + 5 * row, "t": row})) for row in range(3)])
    broker.publish([("tele/plug/SENSOR", '{"Time": "2026-01-01T00:00:00", "ENERGY": {"Power": 4}}')])
    assert check.process.wait(30) == 0
    text = (tmp_path / "run0" / "stdout").read_text()
    assert ["pump/t", "pump", "3", "2", "5", "s"] in rows(text)
    assert "retained (the broker's stored copy" in text
    assert "old/t" in text
    assert text.count("--preset") == text.count("fits 1 topic: add --preset tasmota") == 1
    assert "s3cret" not in text + check.log()
    assert " as only-one " not in (broker.folder / "log").read_text()


def test_the_wait_for_an_older_broker_is_not_counted_as_listening(start, tmp_path):
    with Broker(tmp_path / "broker", amqtt=True) as broker:
        check = start("check", "--mqtt", broker.url, "--seconds", 3, listen=None)
        check.wait(lambda: "subscribed" in check.log())
        broker.publish([("pump", "1")])
        assert check.process.wait(30) == 0


def test_an_interrupt_still_gives_the_findings(broker, start, tmp_path):
    check = start("check", "--mqtt", broker.url, "--seconds", 600, listen=None)
    check.wait(lambda: "subscribed" in check.log())
    assert check.stop(signal.SIGINT) == 1
    assert "no readable reading" in check.log()


def test_an_absent_broker_is_named_without_its_password():
    done = streamcast("check", "--mqtt", f"mqtt://user:s3cret@127.0.0.1:{free_port()}", "--seconds", 0.5)
    assert (done.returncode, done.stdout) == (1, "")
    assert "no connection to mqtt://127.0.0.1" in done.stderr
    assert "s3cret" not in done.stderr


def test_a_flag_for_a_broker_is_not_ignored_in_silence(tmp_path):
    config = tmp_path / "c.yaml"
    config.write_text(f"mqtt: {{url: 'mqtt://127.0.0.1:{free_port()}'}}")
    for arguments in (("-c", config), ("-",)):
        done = streamcast("check", *arguments, "--topic", "a/#", "--seconds", "1", stdin="a 1")
        assert done.returncode == 0
        assert "--topic had no effect" in done.stderr
        assert "--seconds had no effect" in done.stderr
