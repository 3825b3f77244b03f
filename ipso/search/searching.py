"""One search from start to end: its first plans, the method, and the front with its warnings."""

import secrets
import threading
import time
from collections.abc import Callable, Iterable, Iterator

from ipso.evaluation.advice import compare_measures, late_warnings
from ipso.model.advice import check_inputs
from ipso.model.front import Front, PlanTradeOff
from ipso.model.limits import MAX_BYTES
from ipso.model.options import Progress, SearchOptions
from ipso.model.plan import Plan, Programme, ScoredPlan
from ipso.model.system import System
from ipso.search.encoding import Candidate, SearchSpace
from ipso.search.floor_cost import floor_cost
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
        run.packing_seconds = run.seconds
        if space.floor and options.time_limit:
            run.reserved_seconds = FLOOR_COST.time_share * options.time_limit
        today = space.evaluator.today()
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
        return _front(run, today)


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


def _front(run: Run, today: Programme | None) -> Front:
    system, warnings = run.space.system, check_inputs(run.space.system) + late_warnings(run.space.evaluator)
    count = min(run.options.max_plans, len(run.archive))
    fitting = max(1, int(0.95 * MAX_BYTES / _plan_bytes(run)))
    if fitting < count:
        count = fitting
        warnings.append(
            f"the front was thinned to {count} plans, since more would pass the 64 MiB limit on a file"
        )
    if run.stop_reason is None:
        run.stop("converged")
    assert run.stop_reason is not None
    cost_of_floor = _cost_of_floor(run)
    if cost_of_floor:
        warnings.append(cost_of_floor[1])
    evaluator, members = run.space.evaluator, run.archive.thinned(count)
    plans = tuple(evaluator.scored(member.timetable, member.figures) for member in members)
    choice = PlanTradeOff(plans, objective=system.objective, downtime_cost=system.downtime_cost).recommended
    warnings += compare_measures(evaluator, members[plans.index(choice)].timetable, "the recommended plan")
    warnings += [f"with the recommended plan, {warning}" for warning in choice.warnings]
    warnings += _today_warnings(system, today, choice)
    return Front(
        plans,
        objective=system.objective,
        downtime_cost=system.downtime_cost,
        currency=system.currency,
        method=run.options.chosen_method,
        seed=run.seed,
        iterations=run.iteration,
        evaluations=run.evaluations,
        seconds=run.seconds,
        stop_reason=run.stop_reason,
        warnings=tuple(warnings),
        today=today,
        floor_cost=cost_of_floor[0] if cost_of_floor else None,
    )


def _cost_of_floor(run: Run) -> tuple[float, str] | None:
    if not run.space.floor or run.stop_reason == "cancelled":
        return None
    with run.sequel() as sequel:
        return floor_cost(sequel, run.archive)


def _today_warnings(system: System, today: Programme | None, recommended: ScoredPlan) -> Iterator[str]:
    if today is None:
        if any(job.today for each in system.components for job in each.jobs.values()):
            yield "today: these jobs fall at too many different times to be scored"
        return
    dearer = recommended.total_cost - today.total_cost > 1e-6 * (today.spend + today.production_loss)
    if dearer and today.feasible and system.downtime_cost is not None:
        yield (
            "today's programme costs less in total than any plan found, so keep to it for now; a shorter "
            "period.min, a finer period.step or per_component periods may let a plan match it"
        )


def _plan_bytes(run: Run) -> int:
    """At most how many bytes one plan of the front takes as JSON."""
    system = run.space.system
    names = sum(len(name) if name.isascii() else 6 * len(name) for name in run.space.evaluator.names)
    entry = 70 + 30 * bool(system.turnarounds) + 35 * bool(system.history) + 60 * system.cyclic
    slots = max(
        int(member.timetable.slots.sum()) + member.timetable.turnaround_codes.size
        for member in run.archive.members
    )
    return 1000 + names + entry * run.space.size + len('"replace", ') * slots
