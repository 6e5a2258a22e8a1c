import json
import math

import numpy as np
import pytest

from benchmarks.alerts import nab, skab
from benchmarks.alerts.recording import Recording, mask_of, spans_of, strictly_increasing


def recording(length, *faults):
    return Recording(np.arange(length), np.zeros((length, 1)), list(faults))


def logistic(position):
    return 2 / (1 + math.exp(5 * position)) - 1


@pytest.mark.parametrize(
    ("fired", "score"),
    [
        ([], 0),
        ([50], 100),
        ([50, 55, 59], 100),
        ([14, 50], 100),
        ([15, 50], 94.5),
        ([50, 99], 94.5),
        ([55], 50 + 50 * logistic(-0.5) / logistic(-1)),
        ([59], 50 + 50 * logistic(-0.1) / logistic(-1)),
        ([60], 5.5 * logistic(1 / 9)),
    ],
)
def test_nab_scores_an_alert_by_the_row_where_it_fires(fired, score):
    result = nab.evaluate([recording(100, (50, 60))], [[(row, 100) for row in fired]])
    assert result.score == pytest.approx(score)


def test_nab_pools_files_and_caps_the_probation():
    files = [recording(100, (20, 30), (50, 60)), recording(10_000)]
    result = nab.evaluate(files, [[(20, 21)], [(749, 750), (750, 751)]])
    assert result == pytest.approx((100 * (2 - 0.11) / 4, 1, 2, 1))


def test_skab_pools_rows_from_400_and_keeps_the_healthy_run_apart():
    files = [recording(700, (500, 600)), recording(700, (500, 700)), recording(200)]
    result = skab.evaluate(files, [[(0, 430), (620, 630)], [(621, 700)], [(10, 20), (15, 30)]])
    assert result == pytest.approx((2 * 79 / (300 + 119), 40 / 300, 1, 2, 1, 2, 0.1))


def test_an_alarm_that_never_stops_has_less_merit_than_a_brief_true_one():
    files = [recording(700, (450, 700))]
    assert skab.evaluate(files, [[(0, 700)]]).merit < skab.evaluate(files, [[(450, 451)]]).merit


def test_spans_and_masks_are_inverses():
    spans = [(0, 2), (3, 4), (6, 8)]
    assert spans_of(mask_of(spans, 8)) == spans


def test_repeated_times_are_pushed_forward():
    assert strictly_increasing(np.array([10, 20, 20, 5, 30])).tolist() == [10, 20, 21, 22, 30]


def test_nab_windows_include_both_ends(tmp_path):
    (tmp_path / "data/kind").mkdir(parents=True)
    (tmp_path / "labels").mkdir()
    rows = "".join(f"2020-01-01 00:0{row}:00,{row}\n" for row in range(5))
    (tmp_path / "data/kind/a.csv").write_text(f"timestamp,value\n{rows}")
    windows = {"kind/a.csv": [["2020-01-01 00:01:00.000000", "2020-01-01 00:03:00.000000"]]}
    (tmp_path / "labels/combined_windows.json").write_text(json.dumps(windows))
    assert [each.faults for each in nab.load(tmp_path)] == [[(1, 4)]]


def test_skab_labels_are_not_sensors(tmp_path):
    (tmp_path / "data/runs").mkdir(parents=True)
    (tmp_path / "data/runs/0.csv").write_text(
        "datetime;a;anomaly;changepoint\n2020-01-01 00:00:00;7;0.0;0.0\n2020-01-01 00:00:01;8;1.0;1.0\n"
    )
    (tmp_path / "data/runs/anomaly-free.csv").write_text("datetime;a\n2020-01-01 00:00:00;9\n")
    loaded = [(each.values.tolist(), each.faults) for each in skab.load(tmp_path)]
    assert loaded == [([[7], [8]], [(1, 2)]), ([[9]], [])]
