"""A historian's export with cryptic tags and text states, and the tag list that describes it.

Two pumps take turns by the week, three fans share a demand, and a mixer makes three recipes.
"""

import csv
from datetime import UTC, datetime, timedelta

import numpy as np

START = datetime(2025, 1, 6, tzinfo=UTC)
WEATHER = "00TT0001.PV"
WORN = "20VT2023.PV"
HEADINGS = ["Tag", "Description", "Machine", "Type", "Unit", "Role", "Running when", "Inputs"]


def lag(values, steps):
    lagged = np.array(values, float)
    for i in range(1, len(lagged)):
        lagged[i] = lagged[i - 1] + (lagged[i] - lagged[i - 1]) / max(steps, 1)
    return lagged


def described_plant(days, minutes=15, worn_from=None, seed=1):
    """The times, each tag's readings, and the rows of the tag list. From day `worn_from`, a fan wears."""
    random, count = np.random.default_rng(seed), days * 1440 // minutes
    day, hour = np.arange(count) * minutes / 1440, 60 / minutes
    columns, rows = {}, []

    def wander(hours):
        values = lag(random.normal(size=count) * (np.arange(count) > 0), hours * hour)
        return values / values.std()

    def add(tag, description, machine, kind, unit, values, noise=0.0, role="", running=""):
        columns[tag] = np.round(values + random.normal(0, noise, count), 2) if noise else values
        rows.append([tag, description, machine, kind, unit, role, running, WEATHER * (tag != WEATHER)])

    outdoor = 10 - 8 * np.cos(day / 58.1) - 4 * np.cos(2 * np.pi * day) + 2.5 * wander(48)
    add(WEATHER, "Outdoor temperature", "Site", "", "°C", outdoor, 0.1, role="input")
    demand = 1 + 0.12 * np.sin(2 * np.pi * day) + 0.06 * wander(6)
    for number, machine in enumerate(("Feed pump A", "Feed pump B")):
        runs = (day + 3.6) // 7 % 2 == number
        load, loop, own = runs * demand, f"10{number + 1}", (machine, "pump")
        add(f"10XS{loop}0.PV", "State", *own, "", np.where(runs, "RUNNING", "STANDBY"), running="Running")
        add(f"10FT{loop}1.PV", "Flow", *own, "m3/h", 120 * load, 1.0)
        add(f"10IT{loop}2.PV", "Motor current", *own, "A", 18 * runs + 22 * load, 0.3)
        add(f"10PT{loop}3.PV", "Discharge", *own, "bar", 1.2 + 6 * runs - 1.2 * load**2, 0.03)
        add(f"10TT{loop}4.PV", "Bearing", *own, "°C", lag(15 + 0.5 * outdoor + 32 * load, hour / 2), 0.2)
    for number in (1, 2, 3):
        speed = 0.75 + 0.1 * np.sin(2 * np.pi * (day - 0.3)) + 0.05 * wander(4)
        loop, own = f"20{number}", (f"Fan {number}", "fan")
        wear = 0.06 * np.maximum(day - worn_from, 0) if worn_from and number == 2 else 0
        add(f"20ST{loop}1.PV", "Speed", *own, "rpm", 1480 * speed, 3.0)
        add(f"20IT{loop}2.PV", "Motor current", *own, "A", 4 + 26 * speed**3, 0.15)
        add(f"20VT{loop}3.PV", "Vibration", *own, "mm/s", 0.6 + 2.4 * speed**2 + wear, 0.05)
        add(f"20TT{loop}4.PV", "Bearing", *own, "°C", lag(20 + 0.6 * outdoor + 30 * speed, hour / 2), 0.2)
    recipe = random.integers(3, size=days * 4)[(day * 4).astype(int)]
    runs, thickness, own = (day % 7 < 5) & (day % 1 >= 0.25), np.array([1.0, 1.6, 0.7])[recipe], ("Mixer", "")
    add("30XS3010.PV", "State", *own, "", np.where(runs, "Run", "Idle"), running="RUN")
    add("30HS3011.PV", "Recipe", *own, "", np.array(["GEL-10", "500ML", "1L"])[recipe], role="mode")
    add("30IT3012.PV", "Motor current", *own, "A", runs * 30 * thickness, 0.4)
    add("30VT3013.PV", "Vibration", *own, "mm/s", 0.1 + runs * 1.5 * thickness, 0.04)
    add("30TT3014.PV", "Gearbox", *own, "°C", lag(20 + runs * 18 * thickness, hour / 2), 0.2)
    times = [f"{START + timedelta(minutes=minutes * i):%Y-%m-%d %H:%M:%S}" for i in range(count)]
    return times, columns, rows


def wide(times, columns):
    return [["Time", *columns], *zip(times, *columns.values(), strict=True)]


def long(times, columns):
    """As a historian keeps them: a state is there only when it changes."""
    table = [["tag", "time", "value"]]
    for i, time in enumerate(times):
        for tag, values in columns.items():
            if values.dtype.kind != "U" or i == 0 or values[i] != values[i - 1]:
                table.append([tag, time, values[i]])
    return table


def save(path, table):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(table)
    return path
