"""Links a kernel and all that it calls into one module, to optimise it and make machine code once.

Left to itself, numba does both for every function, and then again inside each of its callers.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary


class Part(JITCodeLibrary):  # type: ignore[misc]
    """A kernel that kernels call. It stays bitcode, and gets no machine code of its own."""

    number: int  # tells its symbols from those of other variants

    def __init__(self, codegen: Any, name: str, bitcode: dict[str, bytes] | None = None) -> None:
        super().__init__(codegen, name)
        self.bitcode = bitcode or {}  # its own and that of all kernels below it, by symbol
        self._finalized = bitcode is not None

    def finalize(self) -> None:
        own = self._gather()
        # This drops the address that numba notes for each kernel called, so that any left is a real one.
        tidy = llvm.create_new_module_pass_manager()
        tidy.add_sroa_pass()
        tidy.add_aggressive_dce_pass()
        tidy.add_simplify_cfg_pass()
        tidy.add_global_dead_code_eliminate_pass()
        tidy.run(self._final_module, self._codegen._pass_builder())
        self._finalize_dynamic_globals()
        self.bitcode[" ".join(sorted(own))] = self._final_module.as_bitcode()
        self._finalized = True

    def _gather(self) -> set[str]:
        """Note the kernels that this one calls, and take private copies of numba's own functions."""
        module = self._final_module
        own = set(_defined(module))
        for library in dict.fromkeys(self._linking_libraries):
            if isinstance(library, Part):
                self.bitcode |= library.bitcode
                self._dynamic_globals += library._dynamic_globals
            else:
                module.link_in(library._get_module_for_linking(), preserve=True)
        # Their names are unique only within one process, and parts come from many.
        _relink(module, "internal", but=own)
        return own

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout


class Whole(Part):
    """A kernel that Python calls."""

    def finalize(self) -> None:
        self._codegen._check_llvm_bugs()
        own, module = self._gather(), self._final_module
        for bitcode in self.bitcode.values():
            module.link_in(llvm.parse_bitcode(bitcode))
        # As "internal", nearly all would be inlined into one huge function, at three times the cost.
        _relink(module, "linkonce_odr", but=own)
        self._optimize_final_module()
        self._finalize_final_module()

    def _optimize_final_module(self) -> None:
        builder = self._codegen._pass_builder(opt=2)
        builder.getModulePassManager().run(self._final_module, builder)


def _defined(module: Any) -> dict[str, Any]:
    return {
        function.name: function
        for function in module.functions
        if not function.is_declaration and function.linkage != llvm.Linkage.internal
    }


def _relink(module: Any, linkage: str, but: set[str]) -> None:
    for name, function in _defined(module).items():
        if name not in but:
            function.linkage = linkage
