"""Made-up readings, for tests that write them out as other programs would."""

import random
from datetime import UTC, datetime, timedelta

START = datetime(2026, 3, 17, 8)
EPOCH = int(START.replace(tzinfo=UTC).timestamp())


def around(level, count=12, seed=0):
    rng = random.Random(f"{level}/{seed}")
    return [round(rng.gauss(level, abs(level) / 50), 2) for _ in range(count)]


def at(minutes, seconds=0):
    return START + timedelta(minutes=minutes, seconds=seconds)


def epochs(count=12, step=60):
    return [EPOCH + step * i for i in range(count)]
