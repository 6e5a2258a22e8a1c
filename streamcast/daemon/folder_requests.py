"""What `streamcast state forget` and `streamcast state prime` ask of whoever holds the state folder."""

import logging

import msgspec

from streamcast.daemon.pipeline import Pipeline
from streamcast.host.clock import CLOCK
from streamcast.state.folder import FORGET, PRIME, requests
from streamcast.state.primed_assets import Handover, unreported_faults

log = logging.getLogger(__name__)


def serve_folder_requests(pipeline: Pipeline) -> None:
    if not (saver := pipeline.saver):
        return
    if asked := requests(saver.folder, FORGET):
        pipeline.forget([name.decode(errors="replace") for name in asked.values()])
    for path, content in (primes := requests(saver.folder, PRIME)).items():
        try:
            adopt_live(pipeline, msgspec.msgpack.decode(content, type=Handover))
        except msgspec.DecodeError as error:
            log.error("%s is no history from `streamcast state prime` (%s); deleting it", path, error)
    for path in (*asked, *primes):
        path.unlink(missing_ok=True)


def adopt_live(pipeline: Pipeline, handover: Handover) -> None:
    pipeline.adopt(handover)
    engine = pipeline.engine
    with pipeline.lock:
        records = [*engine.reconcile(), *unreported_faults(engine, handover, CLOCK.now())]
    pipeline.commit(records)
    if pipeline.saver:
        pipeline.saver.save_all(engine)
    log.info("took over %d stream(s) that were primed from history", len(handover.primed))
