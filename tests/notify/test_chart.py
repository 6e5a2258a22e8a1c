import io
import math

import numpy as np
import pytest
from PIL import Image, ImageColor

from streamcast.sinks.notify import chart

TIMES = [1_700_000_000.0 + 60 * step for step in range(100)]


def where(png, colour):
    """The rows and the columns of the pixels in that colour."""
    image = Image.open(io.BytesIO(png), formats=["PNG"])
    return np.nonzero((np.asarray(image) == ImageColor.getrgb(colour)).all(axis=2))


def drawn(values, normal=(None, None), times=TIMES):
    return chart.draw(times, (values,) * 3, tuple([each] * len(values) for each in normal), TIMES[75], None)


def test_the_line_leaves_the_normal_range_at_the_onset():
    image = drawn([10.0] * 75 + [20.0] * 25, (9, 11))
    onset = where(image, chart.ONSET)[1].min()
    (rows, columns), band = where(image, chart.LINE), where(image, chart.NORMAL)[0]
    assert band.min() < rows[columns < onset - 20].min() <= rows.max() < band.max()
    assert rows[columns > onset + 10].max() < band.min()


def test_no_line_crosses_a_gap():
    image = drawn([1.0] * 60, times=TIMES[:30] + TIMES[70:])
    assert np.diff(np.unique(where(image, chart.LINE)[1])).max() > 300


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("level", "swing"), [(0, 0), (-1.234567e-120, 1e-125), (1e9, 1), (0, 1.7e308), (1, 3e-16), (5e-324, 0)]
)
def test_any_units_can_be_drawn(level, swing):
    assert where(drawn([level + swing * math.sin(step) for step in range(100)]), chart.LINE)[0].size


def test_two_points_make_no_chart():
    assert drawn([1.0, None, 2.0], times=TIMES[:3]) is None


@pytest.mark.parametrize(
    ("least", "most", "labels"),
    [(-0.6, 8.4, "0 2 4 6 8"), (2.13, 2.62, "2.2 2.3 2.4 2.5 2.6"), (101_324.2, 101_326.9, "101325 101326")],
)
def test_the_axis_has_round_values_that_can_be_told_apart(least, most, labels):
    assert list(chart._ticks(least, most)) == labels.split()


@pytest.mark.parametrize(
    ("caption", "legible"),
    [("Kühler (m³/h, °C, µm)", "Kuhler (m3/h, °C, um)"), ("温度", ""), ("a\nb", "a\\nb")],
)
def test_a_caption_has_no_letters_that_the_font_lacks(monkeypatch, caption, legible):
    monkeypatch.setattr(chart, "_SYSTEM_FONTS", ())
    assert chart._legible(caption, chart._font()) == legible
