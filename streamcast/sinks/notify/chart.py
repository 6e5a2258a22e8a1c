"""Draws a stream's recent past as a small PNG: its readings, the range that was normal, and the onset."""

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

WIDTH, HEIGHT = 560, 220
_LEFT, _RIGHT, _TOP, _BOTTOM = 84, 548, 12, 192
PAPER, FAULT, NORMAL, SPREAD, LINE, ONSET, INK = range(7)
_PALETTE = bytes.fromhex("ffffff fdeeee d8ecd9 a9c4e6 1f5fb0 d03030 555555")
# Five rows of three dots, a row an octal digit. Axes need no more, and so no font has to be installed.
_DOTS = "75557 26227 71747 71717 55711 74717 74757 71122 75757 75717 00002 02020 00700 02720 25743 00000"
_GLYPHS = dict(zip("0123456789.:-+e ", _DOTS.split(), strict=True))
_DOT = 2
_PITCH = 4 * _DOT
_LEAST_POINTS_BEFORE = 40
_LOOK_BACK_SECONDS = (120, 1800, 6 * 3600, 3 * 86_400)


def alert_chart(archive: "Archive", notice: Notice, zone: tzinfo | None) -> bytes | None:
    """It reaches far enough back to show how the stream was before."""
    if not notice.span:
        return None
    onset, end = notice.span
    for least in _LOOK_BACK_SECONDS:
        start = onset - max(3 * (end - onset), least)
        if not (past := archive.series(notice.stream, start, end, (_RIGHT - _LEFT) // 2)):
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
    margin = (most - least) * 0.05 or abs(most) * 0.01 or 1.0
    least, most = least - margin, most + margin
    columns = np.linspace(time[0], time[-1], _RIGHT - _LEFT)
    mean, low, high, normal_low, normal_high = (
        np.interp(columns, time, (most - each) / (most - least) * (_BOTTOM - _TOP)) for each in values
    )
    # Where nothing came for several steps, a line would invent readings.
    steps = np.diff(time)
    gap = steps[np.searchsorted(time, columns, "right").clip(1, len(steps)) - 1] > 5 * np.median(steps)
    before = np.concatenate([mean[:1], mean[:-1]])

    image = np.full((HEIGHT, WIDTH), PAPER, np.uint8)
    plot, rows = image[_TOP:_BOTTOM, _LEFT:_RIGHT], np.arange(_BOTTOM - _TOP)[:, None]
    plot[:, columns >= onset] = FAULT
    for colour, top, bottom in (
        (NORMAL, normal_high, normal_low),
        (SPREAD, high, low),
        (LINE, np.minimum(before, mean) - 1, np.maximum(before, mean) + 1),
    ):
        plot[(rows >= top) & (rows <= bottom) & ~gap] = colour
    if time[0] <= onset <= time[-1] + steps[-1]:
        plot[::2, min(int(np.searchsorted(columns, onset)), len(columns) - 1)] = ONSET
    _draw_axes(image, (least, most), (float(time[0]), float(time[-1])), zone)
    return _png(image)


def _draw_axes(
    image: Pixels, values: tuple[float, float], times: tuple[float, float], zone: tzinfo | None
) -> None:
    image[_TOP:_BOTTOM, _LEFT - 1] = image[_BOTTOM, _LEFT - 1 : _RIGHT] = INK
    digits = int(np.clip(np.log10(max(map(abs, values)) / (values[1] - values[0] or 1) + 1) + 3, 3, 7))
    seconds = times[1] - times[0]
    form = "%m-%d %H:%M" if seconds > 12 * 3600 else "%H:%M" if seconds > 600 else "%H:%M:%S"
    for share in (0, 0.5, 1):
        label = f"{float(f'{values[0] + share * (values[1] - values[0]):.{digits}g}'):.7g}"
        label = label if len(label) * _PITCH < _LEFT - 4 else f"{float(label):.2g}"
        _write(image, label, _LEFT - 4 - len(label) * _PITCH, int(_BOTTOM + share * (_TOP - _BOTTOM)) - 5)
        label = local_time(moment(times[0] + share * seconds), zone).strftime(form)
        _write(image, label, int(_LEFT + share * (_RIGHT - _LEFT - len(label) * _PITCH)), _BOTTOM + 10)


def _write(image: Pixels, text: str, left: int, top: int) -> None:
    rows = np.array([[int(_GLYPHS[each][row]) for each in text] for row in range(5)])
    dots = (rows[:, :, None] & [4, 2, 1, 0]).reshape(5, -1).repeat(_DOT, 0).repeat(_DOT, 1) > 0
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
