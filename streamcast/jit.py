"""Compiles kernels with numba and caches them on disk."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

# One element of a structured array. Kernels reach its fields as attributes.
Struct: TypeAlias = Any
Table: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_KERNEL_SOURCES = ("jit.py", "forecast/*.py", "detect/*.py", "engine/*.py")


def layout(*fields: tuple[Any, ...]) -> np.dtype[np.void]:
    """Declare a block of state as (name, type) or (name, type, length) fields."""
    return np.dtype(list(fields), align=True)


def blank(dtype: np.dtype[np.void]) -> Struct:
    """One zeroed struct, for calling a kernel from Python."""
    return np.zeros(1, dtype).view(np.recarray)[0]


def _cache_folder() -> Path:
    # numba checks only a kernel's own file, so after an upgrade it could load a stale callee.
    digest = hashlib.sha256()
    for pattern in _KERNEL_SOURCES:
        for path in sorted(_PACKAGE.glob(pattern)):
            digest.update(path.read_bytes())
    if chosen := os.environ.get("STREAMCAST_CACHE_DIR"):
        root = Path(chosen)
    elif os.access(_PACKAGE, os.W_OK):
        root = _PACKAGE / "__pycache__"
    else:
        root = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "streamcast"
    return root / f"kernels-{digest.hexdigest()[:16]}"


CACHE = _cache_folder()


def _compile(function: Function, **options: object) -> Function:
    # Kernels never allocate, so they run without numba's reference counting.
    compiled = numba.njit(
        function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False, **options
    )
    shared, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE)
    try:
        compiled.enable_caching()
    except RuntimeError:
        pass  # Nowhere to write: compile at every start instead.
    finally:
        numba.config.CACHE_DIR = shared
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a function on first use."""
    return _compile(function)


def vector_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that its loops use vector instructions."""
    return _compile(function, fastmath={"reassoc", "nsz", "contract"})


def is_cached(function: Callable[..., Any]) -> bool:
    """Whether an earlier run left this kernel on disk."""
    return any(CACHE.glob(f"*/*.{function.__name__}-*.nbc"))
