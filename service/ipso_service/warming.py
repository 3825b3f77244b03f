"""Loading kernels, which on first use means compiling them, before a call or a run has to."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import structlog

from ipso.analysis import regeneration
from ipso.design.network import flows
from ipso.evaluation.compiling import announcing_compilation
from ipso.search import planning

_log = structlog.get_logger(__name__)


def warm_the_search() -> None:
    with announcing_compilation(lambda: _log.info("compiling the kernels; this happens only once")):
        planning.warm_up()


@contextmanager
def warming_the_rest(stopping: threading.Event) -> Iterator[None]:
    """Load the kernels that only some requests need while the block runs, so that they delay no start."""

    def warm() -> None:
        for step in (regeneration.warm_up, flows.warm_up):
            if not stopping.is_set():
                step()

    thread = threading.Thread(target=warm, name="warming")
    thread.start()
    try:
        yield
    finally:
        # A process that exits while LLVM is at work can crash.
        thread.join()
