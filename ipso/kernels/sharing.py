"""Compiling on two cores.

numba translates on one. So a second process takes the same steps from the other end, and each finds the
other's kernels in the cache. Neither ever waits: at worst both compile the same kernel.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path

from ipso.kernels.cache import can_save
from ipso.kernels.dispatching import watching_compilation
from ipso.kernels.pace import usable_cores

Step = Callable[[], None]

_PROGRAM = "import pkgutil, sys\nfor step in sys.argv[1:]: pkgutil.resolve_name(step)()"


def take_steps(steps: Sequence[Step]) -> None:
    """Call these top-level functions in turn. If one has to compile, a second process starts on the last."""
    with ExitStack() as stack:

        @cache
        def ask_for_help() -> None:
            if _can_help():
                with suppress(OSError):
                    second = stack.enter_context(_start(steps[::-1]))
                    stack.callback(second.kill)

        with watching_compilation(lambda *_: ask_for_help()):
            for step in steps:
                step()


def _can_help() -> bool:
    # In a frozen or embedded Python, `sys.executable` would start the whole application again.
    is_python = Path(sys.executable or "").name.lower().startswith("python") and not hasattr(sys, "frozen")
    return is_python and usable_cores() > 1 and can_save()


def _start(steps: Sequence[Step]) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM, *(f"{step.__module__}:{step.__name__}" for step in steps)],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
