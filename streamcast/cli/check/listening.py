"""Listens to a broker for a while, and publishes nothing."""

import logging
import signal
import time
from contextlib import suppress

from msgspec.structs import replace

from streamcast.cli.check.survey import Survey
from streamcast.config.schema import Config
from streamcast.decode.payloads import PayloadDecoder
from streamcast.decode.stream_watch import StreamWatch
from streamcast.model.errors import RunError
from streamcast.model.input_context import InputContext
from streamcast.model.input_warnings import InputWarnings
from streamcast.model.samples import RETAINED
from streamcast.sources.inbox import Inbox
from streamcast.sources.mqtt.subscriber import MqttSource
from streamcast.sources.unused import warn_of_unused

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.25
_ANSWER_SECONDS = 15


def _await_answer(source: MqttSource) -> None:
    """An older broker may ignore MQTT 5 until the attempt times out, which is no time spent listening."""
    deadline = time.monotonic() + _ANSWER_SECONDS
    while source.problem == "starting" and not source.ended and time.monotonic() < deadline:
        time.sleep(0.02)


def listen(config: Config, seconds: float, survey: Survey) -> str | None:
    """Fill the survey. Returns what was wrong with the connection at the end, if anything."""
    # With QoS 1 we would hold messages up.
    source = MqttSource(replace(config.mqtt, qos=0), Inbox(), survey.context.skips, role="guest")
    decoder = PayloadDecoder(config, survey.context)
    for_retained = PayloadDecoder(config, InputContext(warnings=InputWarnings(silent=True)))
    watch = StreamWatch(survey.context.warnings, config.tags)
    log.info("listening for %g s; Ctrl-C stops sooner", seconds)
    # A background job inherits an ignored SIGINT.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        source.start()
        _await_answer(source)
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0 and not source.ended:
            for batch in source.inbox.take(min(left, _POLL_SECONDS)):
                survey.add(samples := decoder.decode(batch.messages, after_gap=batch.after_gap))
                watch.see(samples)
                kept = [
                    (topic.removeprefix(RETAINED), payload, at)
                    for topic, payload, at in batch.messages
                    if topic.startswith(RETAINED)
                ]
                survey.add_retained(for_retained.decode(kept))
                survey.try_presets(batch.messages)
    decoder.watch.finish()
    watch.finish()
    if survey.readings:
        warn_of_unused(config, survey.context.warnings)
    problem = source.problem
    source.stop_intake()
    source.close()
    if isinstance(source.failure, RunError):
        return str(source.failure)
    if source.failure:
        return f"listening failed: {type(source.failure).__name__}"
    return (
        "the broker did not answer in time; check the URL, or raise --seconds"
        if problem == "starting"
        else problem
    )
