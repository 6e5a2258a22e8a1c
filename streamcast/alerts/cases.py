"""Each alert that can still be answered, with its answer and what its sensors did."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import datetime

import msgspec
from msgspec.structs import replace

from streamcast.detect.teaching import Trait
from streamcast.model.actions import Answer
from streamcast.model.records import Alert

MOST_CASES = 5000
_FORGOTTEN_AT_ONCE = 250


class Case(msgspec.Struct):
    # Its latest record.
    alert: Alert
    answer: Answer = Answer()
    traits: dict[str, Trait] = {}
    # When it fired and what it said, once `alert` tells of its end.
    fired: tuple[datetime, str] | None = None

    @property
    def firing(self) -> Alert:
        """The ending stands in for a case that an earlier release saved."""
        if not self.fired:
            return self.alert
        return replace(self.alert, state="firing", reason=None, time=self.fired[0], message=self.fired[1])


def _is_owned(case: Case) -> bool:
    return bool(case.answer.assignee or case.answer.work_order)


_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(Case).decode


class Casebook:
    def __init__(self) -> None:
        self.by_id: dict[str, Case] = {}
        self._changed: set[str] = set()

    def note(self, alert: Alert) -> None:
        if alert.id in self.by_id:
            case = self.edit(alert.id)
            if case.alert.state == "firing" and alert.state == "resolved":
                case.fired = case.alert.time, case.alert.message
            case.alert = alert
        else:
            self.add([Case(alert)])

    def add(self, cases: Iterable[Case]) -> None:
        for case in cases:
            self.by_id[case.alert.id] = case
            self._changed.add(case.alert.id)
        if len(self.by_id) >= MOST_CASES and len(self.by_id) % _FORGOTTEN_AT_ONCE == 0:
            self._make_room()

    def edit(self, identity: str) -> Case:
        """A case, for changing."""
        self._changed.add(identity)
        return self.by_id[identity]

    def verdicts(self) -> Counter[str]:
        return Counter(case.answer.verdict for case in self.by_id.values() if case.answer.verdict)

    def take_changes(self) -> dict[str, bytes]:
        """The cases that have changed since the last call; empty bytes for one that is forgotten."""
        changed, self._changed = self._changed, set()
        return {each: _encode(self.by_id[each]) if each in self.by_id else b"" for each in changed}

    def restore(self, saved: Mapping[str, bytes]) -> None:
        self.add(sorted(map(_decode, saved.values()), key=lambda case: case.alert.time))

    def _make_room(self) -> None:
        """Open alerts stay, and verdicts stay longest, since what they taught rests on them."""
        ended = [case for case in self.by_id.values() if case.alert.state == "resolved"]
        ended.sort(key=lambda case: (case.answer.verdict is not None, _is_owned(case), case.alert.time))
        for case in ended[: max(len(ended) - MOST_CASES + _FORGOTTEN_AT_ONCE, 0)]:
            del self.by_id[case.alert.id]
            self._changed.add(case.alert.id)
        # Without a state folder nobody takes the changes.
        if len(self._changed) > 4 * MOST_CASES:
            self._changed &= self.by_id.keys()
