"""Compile a kernel that another one calls only as far as linking needs.

Left alone, numba wraps each for Python, optimises it with all that it calls, and turns it into
machine code, only to do the same again in every caller. That is over half of the first run's wait.
"""
# mypy: disable-error-code="no-untyped-call"

import gc
from collections.abc import Callable
from typing import Any

import numba
from numba.core import codegen, compiler, registry, types


class _LinkOnlyLibrary(codegen.JITCodeLibrary):
    """It stays intermediate code, so it has no address and needs no environment."""

    def _optimize_functions(self, module: object) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, name: str, environment: object) -> None:
        pass


class _LinkOnlyCompiler(compiler.Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _Callee(registry.CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Compile once for all constants of a type, and not once for each."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class _Kernel(registry.CPUDispatcher):
    callee: _Callee

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self.callee)

    def compile(self, signature: Any) -> Any:
        """Compiling makes so many objects that looking for garbage would take a tenth of it."""
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile(signature)
        finally:
            if was_collecting:
                gc.enable()


def link_only_in_kernels(kernel: Any, **options: Any) -> Any:
    """Make other kernels that call `kernel` link a copy of it, compiled with these `options`."""
    no_wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    njit: Any = numba.njit
    jit = njit(pipeline_class=_LinkOnlyCompiler, **no_wrappers, **options)
    kernel.__class__, kernel.callee = _Kernel, jit(kernel.py_func)
    kernel.callee.__class__ = _Callee
    return kernel
