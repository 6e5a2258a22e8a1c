"""What the usual names of tags and states say of them."""

import re
from typing import NamedTuple


def _any_of(words: str) -> frozenset[str]:
    return frozenset(words.split())


RUNNING = _any_of("run running runs on true started producing production execute loaded unloaded")
RUNNING |= _any_of("betrieb läuft ein marche")
STOPPED = _any_of("stop stopped off false idle standby fault faulted trip tripped down not halt aus arrêt")
RUN_STATE = _any_of("run running runstate")
MODE = _any_of("mode recipe rcp phase product grade program programme gear sku format")
SETPOINT = _any_of("sp setpoint setp demand command cmd damper target")
WEATHER = _any_of("weather outdoor outside ambient amb oat")
SPEED = _any_of("speed rpm")

# An instrument's tag after ISA 5.1: an area, letters for its function, a loop, and perhaps a train.
_INSTRUMENT = re.compile(r"(\d{0,4})[-_ ]?([A-Z]{1,3}[CEISTVYQ])[-_ ]?(\d{2,6})([A-Z]?)(?:[._](\w+))?")
_MEASURED = {
    "E": "Voltage",
    "F": "Flow",
    "H": "Selector",
    "I": "Current",
    "J": "Power",
    "L": "Level",
    "P": "Pressure",
    "PD": "Pressure difference",
    "S": "Speed",
    "T": "Temperature",
    "V": "Vibration",
    "W": "Weight",
    "X": "State",
    "Y": "State",
    "Z": "Position",
}


class Instrument(NamedTuple):
    area: str
    letters: str
    loop: str
    train: str
    ending: str

    @property
    def description(self) -> str:
        # AI and DI only say analogue or digital, so their numbers must tell them apart.
        measured = _MEASURED.get(self.letters[:2]) or _MEASURED.get(self.letters[0], self.letters + self.loop)
        return measured if self.ending.upper() in ("", "PV") else f"{measured} {self.ending}"


def instrument(tag: str) -> Instrument | None:
    return Instrument(*found.groups("")) if (found := _INSTRUMENT.fullmatch(tag)) else None


def words(text: str) -> set[str]:
    """In lower case. `motorSpeed2` has motor and speed."""
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))


def says_running(state: str) -> bool:
    return bool(words(state) & RUNNING) and not says_stopped(state)


def says_stopped(state: str) -> bool:
    return bool(words(state) & STOPPED)
