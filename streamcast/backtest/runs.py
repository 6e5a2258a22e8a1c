"""Runs every part of the plant at every sensitivity, and scores each run."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from msgspec.structs import replace

from streamcast.backtest.advice import NoisySensor, noisy_sensors
from streamcast.backtest.lead_up import SensorLeadUp
from streamcast.backtest.logbook import Failure, Logbook
from streamcast.backtest.machines import PlantParts
from streamcast.backtest.parallel import Progress, run_jobs
from streamcast.backtest.player import Extras, PartResult, play
from streamcast.backtest.recording import Recording
from streamcast.backtest.score import Score, score_run
from streamcast.backtest.silences import join_silences
from streamcast.backtest.spool import Span
from streamcast.config.schema import Config


@dataclass
class Results:
    config: Config
    span: Span
    # In seconds: how far ahead a warning counts.
    horizon: float
    # None without a table of events.
    logbook: Logbook | None
    scores: list[Score]
    # The run that is reported in detail. The fields below are about it.
    main: Score
    lead_ups: dict[Failure, list[SensorLeadUp]]
    noisy: list[NoisySensor]


class Backtest:
    def __init__(
        self,
        config: Config,
        recording: Recording,
        plant: PlantParts,
        logbook: Logbook | None,
        sensitivities: Sequence[float],
    ) -> None:
        self._config, self._recording, self._plant, self._logbook = config, recording, plant, logbook
        self._sensitivities, self._parts = sensitivities, plant.parts()
        configured = config.defaults.sensitivity
        self._main = configured if configured in sensitivities else sensitivities[0]

    @property
    def readings(self) -> int:
        """How many all the runs will feed, for the progress bar."""
        return len(self._sensitivities) * sum(each.readings for each in self._parts)

    def run(self, horizon: float, extras: Extras, progress: Progress) -> tuple[Results, list[PartResult]]:
        """Also returns the parts of the main run, which alone gets the `extras`."""
        logbook, machines = self._logbook or Logbook(), self._plant.machines()
        plan = [(part, sensitivity) for part in self._parts for sensitivity in self._sensitivities]
        jobs = [
            partial(
                play,
                self._config_at(each),
                self._recording,
                part,
                logbook,
                extras if each == self._main else Extras(),
            )
            for part, each in plan
        ]
        runs: dict[float, list[PartResult]] = {each: [] for each in self._sensitivities}
        for (_, sensitivity), played in zip(plan, run_jobs(jobs, progress), strict=True):
            runs[sensitivity].append(played)
        scores = {}
        for sensitivity, parts in runs.items():
            alerts = [each for part in parts for each in part.alerts]
            score = scores[sensitivity] = score_run(sensitivity, alerts, machines, logbook.failures, horizon)
            score.silences = list(join_silences(score.silences))
        main, parts = scores[self._main], runs[self._main]
        lead_ups = {failure: sensors for part in parts for failure, sensors in part.lead_ups.items()}
        noisy = noisy_sensors(main, self._plant.engine.fleet, self._recording)
        span = self._recording.span
        return Results(
            self._config, span, horizon, self._logbook, [*scores.values()], main, lead_ups, noisy
        ), parts

    def _config_at(self, sensitivity: float) -> Config:
        """A stream that has a sensitivity of its own keeps it."""
        return replace(self._config, defaults=replace(self._config.defaults, sensitivity=sensitivity))
