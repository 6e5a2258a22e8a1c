"""Draws a stream's recent past as a small PNG: its readings, the range that was normal, and the onset."""

import io
import math
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import tzinfo
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from streamcast.compiler.jit import Floats, Table
from streamcast.model.records import moment
from streamcast.sinks.notify.notices import Notice, local_time
from streamcast.sinks.text import printable

if TYPE_CHECKING:
    from streamcast.history.archive import Archive

Values: TypeAlias = Sequence[float | None]
Font: TypeAlias = ImageFont.FreeTypeFont | ImageFont.ImageFont

# Twice the size at which it is shown, to be sharp on a phone.
WIDTH, HEIGHT = 1280, 560
_RIGHT, _TOP, _BOTTOM = 1256, 64, 500
_GAP, _TICK, _TEXT_SIZE = 16, 8, 28
FAULT, NORMAL, SPREAD, LINE, ONSET, INK = "#fdeeee", "#d8ecd9", "#a9c4e6", "#1f5fb0", "#d03030", "#444444"
# Pillow's own font has little more than ASCII.
_SYSTEM_FONTS = ("DejaVuSans.ttf", "arial.ttf", "Arial.ttf")
_LONGEST_CAPTION = 70
_POINTS = 280
_LEAST_POINTS_BEFORE = 40
_LOOK_BACK_SECONDS = (120, 1800, 6 * 3600, 3 * 86_400)


def alert_chart(archive: "Archive", notice: Notice, zone: tzinfo | None) -> bytes | None:
    """It reaches far enough back to show how the stream was before."""
    if not notice.span:
        return None
    onset, end = notice.span
    for least in _LOOK_BACK_SECONDS:
        start = onset - max(3 * (end - onset), least)
        if not (past := archive.series(notice.stream, start, end, _POINTS)):
            return None
        if sum(each < onset for each in past.time) >= _LEAST_POINTS_BEFORE:
            break
    assert past
    readings, normal = (past.mean, past.low, past.high), (past.normal_low, past.normal_high)
    return draw(past.time, readings, normal, onset, zone, notice.caption)


def draw(
    times: Sequence[float],
    readings: tuple[Values, Values, Values],
    normal: tuple[Values, Values],
    onset: float,
    zone: tzinfo | None,
    caption: str = "",
) -> bytes | None:
    """`readings` are the means, lows and highs. None if there are too few to draw."""
    table = np.array([times, *readings, *normal], float)
    table = table[:, np.isfinite(table[:4]).all(axis=0)]
    if table.shape[1] < 3:
        return None
    time, values = table[0], np.where(np.isfinite(table[1:]), table[1:], np.nan).clip(-1e300, 1e300)
    least, most = float(np.nanmin(values)), float(np.nanmax(values))
    margin = max((most - least) * 0.05 or abs(most) * 0.01 or 1.0, abs(most) * 1e-9, 1e-300)
    least, most = least - margin, most + margin
    ticks, font = _ticks(least, most), _font()
    left = int(max(map(font.getlength, ticks))) + 2 * _GAP
    x = np.interp(time, time[[0, -1]], (left, _RIGHT - _TICK))
    mean, low, high, normal_low, normal_high = _TOP + (most - values) / (most - least) * (_BOTTOM - _TOP)

    image = Image.new("RGB", (WIDTH, HEIGHT), "white")
    pen = ImageDraw.Draw(image)
    pen.font = font
    began = float(np.interp(onset, time, x))
    if is_begun := onset <= time[-1] + (time[-1] - time[-2]):
        pen.rectangle((began, _TOP, _RIGHT, _BOTTOM), FAULT)
    for colour, upper, lower in ((NORMAL, normal_high, normal_low), (SPREAD, high, low)):
        for run in _runs(time, upper + lower):
            pen.polygon([*_points(x, upper, run), *_points(x, lower, run[::-1])], colour)
    if is_begun and onset >= time[0]:
        pen.line((began, _TOP, began, _BOTTOM), ONSET, 2)
    for run in _runs(time, mean):
        pen.line(_points(x, mean, run), LINE, 4, "curve")
        # A run may be one reading, as is often the one that set the alert off.
        pen.circle(_points(x, mean, run)[-1], 5, LINE)
    _draw_axes(pen, left, ticks, (float(time[0]), float(time[-1])), zone)
    pen.text((_GAP, _TOP / 2), _legible(caption, font), INK, anchor="lm")
    image.save(png := io.BytesIO(), "PNG")
    return png.getvalue()


def _runs(time: Floats, values: Floats) -> Iterator[Table]:
    """The indices of each unbroken stretch. A line across a gap of several steps would invent readings."""
    known = np.flatnonzero(np.isfinite(values))
    is_break = (np.diff(time[known]) > 5 * np.median(np.diff(time))) | (np.diff(known) > 1)
    return (run for run in np.split(known, np.flatnonzero(is_break) + 1) if len(run))


def _points(x: Floats, y: Floats, indices: Table) -> list[tuple[float, float]]:
    """The first is doubled, since Pillow draws nothing of a single point."""
    return [(float(x[each]), float(y[each])) for each in (indices[0], *indices)]


def _ticks(least: float, most: float) -> dict[str, int]:
    """A few round values, each with its row."""
    power = 10.0 ** math.floor(math.log10((most - least) / 5))
    step = next(each * power for each in (1, 2, 5, 10, 20) if each * power >= (most - least) / 5)
    values = (count * step for count in range(math.ceil(least / step), math.floor(most / step) + 1))
    return {f"{each:.11g}": _TOP + int((most - each) / (most - least) * (_BOTTOM - _TOP)) for each in values}


def _draw_axes(
    pen: ImageDraw.ImageDraw,
    left: int,
    ticks: dict[str, int],
    times: tuple[float, float],
    zone: tzinfo | None,
) -> None:
    pen.line((left, _TOP, left, _BOTTOM, _RIGHT, _BOTTOM), INK, 2)
    for label, row in ticks.items():
        pen.line((left - _TICK, row, left, row), INK, 2)
        pen.text((left - _GAP, row), label, INK, anchor="rm")
    seconds = times[1] - times[0]
    form = "%d %b %H:%M" if seconds > 12 * 3600 else "%H:%M" if seconds > 600 else "%H:%M:%S"
    for share, anchor, suffix in ((0, "la", ""), (0.5, "ma", ""), (1, "ra", " %Z")):
        column = left + share * (_RIGHT - _TICK - left)
        label = local_time(moment(times[0] + share * seconds), zone).strftime(form + suffix)
        pen.line((column, _BOTTOM, column, _BOTTOM + _TICK), INK, 2)
        pen.text((column, _BOTTOM + _GAP), label, INK, anchor=anchor)


def _font() -> Font:
    """Loaded for each chart, since threads must not share one."""
    for name in _SYSTEM_FONTS:
        with suppress(OSError):
            return ImageFont.truetype(name, _TEXT_SIZE)
    return ImageFont.load_default(_TEXT_SIZE)


def _legible(caption: str, font: Font) -> str:
    """In plainer letters if the font lacks some, such as m3 for m³. Failing that, it is left out."""
    if len(caption := printable(caption)) > _LONGEST_CAPTION:
        caption = f"{caption[: _LONGEST_CAPTION // 2]}…{caption[-_LONGEST_CAPTION // 2 :]}"
    plain = "".join(
        each for each in unicodedata.normalize("NFKD", caption) if not unicodedata.combining(each)
    )
    missing = bytes(font.getmask("\U0010ffff"))
    for text in (caption, plain.replace("μ", "u")):
        if all(bytes(font.getmask(each)) != missing for each in text.replace(" ", "")):
            return text
    return ""
