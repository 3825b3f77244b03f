"""How fast kernels run, and on how many cores."""

import os

from numba.core import config

# For work that is rationed by its steps: as plain Python, for a debugger, they take this many times as long.
SLOWDOWN: int = 1000 if config.DISABLE_JIT else 1


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
