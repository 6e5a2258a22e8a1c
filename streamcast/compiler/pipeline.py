"""numba's passes from bytecode to LLVM, without those that kernels have no use for."""

from functools import cache
from types import CodeType
from typing import Any

from numba.core import typed_passes, types, untyped_passes
from numba.core.compiler import CompilerBase
from numba.core.compiler_machinery import PassManager

# numba spells out every argument's type before each pass, and ours have hundreds of fields.
types.Record.__repr__ = cache(types.Record.__repr__)

_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.InlineClosureLikes,
    untyped_passes.GenericRewrites,
    untyped_passes.DeadBranchPrune,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.InlineOverloads,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)
_resolved: dict[tuple[Any, ...], Any] = {}


class _Typing:
    """numba's typing context, with a memory. It would work out `float + float` anew at every sight."""

    def __init__(self, context: Any, fastmath: bool) -> None:
        self._context, self._fastmath = context, fastmath

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, args: Any, kws: Any) -> Any:
        if kws:
            return self._context.resolve_function_type(function, args, kws)
        key = function, tuple(args), self._fastmath
        if key not in _resolved:
            _resolved[key] = self._context.resolve_function_type(function, args, kws)
        return _resolved[key]


class Pipeline(CompilerBase):  # type: ignore[misc]
    """Leaves out what serves reference counts, array expressions, `with` and `literally`."""

    def define_pipelines(self) -> list[Any]:
        state = self.state
        has_closures = any(isinstance(constant, CodeType) for constant in state.func_id.code.co_consts)
        passes = PassManager("kernel")
        for step in _PASSES:
            if has_closures or step is not untyped_passes.InlineClosureLikes:
                passes.add_pass(step)
        passes.finalize()
        # Symbols are told apart by this number, which must hold across the processes that share a cache.
        state.func_id.unique_id = state.library.number
        state.typingctx = _Typing(state.typingctx, bool(state.flags.fastmath))
        return [passes]
