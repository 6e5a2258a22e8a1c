"""The detector's steps for the readings of one sample, in order."""

from streamcast.detect.asset import INVOLVED, alert_bar, joint_evidence, testify
from streamcast.detect.limits import watch_limits
from streamcast.detect.observation import allow_for_stop
from streamcast.detect.outlook import look_ahead
from streamcast.detect.watch import REBASELINED, UNCHANGED, conclude, examine, open_episode
from streamcast.jit import Floats, Struct, Table, kernel

# Readings after a start that are not judged, while the machine comes up to speed.
_RUN_UP = 10


@kernel
def follow_run_state(asset: Struct, value: float, profile: Struct) -> None:
    stopped = value <= profile.running_above
    asset.starts += asset.stopped and not stopped
    asset.stopped = stopped


@kernel
def is_running(stream: Struct, asset: Struct) -> bool:
    return bool(not asset.stopped and (asset.starts == 0 or stream.running_for > _RUN_UP))


@kernel
def _leave(asset: Struct, change: int) -> bool:
    """Returns whether the stream's leaving ended the alert."""
    if change == UNCHANGED:
        return False
    asset.involved -= 1
    asset.rebaselined |= change == REBASELINED
    asset.firing = asset.involved > 0
    return not asset.firing


@kernel
def gather_evidence(stream: Struct, slot: int, asset: Struct, profile: Struct) -> bool:
    """Returns whether an alert changed."""
    stream.running_for = stream.running_for + 1 if stream.start == asset.starts else 1
    stream.start, stream.score = asset.starts, 0.0
    if not is_running(stream, asset):
        return False
    changed = False
    if profile.limited:
        changed = watch_limits(stream.limit, stream.model.latest.value, profile)
        model = stream.model
        look_ahead(stream.outlook, model.window.values[-1], stream.clock.time, model.band.half_width, profile)
    if profile.watched:
        if asset.starts:
            allow_for_stop(stream.seen, stream.model.signal.window, stream.running_for)
        changed |= _leave(asset, examine(stream.watch, stream.seen, profile))
        verdict = stream.watch.verdict
        testify(asset, slot, verdict.evidence)
        stream.score = (
            (1 + verdict.evidence / alert_bar(asset)) / 2 if verdict.evidence > 0 else verdict.nearness / 2
        )
    return changed


@kernel
def _join(stream: Struct, asset: Struct, needed: float) -> bool:
    if stream.watch.episode.open or stream.watch.verdict.evidence <= needed:
        return False
    open_episode(stream.watch)
    asset.involved += 1
    return True


@kernel
def pass_judgement(streams: Table, slot: int, asset: Struct, profile: Struct, scratch: Floats) -> bool:
    """Call once all the sample's evidence is in. Returns whether an alert changed."""
    stream, changed = streams[slot], False
    if not (profile.watched and is_running(stream, asset)):
        return False
    if (
        not asset.firing
        and stream.watch.verdict.evidence > INVOLVED
        and joint_evidence(asset) >= alert_bar(asset)
    ):
        asset.firing, asset.rebaselined = True, False
        for suspect in asset.suspects:
            if suspect.evidence > INVOLVED:
                changed |= _join(streams[suspect.slot], asset, INVOLVED)
    if asset.firing:
        # A latecomer must make its own case, or any wandering sensor could hold the alert open.
        changed |= _join(stream, asset, alert_bar(asset))
    return changed | _leave(asset, conclude(stream.watch, stream.seen, profile, scratch))
