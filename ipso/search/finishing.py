"""From the archive at the end of a search to a front of plans, with its warnings."""

import math
from collections.abc import Iterator

from ipso.evaluation.advice import compare_measures
from ipso.model.front import Front, PlanTradeOff
from ipso.model.limits import MAX_BYTES
from ipso.model.plan import Programme, ScoredPlan
from ipso.model.system import System
from ipso.search.encoding import Candidate
from ipso.search.floor_cost import floor_cost
from ipso.search.parameters import RUN
from ipso.search.run import Run


def finish(run: Run, today: Programme | None, earlier_warnings: list[str]) -> Front:
    system = run.space.system
    if run.stop_reason is None:
        run.stop("converged")
    assert run.stop_reason is not None
    wanted = min(run.options.max_plans, len(run.archive))
    members = run.archive.thinned(min(wanted, max(1, int(0.95 * MAX_BYTES / _plan_bytes(run)))))
    made, warnings = _plans_in_time(run, members), earlier_warnings.copy()
    if len(made) < wanted:
        limit = "the time limit" if len(made) < len(members) else "the 64 MiB limit on a file"
        warnings.append(f"the front was thinned to {len(made)} plans, since more would pass {limit}")
    plans = tuple(made.values())
    choice = PlanTradeOff(plans, objective=system.objective, downtime_cost=system.downtime_cost).recommended
    timetable = list(made)[plans.index(choice)].timetable
    on_the_choice = [
        *compare_measures(run.space.evaluator, timetable, "the recommended plan"),
        *(f"with the recommended plan, {warning}" for warning in choice.warnings),
        *_today_warnings(system, today, choice),
    ]
    # It may take all the time that is left, so it comes last.
    if cost_of_floor := _cost_of_floor(run):
        warnings.append(cost_of_floor[1])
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
        warnings=(*warnings, *on_the_choice),
        today=today,
        floor_cost=cost_of_floor[0] if cost_of_floor else None,
    )


def _plans_in_time(run: Run, members: list[Candidate]) -> dict[Candidate, ScoredPlan]:
    """Cheapest first. A huge system's plans are slow to make, so they are made from coarse to fine."""
    limit = (run.options.time_limit or math.inf) * RUN.finishing_overrun
    deadline = max(limit, run.seconds + RUN.least_finishing_seconds)
    needed = {members[0], members[-1], min(members, key=lambda member: member.figures.total_cost)}
    # `place & -place` is the largest power of two that divides it.
    places = sorted(range(len(members)), key=lambda place: (members[place] not in needed, -(place & -place)))
    made = {
        member: run.space.evaluator.scored(member.timetable, member.figures)
        for member in map(members.__getitem__, places)
        if member in needed or run.seconds < deadline
    }
    return {member: made[member] for member in members if member in made}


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
