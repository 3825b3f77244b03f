"""Kernels that are compiled one by one and then linked, as the files of a C program are.

numba would optimise each function, and turn it into machine code, again with every caller above it.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, Literal

from numba import _dynfunc
from numba.core import compiler, itanium_mangler, types, typing
from numba.core.compiler_lock import global_compiler_lock
from numba.core.environment import Environment
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from ipso.kernels.cache import KernelCache
from ipso.kernels.machine_code import ADDRESS_PREFIX, load, to_bitcode, to_object
from ipso.kernels.references import Reference
from ipso.kernels.translating import Draft, Piece, Translator, in_haste

Types = tuple[Any, ...]
Role = Literal["outer", "inner", "inline"]
Watcher = Callable[[int, int], None]

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_kernels: list["Kernel"] = []
_watchers: list[Watcher] = []


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """Other kernels call its body, and Python calls an entry to that body. Each signature has its own."""

    def __init__(self, function: Callable[..., object], role: Role, options: dict[str, bool | str]) -> None:
        super().__init__(function, targetoptions=_OPTIONS | options, pipeline_class=Translator)
        self._role, self._files = role, KernelCache(function)
        self._bodies: dict[Types, Piece] = {}
        _kernels.append(self)

    @property
    def is_ready(self) -> bool:
        return bool(self._bodies or self.overloads)

    def get_call_template(self, arguments: Types, keywords: dict[str, Any]) -> Any:
        """numba asks this for a call from another kernel."""
        parameters, arguments = self.fold_argument_types(tuple(map(_plain, arguments)), keywords)
        signature = typing.signature(self._body(tuple(arguments)).descriptor.restype, *arguments)
        # Python may come to call it too, and that would be inside a time limit.
        if self._may_come_from_python(arguments) and not self._has_entry(arguments):
            self._compile_entry(arguments)
        name = self.py_func.__name__
        return typing.make_concrete_template(name, name, [signature]), parameters, arguments, {}

    def get_overload(self, arguments: Types) -> Any:
        """The key under which numba finds how to write that call."""
        return self._bodies[tuple(arguments)].descriptor

    def compile(self, arguments: Types) -> Any:
        """numba asks this for the first call from Python with these types."""
        with global_compiler_lock:
            if not self._has_entry(arguments):
                self._cache_misses[arguments] += 1
                with in_haste():
                    self._compile_entry(arguments)
            return self.overloads[arguments].entry_point

    def _has_entry(self, arguments: Types) -> bool:
        """Whether Python can call it with these types, after a look in the cache."""
        if arguments not in self.overloads and (found := self._files.load(("entry", arguments))):
            self._open(*found)
        return arguments in self.overloads

    def _body(self, arguments: Types) -> Piece:
        if arguments not in self._bodies:
            found = self._files.load(arguments)
            body = self._bodies[arguments] = found[0] if found else self._compile_body(arguments)
            self.targetctx.insert_user_function(body.descriptor, body.descriptor, [body])
            if not found:
                self._save(arguments, body)
        return self._bodies[arguments]

    def _may_come_from_python(self, arguments: Types) -> bool:
        references = (each for each in arguments if isinstance(each, Reference))
        return self._role == "outer" and all(each.comes_from_python for each in references)

    def _save(self, signature: Hashable, piece: Piece, environment: Any = None) -> None:
        """Each file holds all the machine code that it needs, so none depends on another."""
        if not any(ADDRESS_PREFIX.encode() in code for code in (piece.pasted, *piece.objects.values())):
            self._files.save(signature, (piece, environment))

    def _compile_body(self, arguments: Types) -> Piece:
        _report()
        result = self._compiler.compile(arguments, None)
        draft, descriptor = result.library, result.fndesc
        if self._role == "inline":
            draft.module.get_global(descriptor.mangled_name).attributes.add("alwaysinline")
        # numba's names differ from process to process, and the files of any two must fit together.
        symbol = itanium_mangler.mangle(f"ipso.{self.py_func.__name__}_{self._files.key(arguments)}", [])
        source = draft.source(symbol)
        source = source._replace(text=source.text.replace(descriptor.mangled_name, symbol))
        descriptor.mangled_name, descriptor.env_name = symbol, f"{symbol}_environment"
        descriptor.typemap = descriptor.calltypes = None
        if self._role == "inline":
            return Piece(descriptor, to_bitcode(source), draft.objects)
        return Piece(descriptor, b"", draft.objects | {symbol: to_object(source)})

    def _compile_entry(self, arguments: Types) -> None:
        body, draft = self._body(arguments), Draft()
        _report()
        descriptor, environment = body.descriptor, Environment.from_fndesc(body.descriptor)
        self.targetctx.refresh()
        context = self.targetctx.subtarget(
            enable_nrt=self.targetoptions["_nrt"], environment=environment, fndesc=descriptor
        )
        with context.push_code_library(draft):
            context.add_linking_libs([body, rtsys.library])
            context.create_cpython_wrapper(draft, descriptor, environment, None, release_gil=True)
        symbol = descriptor.llvm_cpython_wrapper_name
        # An entry only calls into Python, so optimising it would gain nothing.
        code = to_object(draft.source(symbol, descriptor.env_name), is_optimised=False)
        entry = Piece(descriptor, b"", draft.objects | {symbol: code})
        self._save(("entry", arguments), entry, environment)
        self._open(entry, environment)

    def _open(self, entry: Piece, environment: Any) -> None:
        descriptor, codegen, name = entry.descriptor, self.targetctx.codegen(), self.py_func.__name__
        rtsys.initialize(self.targetctx)
        load(entry.objects)
        codegen.set_env(descriptor.env_name, environment)
        address = codegen._engine.get_function_address(descriptor.llvm_cpython_wrapper_name)
        function = _dynfunc.make_function(descriptor.lookup_module(), name, name, address, environment, ())
        signature = typing.signature(descriptor.restype, *descriptor.argtypes)
        self.add_overload(
            compiler.compile_result(entry_point=function, signature=signature, objectmode=False)
        )


def _plain(argument: Any) -> Any:
    """The type to compile for. Each constant and each width of integer would otherwise be a signature."""
    argument = types.unliteral(argument)
    return types.int64 if argument in types.signed_domain else argument


@contextmanager
def watching_compilation(watch: Watcher) -> Iterator[None]:
    """Call `watch` before each step of compiling, as opposed to loading, on the thread that compiles.

    It is given the number of kernels that are ready and the number imported. It may raise, to end the work.
    """
    _watchers.append(watch)
    try:
        yield
    finally:
        _watchers.remove(watch)


def _report() -> None:
    for watch in tuple(_watchers):
        watch(sum(kernel.is_ready for kernel in _kernels), len(_kernels))
