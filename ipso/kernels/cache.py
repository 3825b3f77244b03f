"""Compiled kernels on disk, keyed on everything that went into them.

numba's own cache watches only a kernel's file, although it bakes in constants and kernels from other files.
It also trusts a damaged file, and ignores a folder that it cannot write to.
"""

import ast
import hashlib
import os
import pickle
import secrets
import sys
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import serialize
from numba.core.registry import cpu_target
from platformdirs import user_cache_dir

_CHECKSUM_BYTES = hashlib.sha256().digest_size
# The settings of numba that change the machine code.
_SETTINGS = ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX")


def cache_folder() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("ipso"), "kernels")


def can_save() -> bool:
    # Not `tempfile`, which on Windows keeps trying other names in a folder that it may not write to.
    probe = cache_folder() / f"{secrets.token_hex(8)}.part"
    try:
        probe.parent.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True


class KernelCache:
    """One file for each signature of a kernel. A file that is missing or damaged is compiled again."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        # Taken at import: an edit made later must not label the code that is already loaded.
        self._sources = source_digest(function.__module__)

    def key(self, signature: Hashable) -> str:
        """The same in every process that would compile the same code, and in no other."""
        tools = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
        settings = [getattr(numba.config, name, None) for name in _SETTINGS]
        processor = cpu_target.target_context.codegen().magic_tuple()
        key = repr((self._name, self._sources, _described(signature), processor, tools, settings))
        return hashlib.sha256(key.encode()).hexdigest()[:24]

    def load(self, signature: Hashable) -> Any:
        try:
            content = self._path(signature).read_bytes()
        except OSError:
            return None
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        return pickle.loads(payload) if hashlib.sha256(payload).digest() == checksum else None

    def save(self, signature: Hashable, compiled: object) -> None:
        path, payload = self._path(signature), serialize.dumps(compiled)
        partial = path.with_suffix(f".{secrets.token_hex(8)}.part")
        # With nowhere to write, each process compiles for itself.
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                partial.write_bytes(hashlib.sha256(payload).digest() + payload)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)

    def _path(self, signature: Hashable) -> Path:
        return cache_folder() / f"{self._name}-{self.key(signature)}.kernel"


@cache
def _described(signature: Hashable) -> str:
    """numba is slow to describe records."""
    return str(signature)


@cache
def source_digest(module: str) -> str:
    """A digest of a module and of all that it imports, directly or not, from its own package and this one."""
    packages = {name.partition(".")[0] for name in (module, __name__)}
    sources: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in sources and name.partition(".")[0] in packages:
            sources[name], imported = _read_module(name)
            waiting += imported
    found = sorted((name, source) for name, source in sources.items() if source)
    return hashlib.sha256(repr(found).encode()).hexdigest()


@cache
def _read_module(name: str) -> tuple[str, tuple[str, ...]]:
    """A module's source with plain line ends, and the names that it imports. Nothing if it is no module."""
    package, *inner = name.split(".")
    top = Path(sys.modules[package].__file__ or "")
    place = top.parent.joinpath(*inner)
    # A package that loads its members lazily names them in its stub.
    paths = (place.with_suffix(".py"), place / "__init__.pyi", place / "__init__.py") if inner else (top,)
    for path in paths:
        with suppress(OSError):
            source = path.read_text("utf-8-sig")
            home = name if path.stem == "__init__" else name.rpartition(".")[0]
            return source, tuple(_imported(ast.parse(source), home))
    return "", ()


def _imported(node: ast.AST, package: str) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        above = package.split(".")[: package.count(".") + 2 - node.level] if node.level else []
        origin = ".".join([*above, *filter(None, [node.module])])
        yield from (origin, *(f"{origin}.{alias.name}" for alias in node.names))
    elif not isinstance(node, ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from _imported(child, package)
