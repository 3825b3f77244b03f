"""One search from start to end: its first plans, the method, and its front or why there is none."""

import secrets
import threading
import time
from collections.abc import Callable, Iterable

from ipso.evaluation.advice import late_warnings
from ipso.model.advice import check_inputs
from ipso.model.front import Front
from ipso.model.options import Progress, SearchOptions
from ipso.model.plan import Plan
from ipso.model.system import System
from ipso.search.encoding import Candidate, SearchSpace
from ipso.search.finishing import finish
from ipso.search.infeasible.bounds import budget_is_out_of_reach, floor_is_out_of_reach
from ipso.search.infeasible.clashes import duties_are_out_of_reach
from ipso.search.infeasible.diagnosis import explain
from ipso.search.infeasible.probing import probe_stop_limits
from ipso.search.parameters import FLOOR_COST
from ipso.search.run import Run

Search = Callable[[Run, list[Candidate]], None]


def run_search(
    search: Search,
    system: System,
    options: SearchOptions,
    start_from: Iterable[Plan] = (),
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Front:
    started = time.perf_counter()
    space = SearchSpace(system)
    seed = secrets.randbelow(2**31) if options.seed is None else options.seed
    with Run(space, options, seed, started, on_progress, cancel) as run:
        if space.floor and options.time_limit:
            run.reserved_seconds = FLOOR_COST.time_share * options.time_limit
        today, warnings = space.evaluator.today(), check_inputs(system) + late_warnings(space.evaluator)
        starts = sorted((space.score(space.adopt(plan)) for plan in start_from), key=lambda start: start.cost)
        run.offer([*_extremes(run), *starts])
        hopeless = not run.archive.members and (
            floor_is_out_of_reach(space) or duties_are_out_of_reach(space)
        )
        if not hopeless:
            search(run, starts)
        if not run.archive.members:
            probe_stop_limits(run)
        if not run.archive.members:
            proved = hopeless or run.stop_reason == "exhausted" or budget_is_out_of_reach(space)
            raise explain(space, run.near_misses.furthest_on, proved)
        run.report()
        return finish(run, today, warnings)


def _extremes(run: Run) -> list[Candidate]:
    """No work and the most work. The second keeps most floors, so a front exists at once."""
    space, grid = run.space, run.space.grid
    idle = space.score(space.empty(grid.longest))
    heaviest = [
        space.score(space.heaviest(grid.shortest, now)) for now in {False, bool(space.system.history)}
    ]
    run.first_plan_seconds = _seconds_to_finish(space, heaviest[0])
    run.same_plan_seconds = _seconds_to_finish(space, heaviest[0])
    return [idle, *heaviest]


def _seconds_to_finish(space: SearchSpace, candidate: Candidate) -> float:
    started = time.perf_counter()
    space.evaluator.scored(candidate.timetable, candidate.figures)
    return time.perf_counter() - started
