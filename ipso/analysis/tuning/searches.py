"""Running tuning's searches side by side."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass

from ipso.analysis.metrics import union
from ipso.analysis.tuning.models import TuneOptions, TuningCancelledError, TuningProgress
from ipso.errors import InfeasibleError
from ipso.evaluation.scoring import Evaluator
from ipso.kernels.pace import usable_cores
from ipso.model.options import Settings
from ipso.model.system import System
from ipso.search.planning import plan

_REPORT_INTERVAL = 0.1


@dataclass(frozen=True)
class Observation:
    """What is kept of a search: its front's figures, or why it has none."""

    points: list[tuple[float, float]]
    seconds: float
    timed_out: bool = False
    failure: InfeasibleError | None = None


@dataclass
class Searches:
    """Runs batches of searches, one thread each, and counts them toward `total`."""

    system: System
    options: TuneOptions
    total: int
    on_progress: Callable[[TuningProgress], None] | None
    cancel: threading.Event | None

    def __post_init__(self) -> None:
        self._began = time.monotonic()
        self._done = 0
        # The metrics need costs that are not negative, so the wear at the start is added back.
        self._wear_at_start = Evaluator(self.system).terms.wear_at_start

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def run(self, jobs: Sequence[tuple[Settings, int]]) -> list[Observation]:
        """The observation of each (settings, seed). No search is left running, however this ends."""
        stop = threading.Event()
        pool = ThreadPoolExecutor(self.options.threads or usable_cores(), thread_name_prefix="ipso-tune")
        try:
            self._report()
            futures = [pool.submit(self._search, settings, seed, stop) for settings, seed in jobs]
            pending = set(futures)
            while pending:
                ended, pending = wait(pending, _REPORT_INTERVAL, FIRST_COMPLETED)
                self._done += len([future.result() for future in ended])
                self._report()
            return [future.result() for future in futures]
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)

    def _report(self) -> None:
        if self.on_progress:
            self.on_progress(TuningProgress(self._done, self.total, self.seconds))
        if self.cancel and self.cancel.is_set():
            raise TuningCancelledError(f"tuning was cancelled after {self._done} of {self.total} searches")

    def _search(self, settings: Settings, seed: int, stop: threading.Event) -> Observation:
        began = time.monotonic()
        try:
            front = plan(
                self.system,
                seed=seed,
                time_limit=self.options.time_limit,
                max_iterations=self.options.max_iterations,
                threads=1,
                settings=settings,
                cancel=stop,
            )
        except InfeasibleError as error:
            if error.proved:
                raise
            return Observation([], time.monotonic() - began, failure=error.with_traceback(None))
        points = [(max(each.cost + self._wear_at_start, 0.0), front.merit(each)) for each in front]
        return Observation(union([points]), front.seconds, front.stop_reason == "time_limit")
