"""Reads SenML packs in JSON (RFC 8428)."""

from typing import Any, TypeGuard

from streamcast.decode.readings import Readings, RefusedError
from streamcast.decode.times import parse_time
from streamcast.decode.values import as_float

_VALUES = frozenset({"v", "vs", "vb", "vd", "s"})
_LABELS = _VALUES | {"bn", "bt", "bu", "bv", "bs", "bver", "n", "u", "t", "ut"}
_VERSION = 10
_RELATIVE_BELOW = 2**28


def is_senml(document: object) -> TypeGuard[list[dict[str, Any]]]:
    if not isinstance(document, list) or not all(isinstance(record, dict) for record in document):
        return False
    labels = {label for record in document for label in record}
    named = any(isinstance(record.get("n", record.get("bn")), str) for record in document)
    return bool(labels & _VALUES) and (named or ("v" in labels and labels <= _LABELS))


def read_senml(pack: list[dict[str, Any]], arrival: float, readings: Readings) -> None:
    if any(label.endswith("_") for record in pack for label in record):
        raise RefusedError("unknown mandatory SenML field")
    base: dict[str, Any] = {}
    resolved = []
    for record in pack:
        base |= {label: record[label] for label in ("bn", "bt", "bu", "bv", "bs", "bver") if label in record}
        if _number(base, "bver") > _VERSION:
            raise RefusedError("unknown SenML version")
        names = base.get("bn", ""), record.get("n", "")
        if not all(isinstance(name, str) for name in names):
            raise RefusedError("malformed SenML")
        # Every record repeats the base, so a name that is too long anyway is cut, to save memory.
        name = names[0][: readings.limits.name_length + 1] + names[1]
        unit = record.get("u", base.get("bu"))
        moment = _number(base, "bt") + _number(record, "t")
        resolved.append((name, _value(record, base), moment, unit if isinstance(unit, str) else ""))
    timed = any(moment for _, _, moment, _ in resolved)
    for record, (name, value, moment, unit) in zip(pack, resolved, strict=True):
        time = parse_time(moment if moment >= _RELATIVE_BELOW else arrival + moment) if timed else None
        stream = f"{readings.topic}/{name}" if name else readings.topic
        if value is None and isinstance(text := record.get("vs"), str):
            readings.add_text(readings.topic, stream, text, time)
        else:
            readings.add(readings.topic, stream, value, time, unit=unit)


def _value(record: dict[str, Any], base: dict[str, Any]) -> object:
    if record.get("v") is not None:
        return _number(base, "bv") + _number(record, "v")
    if "s" in record and "v" not in record:
        return _number(base, "bs") + _number(record, "s")
    return record["vb"] if isinstance(record.get("vb"), bool) else None


def _number(record: dict[str, Any], label: str) -> float:
    if type(field := record.get(label, 0)) not in (int, float):
        raise RefusedError("malformed SenML")
    return as_float(field)
