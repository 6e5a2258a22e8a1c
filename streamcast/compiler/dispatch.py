"""Compiles a kernel in one of two ways: as a whole when Python calls it, as a part when a kernel does."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, ClassVar

from numba.core import compiler, event, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from streamcast.compiler import cache
from streamcast.compiler.fingerprint import digest, fingerprint
from streamcast.compiler.library import Part, Whole
from streamcast.compiler.pipeline import Pipeline


class _Compiled(CPUDispatcher):  # type: ignore[misc]
    library: ClassVar[type[Part]]
    options: ClassVar[dict[str, bool]]

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        # Kernels never allocate, so they run without numba's reference counting.
        lean = {"no_cfunc_wrapper": True, "_nrt": False}
        super().__init__(function, targetoptions=options | lean | self.options)

    @global_compiler_lock  # type: ignore[untyped-decorator]
    def compile(self, arguments: tuple[Any, ...]) -> Any:
        if arguments not in self.overloads:
            variant = digest(str(arguments), self.targetctx.codegen().magic_tuple())
            saved = cache.load(self.stem, variant)
            result = self._compile(arguments, variant) if saved is None else self._restore(saved)
            self._add(arguments, result)
        return self.overloads[arguments].entry_point

    @property
    def stem(self) -> str:
        """What its files in the cache start with."""
        return f"{self.__name__}-{fingerprint(self)}"

    def _compile(self, arguments: tuple[Any, ...], variant: str) -> Any:
        flags = compiler.Flags()
        self.targetdescr.options.parse_as_flags(flags, self.targetoptions)
        flags.no_compile = self.library is Part
        library = self.library(self.targetctx.codegen(), self.__name__)
        library.number = int(digest(self.stem, variant), 16)
        library.enable_object_caching()
        with event.trigger_event("numba:compile", data={"dispatcher": self}), _no_collections():
            result = compiler.compile_extra(
                self.typingctx, self.targetctx, self.py_func, arguments, None, flags, {}, library, Pipeline
            )
        if not library.has_dynamic_globals:  # which are addresses in this process
            cache.save(self.stem, variant, dumps(self._reduce(result)))
        return result

    def _reduce(self, result: Any) -> Any:
        raise NotImplementedError

    def _restore(self, saved: Any) -> Any:
        raise NotImplementedError

    def _add(self, arguments: tuple[Any, ...], result: Any) -> None:
        raise NotImplementedError


class _Callee(_Compiled):
    library = Part
    options: ClassVar = {"no_cpython_wrapper": True}

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # numba would compile it again for each constant that it is given.
        return super().get_call_template(
            tuple(map(types.unliteral, args)),
            {name: types.unliteral(kind) for name, kind in dict(kws).items()},
        )

    def _reduce(self, result: Any) -> Any:
        result.fndesc.typemap = result.fndesc.calltypes = None
        return result.signature, result.fndesc, result.library.bitcode

    def _restore(self, saved: Any) -> Any:
        signature, description, bitcode = saved
        library = Part(self.targetctx.codegen(), self.__name__, bitcode)
        return compiler.compile_result(signature=signature, fndesc=description, library=library)

    def _add(self, arguments: tuple[Any, ...], result: Any) -> None:
        key = object()
        self.targetctx.insert_user_function(key, result.fndesc, [result.library])
        self.overloads[arguments] = result._replace(entry_point=key)


class Kernel(_Compiled):
    library = Whole
    options: ClassVar = {"no_cpython_wrapper": False}

    @cached_property
    def _callee(self) -> _Callee:
        return _Callee(self.py_func, self.targetoptions)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._callee)

    def _reduce(self, result: Any) -> Any:
        return result._reduce()

    def _restore(self, saved: Any) -> Any:
        rtsys.initialize(self.targetctx)
        return compiler.CompileResult._rebuild(self.targetctx, *saved)

    def _add(self, arguments: tuple[Any, ...], result: Any) -> None:
        self.add_overload(result)


@contextmanager
def _no_collections() -> Iterator[None]:
    """The compiler makes millions of objects, and the collector would go through them again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
