"""Draws a stream's recent past as a small PNG: its readings, the range that was normal, and the onset."""

import math
import struct
import zlib
from collections.abc import Sequence
from datetime import tzinfo
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from streamcast.records import moment
from streamcast.sinks.notify.notices import Notice, local_time

if TYPE_CHECKING:
    from streamcast.history.archive import Archive

Pixels: TypeAlias = NDArray[np.uint8]
Values: TypeAlias = Sequence[float | None]

WIDTH, HEIGHT = 640, 260
_RIGHT, _TOP, _BOTTOM = 628, 12, 226
PAPER, FAULT, NORMAL, SPREAD, LINE, ONSET, INK = range(7)
_PALETTE = bytes.fromhex("ffffff fdeeee d8ecd9 a9c4e6 1f5fb0 d03030 555555")
# Seven rows of five dots, a row a byte. Axes need no more, and so no font has to be installed.
_DOTS = (
    "0e11111111110e 040c040404040e 0e11010204081f 0e11010601110e 02060a121f0202 1f101e0101110e "
    "0608101e11110e 1f010204080808 0e11110e11110e 0e11110f01020c 00000000000404 00040400040400 "
    "0000000e000000 0004041f040400 00000e111f100e 00000000000000"
)
_GLYPHS = dict(zip("0123456789.:-+e ", map(bytes.fromhex, _DOTS.split()), strict=True))
_DOT = 2
_PITCH = 6 * _DOT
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
    return draw(past.time, (past.mean, past.low, past.high), (past.normal_low, past.normal_high), onset, zone)


def draw(
    times: Sequence[float],
    readings: tuple[Values, Values, Values],
    normal: tuple[Values, Values],
    onset: float,
    zone: tzinfo | None,
) -> bytes | None:
    """`readings` are the means, lows and highs. None if there are too few to show a course."""
    table = np.array([times, *readings, *normal], float)
    table = table[:, np.isfinite(table[:4]).all(axis=0)]
    if table.shape[1] < 3:
        return None
    time, values = table[0], np.where(np.isfinite(table[1:]), table[1:], np.nan).clip(-1e300, 1e300)
    least, most = float(np.nanmin(values)), float(np.nanmax(values))
    margin = max((most - least) * 0.05 or abs(most) * 0.01 or 1.0, abs(most) * 1e-9, 1e-300)
    least, most = least - margin, most + margin
    ticks = _ticks(least, most)
    left = max(map(len, ticks)) * _PITCH + 16
    columns = np.linspace(time[0], time[-1], _RIGHT - left)
    mean, low, high, normal_low, normal_high = (
        np.interp(columns, time, (most - each) / (most - least) * (_BOTTOM - _TOP)) for each in values
    )
    # Where nothing came for several steps, a line would invent readings.
    steps = np.diff(time)
    gap = steps[np.searchsorted(time, columns, "right").clip(1, len(steps)) - 1] > 5 * np.median(steps)
    before = np.concatenate([mean[:1], mean[:-1]])

    image = np.full((HEIGHT, WIDTH), PAPER, np.uint8)
    plot, rows = image[_TOP:_BOTTOM, left:_RIGHT], np.arange(_BOTTOM - _TOP)[:, None]
    plot[:, columns >= onset] = FAULT
    for colour, top, bottom in (
        (NORMAL, normal_high, normal_low),
        (SPREAD, high, low),
        (LINE, np.minimum(before, mean) - 1, np.maximum(before, mean) + 1),
    ):
        plot[(rows >= top) & (rows <= bottom) & ~gap] = colour
    if time[0] <= onset <= time[-1] + steps[-1]:
        plot[::2, min(int(np.searchsorted(columns, onset)), len(columns) - 1)] = ONSET
    _draw_axes(image, left, ticks, (float(time[0]), float(time[-1])), zone)
    return _png(image)


def _ticks(least: float, most: float) -> dict[str, int]:
    """A few round values, each with its row."""
    power = 10.0 ** math.floor(math.log10((most - least) / 5))
    step = next(each * power for each in (1, 2, 5, 10, 20) if each * power >= (most - least) / 5)
    values = (count * step for count in range(math.ceil(least / step), math.floor(most / step) + 1))
    return {f"{each:.11g}": _TOP + int((most - each) / (most - least) * (_BOTTOM - _TOP)) for each in values}


def _draw_axes(
    image: Pixels, left: int, ticks: dict[str, int], times: tuple[float, float], zone: tzinfo | None
) -> None:
    image[_TOP:_BOTTOM, left - 1] = image[_BOTTOM, left - 1 : _RIGHT] = INK
    for label, row in ticks.items():
        image[row, left - 5 : left] = INK
        _write(image, label, left - 8 - len(label) * _PITCH, row - 7)
    seconds = times[1] - times[0]
    form = "%m-%d %H:%M" if seconds > 12 * 3600 else "%H:%M" if seconds > 600 else "%H:%M:%S"
    for share in (0, 0.5, 1):
        image[_BOTTOM : _BOTTOM + 5, int(left - 1 + share * (_RIGHT - left))] = INK
        label = local_time(moment(times[0] + share * seconds), zone).strftime(form)
        _write(image, label, int(left + share * (_RIGHT - left - len(label) * _PITCH)), _BOTTOM + 12)


def _write(image: Pixels, text: str, left: int, top: int) -> None:
    rows = np.array([[*_GLYPHS[each]] for each in text]).T
    dots = (rows[:, :, None] & [16, 8, 4, 2, 1, 0]).reshape(7, -1).repeat(_DOT, 0).repeat(_DOT, 1) > 0
    image[top : top + dots.shape[0], left : left + dots.shape[1]][dots] = INK


def _png(image: Pixels) -> bytes:
    chunks = {
        # Eight bits a pixel, each an index into the palette.
        b"IHDR": struct.pack(">IIBBBBB", WIDTH, HEIGHT, 8, 3, 0, 0, 0),
        b"PLTE": _PALETTE,
        # Each row begins with 0, for no filter.
        b"IDAT": zlib.compress(np.pad(image, ((0, 0), (1, 0))).tobytes()),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        for kind, data in chunks.items()
    )
