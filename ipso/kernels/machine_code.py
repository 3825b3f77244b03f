"""From one function's LLVM text to machine code."""

from functools import cache
from typing import Any, NamedTuple

import llvmlite.binding as llvm
from numba.core import config
from numba.core.registry import cpu_target

# How numba names an address that is good in this process alone. The name stays in any code that uses one.
ADDRESS_PREFIX = "numba.dynamic.globals"

_loaded: set[str] = set()


class Source(NamedTuple):
    """A function as numba wrote it, the bitcode of those to paste into it, and the names that it exports."""

    text: str
    pasted: tuple[bytes, ...]
    exports: tuple[str, ...]


def to_bitcode(source: Source) -> bytes:
    """The function, tidied once for all the callers that paste it in."""
    module, passes = _linked(source), llvm.create_new_module_pass_manager()
    passes.add_always_inliner_pass()
    passes.add_sroa_pass()
    passes.add_instruction_combine_pass()
    passes.add_simplify_cfg_pass()
    passes.add_global_dead_code_eliminate_pass()
    with module, passes, _pass_builder(0) as builder:
        passes.run(module, builder)
        # It may reach a caller by several ways.
        for value in _definitions(module):
            value.linkage = "linkonce_odr"
        return bytes(module.as_bitcode())


def to_object(source: Source, *, is_optimised: bool = True) -> bytes:
    """The function as an object file, which calls by name whatever is not pasted in."""
    level = int(config.OPT) if is_optimised else 0
    with _linked(source) as module, _pass_builder(level) as builder:
        for value in _definitions(module):
            if not value.name.startswith(ADDRESS_PREFIX):
                value.linkage = "external" if value.name in source.exports else "internal"
        with builder.getModulePassManager() as passes:
            passes.add_refprune_pass()
            passes.run(module, builder)
        return bytes(_machine(level).emit_object(module))


def _linked(source: Source) -> Any:
    module = llvm.parse_assembly(source.text)
    for bitcode in source.pasted:
        module.link_in(llvm.parse_bitcode(bitcode))
    module.verify()
    return module


def _definitions(module: Any) -> list[Any]:
    return [value for value in (*module.functions, *module.global_variables) if not value.is_declaration]


def _pass_builder(level: int) -> Any:
    tuning = llvm.create_pipeline_tuning_options(speed_level=level)
    tuning.loop_vectorization = bool(config.LOOP_VECTORIZE)
    tuning.slp_vectorization = bool(config.SLP_VECTORIZE)
    return llvm.create_pass_builder(_machine(level), tuning)


@cache
def _machine(level: int) -> Any:
    """This one, as numba would compile for it."""
    options: dict[str, Any] = {}
    cpu_target.target_context.codegen()._customize_tm_options(options)
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(opt=level, **options)


def load(objects: dict[str, bytes]) -> None:
    """Make these functions ready to run. All that they call must be among them."""
    engine = cpu_target.target_context.codegen()._engine._ee
    for symbol in objects.keys() - _loaded:
        engine.add_object_file(llvm.ObjectFileRef.from_data(objects[symbol]))
        _loaded.add(symbol)
    engine.finalize_object()
