"""Chooses between our way of driving numba, which leans on its internals, and its plain `jit`."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numba

from streamcast.compiler.cache import is_writable
from streamcast.compiler.fingerprint import digest
from streamcast.compiler.folder import PACKAGE, kernel_folder

log = logging.getLogger(__name__)

Compiler: TypeAlias = Callable[[Callable[..., Any], dict[str, Any]], Any]

# The releases that the tests have been run on. With any other, a small kernel is tried first.
_TESTED = ("0.68.",)


def _try_out(compiler: Compiler) -> None:
    half = compiler(lambda value: value / 2, {"nopython": True})
    if compiler(lambda value: half(value) + 1, {"nopython": True})(3.0) != 2.5:
        raise ArithmeticError("a trial gave a wrong result")


def _plain() -> Compiler:
    # It fails where it cannot write.
    folder = kernel_folder() if is_writable() else None
    if folder:
        # numba would miss a change in another file than the kernel's own, so each source gets a folder.
        sources = [path.read_bytes() for path in sorted(PACKAGE.rglob("*.py"))]
        numba.config.CACHE_DIR = str(folder / f"plain-{digest(sources)}")
    return lambda function, options: numba.jit(function, cache=folder is not None, **options)


@cache
def chosen_compiler() -> Compiler:
    try:
        from streamcast.compiler.dispatch import Kernel

        if not numba.__version__.startswith(_TESTED):
            _try_out(Kernel)
    except Exception as error:  # There is no telling how changed internals fail.
        log.warning(
            "numba %s is not as expected (%s), so its plain jit is used; the first start takes longer",
            numba.__version__,
            f"{type(error).__name__}: {error}".partition("\n")[0],
        )
        return _plain()
    return Kernel
