"""Compiling a kernel together with all that it calls.

Numba would optimise each function and make machine code for it, and then do so again in every caller, and in theirs.
Here a function that a kernel calls stays as LLVM's code until it is linked into the one that Python calls.
"""

from functools import cache
from typing import Any, NamedTuple

TRIED = {(0, 68)}
"""This relies on Numba's private parts, so other releases compile in their usual way."""


class Pipelines(NamedTuple):
    callee: Any
    caller: Any


@cache
def pipelines() -> Pipelines | None:
    import numba

    if numba.config.DISABLE_JIT or numba.version_info.short not in TRIED:
        return None

    from llvmlite.binding import Linkage
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class WithoutEnvironments:
        """They live beside machine code."""

        def __init__(self, codegen: Any) -> None:
            self._codegen = codegen

        def set_env(self, *_: Any) -> None:
            pass

        def __getattr__(self, name: str) -> Any:
            return getattr(self._codegen, name)

    class Callee(JITCodeLibrary):  # type: ignore[misc]
        @property
        def codegen(self) -> Any:
            return WithoutEnvironments(self._codegen)

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalize_dynamic_globals()
            self._finalized = True

        def get_pointer_to_function(self, _: str) -> int:
            self._ensure_finalized()
            return 0

    class Caller(JITCodeLibrary):  # type: ignore[misc]
        def _optimize_final_module(self) -> None:
            """LLVM passes only what is read of a tuple to a function that nothing else can call."""
            for function in self._final_module.functions:
                if function.linkage == Linkage.linkonce_odr and function.name.startswith("_ZN6replan"):
                    function.linkage = Linkage.internal
            super()._optimize_final_module()

    def pipeline(library: Any) -> Any:
        class Pipeline(Compiler):  # type: ignore[misc]
            def compile_extra(self, function: Any) -> Any:
                self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
                self.state.library.enable_object_caching()
                return super().compile_extra(function)

        return Pipeline

    return Pipelines(pipeline(Callee), pipeline(Caller))
