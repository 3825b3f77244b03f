"""What every method shares while it runs: the archive, random streams, threads, progress and stopping."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import takewhile
from typing import Self, TypeVar

import numpy as np

from ipso.kernels.pace import usable_cores
from ipso.model.front import StopReason
from ipso.model.options import Progress, SearchOptions
from ipso.search.archive import Archive
from ipso.search.encoding import Candidate, SearchSpace
from ipso.search.near_misses import NearMisses
from ipso.search.parameters import RUN

Task = TypeVar("Task")
Result = TypeVar("Result")


class Run:
    """One search. Only the thread that made it may call it; the tasks given to `map` may read `halt`."""

    def __init__(
        self,
        space: SearchSpace,
        options: SearchOptions,
        seed: int,
        started: float,
        on_progress: Callable[[Progress], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> None:
        self.space, self.options, self.seed = space, options, seed
        self.iteration = self.evaluations = 0
        self.stop_reason: StopReason | None = None
        self.halt = np.zeros(1, dtype=np.bool_)
        plan_bytes = sum(array.nbytes for array in space.empty(space.grid.shortest))
        capacity = min(max(RUN.archive_plans, options.max_plans), RUN.archive_bytes // plan_bytes)
        self.archive = Archive(
            max(RUN.fewest_archive_plans, capacity), priced=space.system.downtime_cost is not None
        )
        self.near_misses = NearMisses()
        # What it takes to turn a first member of the front into a plan, and another just like it.
        self.first_plan_seconds = self.same_plan_seconds = 0.0
        # Set aside from the time limit for what follows the search.
        self.reserved_seconds = 0.0
        self._started, self._on_progress, self._cancel = started, on_progress, cancel
        self._reported_at, self._reported_plans = -math.inf, False
        self._pool = ThreadPoolExecutor(options.threads or usable_cores(), thread_name_prefix="ipso-search")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.halt[0] = True
        self._pool.shutdown(cancel_futures=True)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def sequel(self) -> "Run":
        """A run for a short further search, within this one's threads, time limit and cancel signal."""
        options = SearchOptions(threads=self.options.threads, time_limit=self.options.time_limit)
        sequel = Run(self.space, options, self.seed, self._started, None, self._cancel)
        sequel.first_plan_seconds = self.first_plan_seconds
        return sequel

    def rng(self, *stream: int) -> np.random.Generator:
        """A random stream fixed by the seed, the iteration and `stream`, so threads cannot reorder draws."""
        return np.random.default_rng([self.seed, self.iteration, len(stream), *stream])

    def offer(self, candidates: Iterable[Candidate]) -> int:
        """Give candidates to the archive, and return how many it kept."""
        kept = 0
        for candidate in candidates:
            kept += self.archive.offer(candidate)
            if not self.archive.members:
                self.near_misses.offer(candidate)
        return kept

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Do tasks on the run's threads, yielding results in order. A halt drops those not begun."""
        # Making a large system's tasks takes time too.
        futures = [self._pool.submit(work, task) for task in takewhile(lambda _: self.keep_going(), tasks)]
        for future in futures:
            while self.keep_going() and not wait([future], timeout=RUN.poll_seconds).done:
                pass
            if self.halt[0]:
                for waiting in futures:
                    waiting.cancel()
            if not future.cancelled():
                yield future.result()

    def iterations(self, most: int | None = None) -> Iterator[int]:
        """Count iterations until the run is stopped, or reaches `max_iterations` or else `most`."""
        limit = self.options.max_iterations or most or math.inf
        while self.keep_going():
            if self.iteration >= limit:
                self.stop("max_iterations")
                return
            self.iteration += 1
            yield self.iteration

    def stop(self, reason: StopReason) -> None:
        self.stop_reason = self.stop_reason or reason
        self.halt[0] = True

    def keep_going(self) -> bool:
        """Report progress, look at the clock and the cancel signal, and say whether to go on."""
        seconds, limit = self.seconds, self.options.time_limit
        first_plans = bool(self.archive.members) and not self._reported_plans
        if first_plans or seconds - self._reported_at >= RUN.progress_seconds:
            self.report()
        if self._cancel and self._cancel.is_set():
            self.stop("cancelled")
        if limit and seconds >= limit - min(self._finishing_seconds() + self.reserved_seconds, limit / 2):
            self.stop("time_limit")
        return self.stop_reason is None

    def report(self) -> None:
        self._reported_at, self._reported_plans = self.seconds, bool(self.archive.members)
        if self._on_progress:
            by_reliability = self.space.terms.maximise_reliability
            points = tuple(
                (each.cost, each.min_reliability if by_reliability else each.availability)
                for each in (member.figures for member in self.archive.thinned(self.options.max_plans))
            )
            self._on_progress(Progress(self.iteration, self.evaluations, self._reported_at, points))

    def _finishing_seconds(self) -> float:
        """Time to set aside for turning the front into plans, which share more entries the more they are."""
        plans = min(len(self.archive), self.options.max_plans)
        shared = RUN.finishing_allowance * self.same_plan_seconds * plans
        return self.first_plan_seconds * (RUN.halting_in_plans + math.sqrt(plans)) + shared
