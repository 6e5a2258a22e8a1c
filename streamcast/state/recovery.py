"""Brings an engine to where the store left off."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import msgspec

from streamcast.engine.engine import Engine
from streamcast.engine.snapshot import LAYOUTS, AssetSnapshot, restore_asset
from streamcast.model.samples import Sample
from streamcast.state.store import Store

LAYOUTS_NOTE = f"layouts/{hashlib.sha256(LAYOUTS).hexdigest()[:16]}"
LEDGER_NOTE = "ledger"
CASE_NOTES = "case/"
_EVICTION_NOTES = "evicted/"

_decode_asset = msgspec.msgpack.Decoder(AssetSnapshot).decode
_decode_samples = msgspec.msgpack.Decoder(list[Sample]).decode


@dataclass
class Recovered:
    position: int
    notes: dict[str, bytes]


def eviction_note(position: int) -> str:
    """The key of the note that names the streams evicted at this position. Keys sort by position."""
    return f"{_EVICTION_NOTES}{position:020}"


def _unseen(sample: Sample, position: int, saved_at: dict[str, int]) -> Sample | None:
    kept = [i for i, name in enumerate(sample.streams) if saved_at.get(name, 0) < position]
    return sample.only(kept) if kept else None


def journalled(store: Store, after: int) -> Iterator[list[Sample]]:
    return (_decode_samples(body) for _, body in store.journal(after))


def recover(store: Store, engine: Engine) -> Recovered:
    """Each asset was saved at its own moment, so each skips the part of the journal that it has seen."""
    store.connection.execute("BEGIN")
    notes, last = store.notes(), 0
    saved_at: dict[str, int] = {}
    for position, layouts, body in store.assets():
        # Damage may have cost the note.
        if not (described := LAYOUTS if layouts == LAYOUTS_NOTE else notes.get(layouts)):
            continue
        saved = _decode_asset(body)
        restore_asset(engine.fleet, saved, described)
        saved_at |= {each.name: position for each in saved.streams if each.name not in saved_at}
        last = max(last, position)
    for key in [key for key in notes if key.startswith(_EVICTION_NOTES)]:
        position = int(key.removeprefix(_EVICTION_NOTES))
        for name in msgspec.msgpack.decode(notes.pop(key), type=list[str]):
            saved_at[name] = max(saved_at.get(name, 0), position)
        last = max(last, position)
    if LEDGER_NOTE in notes:
        # Readings in planned maintenance were not judged, and must not be now.
        engine.ledger.restore_plans(notes[LEDGER_NOTE])
    for position, body in store.journal():
        samples = _decode_samples(body)
        if position <= last:
            samples = [unseen for each in samples if (unseen := _unseen(each, position, saved_at))]
        engine.replay(samples)
        last = max(last, position)
    store.connection.execute("COMMIT")
    engine.ledger.cases.restore({key: body for key, body in notes.items() if key.startswith(CASE_NOTES)})
    if LEDGER_NOTE in notes:
        engine.ledger.restore(notes[LEDGER_NOTE])
    return Recovered(last, notes)
