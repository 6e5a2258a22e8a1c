"""Guesses a machine's run state, its modes and its inputs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from streamcast.cli.check.draft import words
from streamcast.cli.check.draft.evidence import Evidence, Ticks
from streamcast.cli.check.tally import StreamTally, state_name
from streamcast.config.streams import label_key

_MOST_CODES = 12
# The share of some sensor's variance that lies between the values of a code, if that is a mode.
_MODE_SHARE = 0.3
# A setpoint changes at no more than this share of its readings.
_SETPOINT_CHANGES = 0.1
_FOLLOWS = 0.5


@dataclass(eq=False)
class Row:
    """A stream, and what is guessed of it."""

    name: str
    tag: str
    tally: StreamTally
    machine: str = ""
    description: str = ""
    type: str = ""
    role: str = ""
    running_when: list[str] = field(default_factory=list)
    running_above: float | None = None
    inputs: list[str] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)

    @property
    def words(self) -> set[str]:
        """Without the machine's own, since all of a `Damper 2` would else pass for setpoints."""
        return words.words(self.description or self.tag)


def is_coded(tally: StreamTally) -> bool:
    """Whether it is text, or takes only a few small whole numbers."""
    if tally.is_text:
        return True
    is_whole = all(float(each).is_integer() and abs(float(each)) < 1e6 for each in tally.states)
    return is_whole and len(tally.states) <= _MOST_CODES


def _is_flag(tally: StreamTally) -> bool:
    return {label_key(each) for each in tally.states} <= {0.0, 1.0}


def _moves_in_steps(tally: StreamTally) -> bool:
    return tally.changes <= _SETPOINT_CHANGES * tally.readings and not tally.flickers and not tally.is_text


def looks_like_a_state(name: str, text: StreamTally) -> bool:
    """A serial number never changes, and a batch number never comes back."""
    is_named = words.words(name.rpartition("/")[2]) & (words.RUN_STATE | words.MODE | {"state"})
    says = any(words.says_running(each) or words.says_stopped(each) for each in map(state_name, text.states))
    return text.has_few_states and bool(is_named or says or 1 < len(text.states) < text.readings)


class Machine:
    def __init__(self, rows: list[Row], evidence: Evidence) -> None:
        self.rows, self._evidence = rows, evidence
        self.sensors = evidence.known([row.name for row in rows if not is_coded(row.tally)])
        # The ticks at which it ran, if that is known.
        self._running: Ticks | None = None

    def guess_roles(self, usual_running: Mapping[str, list[str]]) -> None:
        """`usual_running` has the words for running that other machines showed, by description."""
        coded = [row for row in self.rows if is_coded(row.tally)]
        self._guess_run_state(coded, usual_running)
        for row in self.rows:
            if row.running_when or row.running_above is not None:
                continue
            if row.words & (words.SETPOINT | words.WEATHER) and not row.tally.is_text:
                row.role, reason = "input", "input from the name"
            elif row in coded and (reason := self._why_mode(row)):
                row.role = "mode"
            elif _moves_in_steps(row.tally) and self.follows(row.name):
                row.role, reason = "input", "input, since it moves in steps that the others follow"
            else:
                continue
            row.reasons.append(reason)

    @property
    def has_run_state(self) -> bool:
        return any(row.running_when or row.running_above is not None for row in self.rows)

    def follows(self, name: str) -> bool:
        """Whether, while it runs, any of its other sensors moves with this stream."""
        others = [each for each in self.sensors if each != name] if name in self._evidence.series else []
        return any(abs(self._evidence.correlation(name, each, self._running)) >= _FOLLOWS for each in others)

    def _guess_run_state(self, coded: list[Row], usual_running: Mapping[str, list[str]]) -> None:
        guesses = [(*self._running_states(row, usual_running), row) for row in coded]
        weight, states, reason, row = max(
            guesses, key=lambda each: each[0], default=(0, [], "", self.rows[0])
        )
        if weight:
            # Loaded and unloaded are both running, but hardly alike.
            row.running_when, row.role = states, "mode" * (len(states) > 1)
            row.reasons.append(f"{reason}, seen: {', '.join(map(state_name, row.tally.states))}")
            if row.name in self._evidence.series:
                codes = [code for state, code in row.tally.states.items() if state_name(state) in states]
                self._running = np.isin(self._evidence.series[row.name], codes)
            return
        for row in self.rows:
            is_speed = row.words & words.SPEED and row.name in self.sensors
            if is_speed and (level := self._evidence.rest_level(row.name)):
                row.running_above, self._running = level, self._evidence.series[row.name] > level
                row.reasons.append("run state, since this speed is often zero")
                return

    def _running_states(self, row: Row, usual: Mapping[str, list[str]]) -> tuple[int, list[str], str]:
        """How good a run state the stream is, if at all; the states that mean running; and why."""
        seen = [state_name(each) for each in row.tally.states]
        is_flag = _is_flag(row.tally)
        if row.words & (words.MODE | words.SETPOINT) and not any(map(words.says_running, seen)):
            return 0, [], ""
        resting = self._resting_states(row)
        # A flag may as well be a door or an alarm.
        if not is_flag and (named := list(filter(words.says_running, seen))):
            others = [
                each for each in seen if resting and each not in resting and not words.says_stopped(each)
            ]
            return 4 + bool(resting), list(dict.fromkeys(named + others)), "run state from its words"
        is_inverted = [label_key(each) for each in resting] == [1.0]
        if is_flag and row.words & words.RUN_STATE and not is_inverted:
            on = [each for each in seen if label_key(each) == 1] or ["true" if row.tally.is_text else "1"]
            return 3 + bool(resting), on, "run state from the name"
        # With many working states, they are phases, each of which needs its own normal.
        if resting and 0 < len(running := [each for each in seen if each not in resting]) <= 2:
            return 2, running, "run state, since the sensors rest in its other states"
        if not is_flag and all(map(words.says_stopped, seen)):
            return 1, usual.get(row.description) or ["RUNNING"], "run state, but check the word for running"
        return 0, [], ""

    def _resting_states(self, row: Row) -> list[str]:
        if row.name not in self._evidence.series or not self.sensors:
            return []
        series = self._evidence.series[row.name]
        counts = {
            state_name(state): self._evidence.resting(series == code, self.sensors)
            for state, code in row.tally.states.items()
        }
        # A state too rare to judge is no working state either.
        rare = [
            state_name(state) for state, code in row.tally.states.items() if (series == code).mean() < 0.01
        ]
        most = max(counts.values())
        return [state for state, count in counts.items() if count == most or state in rare] if most else []

    def _why_mode(self, row: Row) -> str:
        tally, seen = row.tally, ", ".join(map(state_name, row.tally.states))
        if row.words & words.MODE:
            return f"mode from the name, seen: {seen}"
        if row.name in self._evidence.series and self.sensors:
            share = max(self._evidence.explains(row.name, each, self._running) for each in self.sensors)
            is_label = tally.is_text or (tally.changes <= tally.readings / 2 and not tally.flickers)
            return (
                f"mode, since the sensors differ by it, seen: {seen}"
                if is_label and share >= _MODE_SHARE
                else ""
            )
        return (
            f"mode, since it is text, seen: {seen}"
            if tally.is_text and tally.changes and not _is_flag(tally)
            else ""
        )
