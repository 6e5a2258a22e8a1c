"""Alerts, answers and actions: kept, found again, and exported."""

import csv
import io
import shutil
import threading

import pytest
from support.pipelines import feed_stream, quiet_pipeline
from support.series import START

from streamcast.history import alert_log
from streamcast.history.export import alerts_csv, series_csv
from streamcast.model.actions import Acknowledge, Answer, Maintenance, Verdict

LIMITED = {"defaults": {"upper_limit": 5}}


def breach(pipeline, name, start, *, ends=True):
    values = [1] * 5 + [9] * 5 + [1] * 30 * ends
    feed_stream(pipeline, name, range(START + start, START + start + len(values)), values)
    return pipeline.archive.alerts(name.partition("/")[0])[0].firing.id


def confirm(pipeline, action):
    pipeline.apply(action, (confirmed := threading.Event()).set)
    assert confirmed.wait(30)


@pytest.mark.parametrize("saved", [False, True])
def test_alerts_and_actions_are_found_by_machine_and_period(tmp_path, saved):
    def ids(*query, **limit):
        return [each.firing.id for each in pipeline.archive.alerts(*query, **limit)]

    with quiet_pipeline(saved and tmp_path, **LIMITED) as pipeline:
        old, fan = breach(pipeline, "pump/a", 0), breach(pipeline, "fan/a", 100, ends=False)
        new = breach(pipeline, "pump/a", 200)
        actions = [
            Verdict(old, "fault", time=START + 300, note="worn", author="night shift"),
            Maintenance("fan", START + 900, time=START + 400),
        ]
        for action in actions:
            confirm(pipeline, action)
        assert (ids(), ids("pump"), ids(limit=1)) == ([new, fan, old], [new, old], [new])
        assert (ids(None, START + 150, START + 160), ids(None, None, START + 50)) == ([fan], [old])
        logged = pipeline.archive.alert(old)
        assert (logged.firing.state, logged.resolved.reason) == ("firing", "recovered")
        assert logged.answer == Answer(START + 300, "fault", "worn", *["night shift"] * 3)
        assert pipeline.archive.actions() == actions[::-1]
        assert pipeline.archive.actions("pump") == pipeline.archive.actions(end=START + 350) == actions[:1]


def test_an_action_is_in_the_log_on_disk_by_the_time_it_is_confirmed(tmp_path):
    """A copy of the folder at that moment is what `kill -9` would leave."""
    live, copy, copied = tmp_path / "live", tmp_path / "copy", threading.Event()
    with quiet_pipeline(live, **LIMITED) as pipeline:
        action = Acknowledge(breach(pipeline, "pump/a", 0), time=START + 50, note="seen")
        skipped = shutil.ignore_patterns("state*", "history*", "lock", "*-shm")
        pipeline.apply(action, lambda: (shutil.copytree(live, copy, ignore=skipped), copied.set()))
        assert copied.wait(30)
    with quiet_pipeline(copy) as pipeline:
        assert pipeline.archive.actions() == [action]
        assert pipeline.archive.alert(action.alert).answer.note == "seen"


def test_an_action_waits_in_memory_while_the_log_cannot_be_written(tmp_path):
    def allow(pages):
        with pipeline.archive.log.database.transaction() as connection:
            connection.execute(f"PRAGMA max_page_count = {pages}")

    with quiet_pipeline(tmp_path, **LIMITED) as pipeline:
        action = Acknowledge(breach(pipeline, "pump/a", 0), time=START + 50, note="x" * 20_000)
        allow(1)
        confirm(pipeline, action)
        assert "alerts.sqlite: database or disk is full" in pipeline.problem
        allow(10**6)
        assert pipeline.archive.actions() == [action]


@pytest.mark.parametrize("damaged", ["alerts.sqlite", "state.sqlite"])
def test_either_file_makes_up_for_the_other(tmp_path, damaged):
    with quiet_pipeline(tmp_path, **LIMITED) as pipeline:
        action = Verdict(breach(pipeline, "pump/a", 0), "fault", time=START + 50)
        confirm(pipeline, action)
        still_open = breach(pipeline, "fan/a", 100, ends=False)
        before = pipeline.archive.alert(action.alert)
    (tmp_path / damaged).write_bytes(b"rubbish" * 1000)
    with quiet_pipeline(tmp_path, **LIMITED) as pipeline:
        assert (pipeline.archive.alert(action.alert), pipeline.archive.actions()) == (before, [action])
        is_log = damaged == "alerts.sqlite"
        assert ("alerts.sqlite was corrupt" in (pipeline.problem or "")) == is_log
        assert (pipeline.archive.alert(still_open).resolved is None) == is_log


def test_the_oldest_alerts_make_room_unless_they_are_open(monkeypatch):
    monkeypatch.setattr(alert_log, "_MOST_IN_MEMORY", 2)
    with quiet_pipeline(**LIMITED) as pipeline:
        ids = [breach(pipeline, f"m{number}/a", 100 * number, ends=number > 0) for number in range(5)]
        assert [each.firing.id for each in pipeline.archive.alerts()] == [ids[4], ids[3], ids[0]]


@pytest.mark.parametrize(
    "text",
    [
        "=1+1",
        "+1",
        "-2+3",
        "@SUM(1)",
        "\t=1",
        " =1",
        "007",
        "SEP1",
        "2-Mar",
        "true",
        "($5)",
        '=a","b\r\n=c;=d',
    ],
)
def test_names_and_notes_stay_text_in_a_spreadsheet(text):
    def rows(content):
        return list(csv.DictReader(io.StringIO(content.removeprefix("\ufeff"), newline="")))

    with quiet_pipeline(defaults={"lower_limit": 0}) as pipeline:
        feed_stream(pipeline, text, range(START, START + 5), [-1.5] * 5)
        (logged,) = pipeline.archive.alerts()
        pipeline.apply(Acknowledge(logged.firing.id, time=START, note=text, author="plain"))
        (alert,) = rows(alerts_csv(pipeline.archive.alerts()))
        points = rows(series_csv(text, pipeline.archive.series(text, None, None)))
    assert {alert["asset"], alert["stream"], alert["note"], points[0]["stream"]} == {f"'{text}"}
    assert (alert["author"], alert["acknowledged"], alert["resolved"]) == (
        "plain",
        "2023-11-14T22:13:20Z",
        "",
    )
    assert [each["mean"] for each in points] == ["-1.5"] * 5
