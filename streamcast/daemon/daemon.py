"""The daemon's main loop, its health, and its shutdown."""

import logging
import signal
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from operator import attrgetter

from msgspec.structs import asdict

from streamcast.config.addresses import parse_listen
from streamcast.config.schema import Config
from streamcast.config.streams import changes
from streamcast.daemon.folder_requests import serve_folder_requests
from streamcast.daemon.metrics import Metrics
from streamcast.daemon.pipeline import Pipeline
from streamcast.daemon.serving import Heartbeat, start_http
from streamcast.daemon.signals import leave_at_once, on_stop_signals
from streamcast.daemon.watermark import Watermark
from streamcast.host.clock import CLOCK
from streamcast.host.system import on_reload_signal, release_free_memory
from streamcast.model.errors import ConfigError, RunError
from streamcast.sources.mqtt.subscriber import MqttSource
from streamcast.sources.source import Source
from streamcast.sources.unused import UnusedReminder
from streamcast.web.page import page_routes
from streamcast.web.responses import Route, probe_response

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.25
_SWEEP_POLL_SECONDS = 0.005
_TICK_SECONDS = 1
_FIXED_KEYS = ("mqtt", "http", "state", "input", "emit", "publish", "webhook", "notify", "sparkplug")
# A source keeps the settings that it was made with, and stdin is decoded there.
_SOURCE_KEYS = ("limits.queue", "limits.payload_bytes")
_STDIN_KEYS = ("payloads", "limits.nesting", "limits.fields", "limits.name_length")


def _label_rules(config: Config) -> list[object]:
    rules: list[tuple[object, Mapping[str, object]]] = [("#", asdict(config.defaults))]
    rules += [(each.match, changes(each)) for each in config.streams]
    rules += [(tag, row.given) for tag, row in config.tags.rows.items()]
    return [match for match, given in rules if given.get("role") == "mode" or given.get("running_when")]


class Daemon:
    def __init__(
        self, config: Config, source: Source, pipeline: Pipeline, reread: Callable[[], Config]
    ) -> None:
        self.config_rejected = False
        self._reread = reread
        self._reload_requested = False
        self._config = config
        self._source = source
        self._pipeline = pipeline
        pipeline.actions.wake = source.inbox.wake
        self._heartbeat = Heartbeat("is standard output blocked?")
        if parse_listen(config.http.listen):
            pipeline.between_slices = self._heartbeat.beat
        self._watermark = Watermark()
        self._next_tick = 0.0
        self._stop_requested = False
        self._unused = UnusedReminder(config, pipeline.context.warnings)

    def run(self, *, http_optional: bool = False) -> None:
        """Serve until the input ends or a signal arrives; then finish what has been taken in."""
        with ExitStack() as cleanup:
            self._serve_http(cleanup, http_optional)
            # Until the first reading there is nothing to drain, and the compiler cannot be interrupted.
            on_stop_signals(leave_at_once)
            on_reload_signal(self._request_reload)
            self._pipeline.start()
            self._resume_clock()
            on_stop_signals(self._request_stop)
            self._source.start()
            # The last acknowledgements wait for the journal, so the source closes after it.
            cleanup.callback(self._source.close)
            cleanup.callback(self._pipeline.close)
            saver, sweeping = self._pipeline.saver, False
            while not (self._stop_requested or self._source.ended):
                self._step(_SWEEP_POLL_SECONDS if sweeping else _POLL_SECONDS)
                self._tick()
                sweeping = bool(saver and saver.continue_sweep(self._pipeline.engine))
            self._source.stop_intake()
            while self._step(0):
                pass
            if self._source.ended:
                self._pipeline.end_input()
        if isinstance(failure := self._source.failure, RunError | ConfigError):
            raise failure
        if failure:
            log.error("the source's thread died", exc_info=failure)
            raise RunError(f"stopping, because no more readings can arrive: {failure!r}")

    def routes(self) -> dict[str, Route]:
        return {
            "/metrics": Metrics(self._pipeline, self._source, lambda: not self.config_rejected).scrape,
            "/livez": lambda _: probe_response(self._liveness_problem()),
            "/healthz": lambda _: probe_response(self._health_problem()),
            "/readyz": lambda _: probe_response(self._readiness_problem()),
            **page_routes(self._pipeline, self._page_problem, self._page_hints),
        }

    def _resume_clock(self) -> None:
        """A computer without a battery starts in the past, which is a step like any other."""
        last_heard = float(self._pipeline.engine.fleet.states.table["rhythm"]["arrival"].max(initial=0.0))
        if step := CLOCK.step_since(last_heard):
            self._pipeline.shift_clock(step)

    def _step(self, timeout: float) -> bool:
        self._heartbeat.beat()
        if batches := self._source.inbox.take(timeout):
            self._pipeline.process(batches)
        self._pipeline.serve_actions()
        return bool(batches)

    def _tick(self) -> None:
        if time.monotonic() >= self._next_tick:
            self._next_tick = time.monotonic() + _TICK_SECONDS
            connected = self._source.connected
            if step := CLOCK.lasting_step():
                CLOCK.follow(step)
                self._pipeline.shift_clock(step)
            self._watermark.advance(self._source, self._pipeline.latest_arrival, CLOCK.steady())
            self._pipeline.note_backlog(self._watermark.is_backlog)
            self._pipeline.tick(self._watermark.time + CLOCK.stepped, connected)
            self._serve_requests()
            release_free_memory()
            if isinstance(self._source, MqttSource) and self._pipeline.messages:
                self._unused.tick()

    def _serve_requests(self) -> None:
        if self._reload_requested:
            self._reload_requested = False
            self._reload()
        serve_folder_requests(self._pipeline)

    def _reload(self) -> None:
        try:
            config = self._reread()
        except ConfigError as error:
            self.config_rejected = True
            log.error("%s; keeping the old config", error)
            return
        self._pipeline.reconfigure(config)
        self.config_rejected = False
        fixed = (*_FIXED_KEYS, *_SOURCE_KEYS, *(() if self._config.mqtt.url else _STDIN_KEYS))
        waiting = [key for key in fixed if attrgetter(key)(config) != attrgetter(key)(self._config)]
        if not self._config.mqtt.url and _label_rules(config) != _label_rules(self._config):
            waiting.append("which streams are states given as text")
        log.info(
            "reloaded the config%s", f"; changes to {', '.join(waiting)} need a restart" if waiting else ""
        )

    def _request_reload(self, *_: object) -> None:
        self._reload_requested, self._next_tick = True, 0.0

    def _serve_http(self, cleanup: ExitStack, optional: bool) -> None:
        try:
            start_http(self._config, self.routes(), self._pipeline.act, self._pipeline.deliveries, cleanup)
        except RunError as error:
            if not optional:
                raise
            log.warning("%s; carrying on without HTTP", error)

    def _liveness_problem(self) -> str | None:
        """Only what a restart can cure."""
        if self._source.failure:
            return "the source's thread has died"
        return self._heartbeat.problem

    def _health_problem(self) -> str | None:
        saver = self._pipeline.saver
        return self._liveness_problem() or (saver.writer.problem if saver and saver.writer else None)

    def _page_problem(self) -> str | None:
        return "; ".join(filter(None, (self._readiness_problem(), self._pipeline.problem))) or None

    def _page_hints(self) -> list[str]:
        rejected = "the config could not be reloaded, so the old one is in force; the log says why"
        return [rejected] * self.config_rejected + self._pipeline.adviser.hints

    def _readiness_problem(self) -> str | None:
        if not self._heartbeat.running:
            return "preparing kernels and state"
        return self._health_problem() or self._source.problem

    def _request_stop(self, *_: object) -> None:
        self._stop_requested = True
        # A second signal does not wait for the drain.
        on_stop_signals(signal.SIG_DFL)
