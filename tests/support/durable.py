"""A small timed plant, and the records of an unbroken replay of it."""

import json

import numpy as np

from support.running import streamcast
from support.series import START, noise


def messages(rows, machines=3):
    """Each machine has a cycle, a total, and a level that shifts for a while."""
    time = np.arange(rows)
    sensors = [
        {
            "wave": 5 * np.sin(time / (3 + i)) + noise(rows, i) / 2,
            "total": np.cumsum(2 + noise(rows, 10 + i) / 4),
            "level": noise(rows, 20 + i) + 9 * (abs(time % 700 - 420 - 60 * i) < 40),
        }
        for i in range(machines)
    ]
    return [
        (
            f"plant/m{i}",
            json.dumps({"time": START + row} | {name: round(each[name][row], 3) for name in each}),
        )
        for row in range(rows)
        for i, each in enumerate(sensors)
    ]


def lines(sent):
    return "".join(f"{topic} {payload}\n" for topic, payload in sent)


def unbroken(sent, *flags):
    return streamcast("replay", "-", *flags, stdin=lines(sent)).records


def resume(folder, sent, *flags):
    done = streamcast("run", "--listen", "off", "--state-dir", folder, *flags, stdin=lines(sent))
    assert done.returncode == 0, done.stderr
    return done
