"""Turns plain data into typed sections, with messages that name the key and the fix."""

import difflib
import types
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

import msgspec

from streamcast.config.secrets import SECRET_KEYS
from streamcast.config.streams import BOOLEANS, BadKeyError, Section

_NOUNS = {int: "a whole number", float: "a number", str: "text", bool: "true or false"}


def convert(data: object, hint: Any, path: str = "") -> Any:
    """Build `hint` from data whose scalars may all be text. Raises BadKeyError with the full path."""
    options = _options(hint)
    if data is None and type(None) in options:
        return None
    options = [option for option in options if option is not type(None)]
    sections = [each for each in options if isinstance(each, type) and issubclass(each, Section)]
    if sections and (len(options) == 1 or isinstance(data, Mapping)):
        return _section({} if data is None else data, sections[0], path)
    if get_origin(options[0]) is tuple:
        return _sequence(data, get_args(options[0]), path)
    if get_origin(options[0]) is dict:
        if not isinstance(data, Mapping):
            raise BadKeyError(path, "expected 'key: value' lines, indented under it")
        item = get_args(options[0])[1]
        return {str(key): convert(value, item, _join(path, key)) for key, value in data.items()}
    return _scalar(data, [option for option in options if option not in sections], path)


def _options(hint: Any) -> list[Any]:
    options = get_args(hint) if get_origin(hint) in (Union, types.UnionType) else (hint,)
    return [option for option in options if option is not msgspec.UnsetType]


def _join(path: str, key: object) -> str:
    return f"{path}.{key}" if path else str(key)


def _section(data: object, section: type[Section], path: str) -> Section:
    if isinstance(data, str) and (shorthand := getattr(section, "shorthand", None)):
        data = {shorthand: data}
    if not isinstance(data, Mapping):
        raise BadKeyError(path, "expected 'key: value' lines" + (", indented under it" if path else ""))
    hints = get_type_hints(section, include_extras=True)
    for key in data:
        if key not in hints:
            raise BadKeyError(_join(path, key), f"unknown key; {_likely_key(str(key), hints)}")
    for field in msgspec.structs.fields(section):
        if field.required and field.name not in data:
            raise BadKeyError(path, f"needs a '{field.name}' key")
    if "running_when" in data:
        data = {**data, "running_when": _as_text(data["running_when"])}
    values = {key: convert(value, hints[key], _join(path, key)) for key, value in data.items()}
    try:
        return section(**values)
    except BadKeyError as error:
        raise BadKeyError(_join(path, error.key), str(error)) from None


def _as_text(states: object) -> object:
    """A file gives `3` and `true` as text, but a mapping from Python does not."""
    if isinstance(states, list | tuple):
        return [_as_text(each) for each in states]
    return str(states) if isinstance(states, int | float) else states


def _likely_key(key: str, hints: dict[str, Any]) -> str:
    for name, hint in hints.items():
        if isinstance(hint, type) and issubclass(hint, Section) and key in hint.__struct_fields__:
            return f"it belongs under '{name}'"
    if close := difflib.get_close_matches(key.lower(), hints, n=1):
        return f"did you mean '{close[0]}'?"
    return f"the keys here are {', '.join(hints)}"


def _sequence(data: object, items: tuple[Any, ...], path: str) -> tuple[Any, ...]:
    if isinstance(data, Mapping):
        raise BadKeyError(path, "expected a list; start each entry with '- '")
    open_ended = items[-1] is Ellipsis
    if data is None and open_ended and items[0] is not str:
        return ()
    if not isinstance(data, list | tuple):
        # One value stands for a list of one, or for a range that starts and ends there.
        return (convert(data, items[0], path),) * (1 if open_ended else len(items))
    if not open_ended and len(data) != len(items):
        raise BadKeyError(path, "expected [lowest, highest]")
    return tuple(
        convert(value, items[0 if open_ended else position], f"{path}[{position}]")
        for position, value in enumerate(data)
    )


def _scalar(data: object, options: list[Any], path: str) -> object:
    choices = [choice for each in options if get_origin(each) is Literal for choice in get_args(each)]
    for choice in choices:
        if str(data) == str(choice):
            return choice
    kinds = [option for option in options if get_origin(option) is not Literal]
    for kind in kinds:
        try:
            value = BOOLEANS.get(str(data).lower(), data) if kind is bool else data
            if (converted := msgspec.convert(value, kind, strict=False)) == converted:
                return converted
        except msgspec.ValidationError:
            continue
    wanted = " or ".join([*map(_describe, kinds), *map(str, choices)])
    if data is None:
        raise BadKeyError(path, f"has no value; expected {wanted} (quote text that starts with '#')")
    if isinstance(data, Mapping | list | tuple):
        raise BadKeyError(path, f"expected {wanted}, not a list or a mapping")
    if path.endswith(SECRET_KEYS):
        raise BadKeyError(path, f"expected {wanted}")
    close = difflib.get_close_matches(str(data).lower(), [str(choice) for choice in choices], n=1)
    advice = f"; did you mean '{close[0]}'?" if close else ""
    raise BadKeyError(path, f"expected {wanted}, not {data!r}{advice}")


def _describe(kind: Any) -> str:
    if get_origin(kind) is not Annotated:
        return _NOUNS[kind]
    base, meta = get_args(kind)[:2]
    bounds = (("above", meta.gt), ("from", meta.ge), ("below", meta.lt), ("up to", meta.le))
    words = [f"{word} {bound}" for word, bound in bounds if bound is not None and abs(bound) < 1e100]
    return " ".join([_NOUNS[base], *words])
