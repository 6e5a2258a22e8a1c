"""Properties that hold for any table or recording, on seeded random ones."""

import json
import math
import random

import pytest
from support.exports import EPOCH, around, at

from streamcast.decode.names import name_problem
from streamcast.model.errors import ConfigError, RunError

ROUNDS = 200
HEADINGS = ["time", "Date", "Time", "Year", "Month", "Day", "Hour", "Minute", "ms", "tag", "id", "value"]
HEADINGS += ["unit", "Quality", "No.", "00:30", "H1", "x"]
HEADINGS += ["", "Time (UTC+25)", "t (Europe/Nowhere)", "\x1b[2J"]
KINDS = [
    lambda i: str(at(i)),
    lambda i: f"{at(-i):%d/%m/%Y}",
    lambda i: f"{at(i):%H:%M}",
    lambda i: f"{at(i):%Y%m%d%H%M}",
    lambda i: f"{at(0):%Y%m%d}",
    lambda i: f"{at(i // 2)} CEST",
    lambda i: EPOCH + i,
    lambda i: 2026,
    lambda i: 3,
    lambda i: i,
    lambda i: 192,
    lambda i: "ab"[i % 2],
    lambda i: f"{i}.5 {'k' * (i % 2)}W",
    lambda i: 1.5 * i * i,
]
ODD = [
    "",
    "nan",
    "1e999",
    "-1",
    "9" * 400,
    "0001-01-01",
    "9999-12-31 24:00",
    "\0",
    "²",
    "٣",
    "1e308 TW",
    "x",
    1e308,
]


def random_rows(rng):
    kinds = rng.choices(KINDS, k=rng.randint(1, 7))
    odds = rng.choice([0, 0.03, 0.3])
    rows = [
        [rng.choice(ODD) if rng.random() < odds else kind(i) for kind in kinds]
        for i in range(rng.randint(1, 25))
    ]
    return rng.choices(HEADINGS, k=len(kinds)), rows


def as_table(header, rows):
    return [",".join(map(str, cells)) for cells in (header, *rows)]


def as_objects(header, rows):
    return [json.dumps(dict(zip(header, cells, strict=True))) for cells in rows]


def as_arrays(header, rows):
    return [f"a b [{','.join(as_objects(header, rows[i : i + 2]))}]" for i in range(len(rows))]


@pytest.mark.parametrize("written", [as_table, as_objects, as_arrays])
def test_any_input_gives_sound_readings_or_a_reason(load, written):
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        try:
            result = load(written(*random_rows(rng)), timezone=rng.choice(["UTC", "Asia/Tokyo"]))
        except (ConfigError, RunError) as error:
            assert "--" in str(error), seed
            continue
        assert result.streams or result.skipped, seed
        assert result.said.replace("\n", "").isprintable(), seed
        for stream, readings in result.streams.items():
            assert not name_problem(stream), seed
            assert all(math.isfinite(value) and (time is None or time >= 0) for time, value in readings), seed


def test_a_plain_wide_table_is_read_whole_and_in_silence(load):
    sensors = [
        lambda rng, count: around(rng.choice([0.5, 70, 2026, 1.5e9]), count, rng.random()),
        lambda rng, count: [round(each) for each in around(rng.choice([12, 192, 2000]), count, rng.random())],
        lambda rng, count: [int(rng.random() < 0.3) for _ in range(count)],
        lambda rng, count: [rng.choice([1, 12, 2000])] * count,
        lambda rng, count: [i // 9 % 3 * 50 for i in range(count)],
    ]
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        count, minutes = rng.choice([1, 3, 12, 70]), rng.choice([1, 60, 1440])
        columns = {f"s{i}": rng.choice(sensors)(rng, count) for i in range(rng.randint(1, 6))}
        rows = zip((at(minutes * i) for i in range(count)), *columns.values(), strict=True)
        result = load(as_table(["time", *columns], rows))
        assert (result.series(), result.said) == ({f"log/{k}": v for k, v in columns.items()}, ""), seed
