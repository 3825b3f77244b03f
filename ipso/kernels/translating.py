"""From a kernel's Python to LLVM text, by numba's own passes, stopping short of machine code."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from numba.core import cgutils, compiler, types
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack
from numba.core.typed_passes import IRLegalization, NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes, WithLifting

from ipso.kernels.machine_code import Source


class Piece(NamedTuple):
    """A compiled function: what other code needs in order to call it."""

    # numba's description, which gives its name and its types.
    descriptor: Any
    # Its bitcode, if it is pasted into its callers.
    pasted: bytes
    # All the object files that it needs in order to run, by the name of their function.
    objects: dict[str, bytes]


class Draft:
    """Stands in for numba's code library, which would optimise a function together with all that it calls."""

    recorded_timings = None

    def __init__(self) -> None:
        self.codegen, self._reload_init = cpu_target.target_context.codegen(), set[Any]()
        self.module: Any = None
        self._pasted: dict[Any, bytes] = {}
        self.objects: dict[str, bytes] = {}

    def create_ir_module(self, name: str) -> Any:
        return self.codegen._create_empty_module(name)

    def add_ir_module(self, module: Any) -> None:
        self.module = module

    def add_linking_library(self, callee: Any) -> None:
        if isinstance(callee, Piece):
            self.objects |= callee.objects
            if callee.pasted:
                self._pasted[callee.descriptor] = callee.pasted
        elif callee not in self._pasted:
            # One of numba's own functions, such as `max`.
            self._pasted[callee] = callee._get_module_for_linking().as_bitcode()

    def source(self, *exports: str) -> Source:
        return Source(cgutils.normalize_ir_text(str(self.module)), tuple(self._pasted.values()), exports)


class Translator(compiler.Compiler):  # type: ignore[misc]
    """numba's pipeline, without the slow passes that serve `with` blocks, closures and array expressions."""

    def define_pipelines(self) -> Any:
        self.state.library, self.state.flags.no_compile = Draft(), True
        needless = {WithLifting, InlineClosureLikes, NopythonRewrites}
        if not self.state.flags.nrt:
            # It marks where each variable dies, which matters only to reference counts.
            needless.add(IRLegalization)
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [(step, title) for step, title in pipeline.passes if step not in needless]
        pipeline.finalize()
        return [pipeline]


@contextmanager
def in_haste() -> Iterator[None]:
    """Spare numba some repeated work. Under its compiler lock, no other code is compiled meanwhile."""
    resolve, known = types.BaseFunction.get_call_type, {}

    def resolve_once(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        """numba tries every meaning of `+` or `[]` again at each use."""
        flags = ConfigStack.top_or_none()
        key = function, tuple(arguments), tuple(dict(keywords).items()), flags and flags.nrt
        if key not in known:
            signature = resolve(function, context, arguments, keywords)
            known[key] = signature, function._impl_keys[signature.args]
        signature, function._impl_keys[signature.args] = known[key]
        return signature

    collecting = gc.isenabled()
    try:
        # Compiling makes millions of objects, which the collector would look through again and again.
        gc.disable()
        types.BaseFunction.get_call_type = resolve_once
        yield
    finally:
        types.BaseFunction.get_call_type = resolve
        if collecting:
            gc.enable()
