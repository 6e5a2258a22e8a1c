"""Sums up all that a kernel's machine code depends on, but for its argument types and the machine."""

import hashlib
from collections.abc import Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.extending import is_jitted


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def fingerprint(kernel: Any) -> str:
    """Covers its code, the constants that it reads and the kernels that it calls.

    numba looks only at a kernel's own file, so it could load a stale callee or constant.
    Paths, file times, line numbers and comments are left out.
    """
    return digest(_describe(kernel.targetoptions), _function(kernel.py_func))


def _function(function: FunctionType) -> object:
    code = function.__code__
    names = sorted(set(_names(code)))
    return (
        function.__module__,
        function.__qualname__,
        _describe(code),
        _describe(function.__defaults__),
        _describe([cell.cell_contents for cell in function.__closure__ or ()], names),
        _members(function.__globals__, names),
    )


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _members(namespace: dict[str, Any], names: list[str]) -> object:
    # Bytecode lists globals and attributes together, so `tuning.LIMIT` is found by trying each in the module.
    return [
        (name, _describe(namespace[name], [other for other in names if other != name]))
        for name in names
        if name in namespace
    ]


def _describe(value: Any, names: list[str] | None = None) -> object:
    if is_jitted(value):
        return fingerprint(value)
    match value:
        case ModuleType() if value.__name__.partition(".")[0] not in ("math", "numba", "numpy"):
            return _members(vars(value), names or [])
        case ModuleType():
            return value.__name__
        case FunctionType():
            return _function(value)
        case CodeType():
            return value.co_code, value.co_names, value.co_argcount, _describe(value.co_consts)
        case np.ndarray():
            return str(value.dtype), value.shape, value.tobytes()
        case tuple() | list():
            return getattr(value, "_fields", None), [_describe(item, names) for item in value]
        case set() | frozenset():
            return sorted(map(repr, value))
        case dict():
            return [(key, _describe(item)) for key, item in value.items()]
    return type(value).__name__, repr(value)
