"""Compiles kernels with numba and caches them on disk."""

from collections.abc import Callable, Iterator
from functools import cache
from operator import itemgetter
from typing import (
    Annotated,
    Any,
    ClassVar,
    ParamSpec,
    Protocol,
    Self,
    TypeAlias,
    TypeVar,
    cast,
    get_args,
    get_origin,
    overload,
)

import numba
import numpy as np
from numpy.typing import NDArray

from streamcast.compiler.cache import holds
from streamcast.compiler.choice import chosen_compiler

# One element of a structured array. Kernels reach its fields as attributes.
Struct: TypeAlias = Any
Table: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Ints: TypeAlias = NDArray[np.int32]
Byte: TypeAlias = Annotated[int, np.dtype("u1")]
Int32: TypeAlias = Annotated[int, np.dtype("i4")]
Single: TypeAlias = Annotated[float, np.dtype("f4")]
LARGEST_SINGLE = 1e37

Arguments = ParamSpec("Arguments")
Item = TypeVar("Item")
Function = TypeVar("Function", bound=Callable[..., Any])

_RESERVED = ("dtype", "shape", "ndim", "item", "copy", "view", "tobytes")


def layout(*fields: tuple[Any, ...]) -> np.dtype[np.void]:
    """Declare a block of state as (name, type) or (name, type, length) fields."""
    return np.dtype(list(fields), align=True)


def blank(dtype: np.dtype[np.void]) -> Struct:
    """One zeroed struct, for calling a kernel from Python."""
    return np.zeros(1, dtype).view(np.recarray)[0]


class _Element(np.void):  # type: ignore[misc]
    __slots__ = ()


@cache
def with_attributes(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The same layout, with its fields as attributes in Python too. A recarray takes 15 times as long."""
    if dtype.subdtype:
        return np.dtype((with_attributes(dtype.base), dtype.shape))
    if not dtype.fields:
        return dtype
    names = list(dtype.fields)
    fields: Any = {
        "names": names,
        "formats": [with_attributes(dtype[name]) for name in names],
        "offsets": [dtype.fields[name][1] for name in names],
        "itemsize": dtype.itemsize,
    }
    element = type("Element", (_Element,), {"__slots__": ()} | {name: _attribute(name) for name in names})
    return np.dtype((element, np.dtype(fields, align=dtype.isalignedstruct)))


def _attribute(name: str) -> property:
    return property(itemgetter(name), lambda element, value: element.__setitem__(name, value))


class Array(Protocol[Item]):
    """An array as kernels index it."""

    @overload
    def __getitem__(self, index: int, /) -> Item: ...
    @overload
    def __getitem__(self, index: slice, /) -> "Array[Item]": ...
    def __setitem__(self, index: int, item: Item, /) -> None: ...
    def __iter__(self) -> Iterator[Item]: ...
    def __len__(self) -> int: ...


class State:
    """Declares a block of state once, for NumPy and for the type checker. It is never instantiated.

    A field is a float, int, bool or State, or an array with its shape: `Annotated[Array[int], 4]`.
    A dtype in place of the shape says how the field is stored.
    """

    dtype: ClassVar[np.dtype[np.void]]

    def __init_subclass__(cls) -> None:
        hints = {name: hint for base in cls.__mro__[-3::-1] for name, hint in base.__annotations__.items()}
        if taken := [name for name in hints if name in _RESERVED]:
            raise TypeError(f"{cls.__name__}: the fields {taken} would hide NumPy's own attributes")
        cls.dtype = layout(*((name, _field_type(hint)) for name, hint in hints.items()))

    @classmethod
    def sized(cls, length: int) -> np.dtype[np.void]:
        """The layout with this length along every axis of its arrays."""
        fields = {name: cls.dtype[name] for name in cls.dtype.names or ()}
        return layout(*((name, field.base, (length,) * field.ndim) for name, field in fields.items()))

    @classmethod
    def view(cls, table: Table) -> Array[Self]:
        """A table of this state, for Python to read and write by attribute."""
        is_ready = issubclass(table.dtype.type, _Element)
        return cast("Array[Self]", table if is_ready else table.view(with_attributes(table.dtype)))

    @classmethod
    def blank(cls) -> Self:
        return cls.view(np.zeros(1, cls.dtype))[0]


def _field_type(hint: Any) -> Any:
    if get_origin(hint) is not Annotated:
        return {float: "f8", int: "i8", bool: "?"}.get(hint) or hint.dtype
    array, shape = get_args(hint)
    if isinstance(shape, np.dtype):
        return shape
    return {Floats: "f8", Singles: "f4", Ints: "i4"}.get(array) or _field_type(get_args(array)[0]), shape


def _compile(function: Function, **choices: set[str] | bool) -> Function:
    options = {"nopython": True, "nogil": True, "error_model": "numpy", "fastmath": False}
    return cast(Function, chosen_compiler()(function, options | choices))


def kernel(function: Function) -> Function:
    """Compile a function on first use."""
    return _compile(function)


def brief_kernel(function: Function) -> Function:
    """A kernel that keeps the interpreter's lock, since passing that round takes longer than its work."""
    return _compile(function, nogil=False)


def vector_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that its loops use vector instructions."""
    return _compile(function, fastmath={"reassoc", "nsz", "contract"})


def in_python(function: Function) -> Function:
    """A kernel's own code, for Python to run without compiling it. It must call no other kernel."""
    return cast(Function, cast(Any, function).py_func)


def compile_part(
    function: Callable[Arguments, Any], *arguments: Arguments.args, **_: Arguments.kwargs
) -> None:
    """Compile a kernel for other kernels to call with arguments like these."""
    numba.typeof(function).dispatcher.compile(tuple(map(numba.typeof, arguments)))


def compiles_in_parts(function: Callable[..., Any]) -> bool:
    """False under numba's plain `jit`, whose cache two processes cannot fill together."""
    return hasattr(function, "stem")


def is_cached(function: Callable[..., Any]) -> bool:
    """Whether an earlier run left this kernel on disk."""
    return compiles_in_parts(function) and holds(cast(Any, function).stem)
