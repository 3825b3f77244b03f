"""Planning again from a longer history, changing as little of the adopted plan as will do."""

import math
import secrets
import sys
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace

from ipso.analysis.fitting.models import Fit
from ipso.analysis.regeneration.acceptance import Acceptance
from ipso.analysis.regeneration.changes import changes_from
from ipso.analysis.regeneration.keeping import least_change, overdue_jobs, verdict
from ipso.analysis.regeneration.models import DEFAULT_MARGIN, Regeneration, RegenerationOptions
from ipso.analysis.regeneration.remainder import Remainder, shifted
from ipso.analysis.regeneration.tracking import Tracking
from ipso.analysis.work_orders.ids import recorded_jobs
from ipso.errors import InfeasibleError, InputError
from ipso.evaluation.scoring import with_ledgers
from ipso.model.component import ACTIVITIES
from ipso.model.front import Front
from ipso.model.history.calendar import Calendar
from ipso.model.options import Progress, SearchOptions
from ipso.model.plan import Plan, ScoredPlan
from ipso.model.selection import Selection
from ipso.model.system import System, operating_time
from ipso.search.encoding import SearchSpace
from ipso.search.planning import plan
from ipso.search.run import Run
from ipso.search.warming import warm_up

# A fit from fewer failures is no reason to set an engineer's figures aside.
_FAILURES_TO_REFIT = 5


def regenerate(
    system: System,
    *,
    adopted: Plan | None = None,
    adopted_at: float | None = None,
    adopted_calendar: Calendar | None = None,
    last_front: Iterable[Plan] = (),
    last_front_at: float = 0.0,
    selection: Selection | None = None,
    margin: float = DEFAULT_MARGIN,
    refit: bool = False,
    options: SearchOptions | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Regeneration:
    """Plan from the history's `as_of` over a full horizon, and recommend one plan.

    Args:
        system: The system, with its history up to now.
        adopted: The plan being carried out. Its remaining work stays while feasible and within `margin`.
        adopted_at: The `operating_time` of the result that `adopted` came from. By default it follows from
            that plan's `as_of`.
        adopted_calendar: The `calendar` of the system that `adopted` was made for, if it may have changed.
        last_front: Earlier plans to start the search from.
        last_front_at: The `operating_time` of the result that they came from.
        selection: The rule that picks the best plan of the front.
        margin: How much worse than that plan the adopted one may be, as a share.
        refit: Whether to fit the Weibull parameters to the history first.
        options: The search's options, as an `ipso.model.options.SearchOptions`.
        on_progress: As for `plan`.
        cancel: As for `plan`. It also cuts short the revision of the adopted plan.

    Returns:
        The new `front`, the `recommended` plan, whether the adopted work is `kept`, the `reason`, and the
        `changes` job by job.

    Raises:
        InputError: An option is faulty.
        InfeasibleError: Neither the search nor the adopted plan gives a plan that keeps every limit.
    """
    rules = RegenerationOptions.from_dict(
        {"selection": selection or Selection(), "margin": margin, "refit": refit}
    )
    for place, given in (("adopted_at", adopted_at or 0.0), ("last_front_at", last_front_at)):
        if not 0 <= given < math.inf:
            raise InputError.at(place, f"must be an operating time of 0 or more, got {given}")
    system, fits, warnings = _refitted(system) if rules.refit else (system, (), [])
    warm_up(system)
    space, remainder = SearchSpace(system), None
    if adopted:
        tracking = Tracking(space.evaluator, adopted, adopted_at, adopted_calendar)
        space = space if tracking.system is system else SearchSpace(tracking.system)
        remainder = Remainder(space.evaluator, tracking)
    evaluator, now = space.evaluator, operating_time(space.system)
    starts = list(shifted(last_front, now - last_front_at))
    if remainder:
        starts.append(evaluator.scored(remainder.carried().timetable))
    options = options or SearchOptions()
    if options.seed is None:
        options = options.changed(seed=secrets.randbelow(2**31))
    started = time.perf_counter()
    try:
        front = plan(space.system, **dict(options), start_from=starts, on_progress=on_progress, cancel=cancel)
    except InfeasibleError:
        # The search counts slots from the last work, so it can miss a plan that has kept its own times.
        rescued = remainder and _adopted_front(space, remainder, options, started, cancel)
        if not rescued:
            raise
        front = rescued

    acceptance = Acceptance(front, rules.selection, rules.margin)
    recommended, changes = acceptance.best, None
    kept, reason = False, f"No plan is adopted; this is {acceptance.name}."
    if remainder:
        with _revising(space, options, cancel) as run:
            choice = least_change(run, remainder, acceptance)
        front, recommended = _with_ledgers(front, choice.plan, remainder, system)
        changes = changes_from(remainder, recommended)
        kept, reason = verdict(choice, changes, remainder, acceptance)
        if choice.departure and cancel and cancel.is_set():
            warnings.append("stopped early; given more time, more of the adopted plan might have stayed")
        if space.system is not system:
            warnings.append(
                f"overdue or under way, and not recorded: {overdue_jobs(remainder)}; "
                "the plans count this work as done when it was due, so do it now or record it"
            )
    return Regeneration(
        front=front,
        recommended=recommended,
        kept=kept,
        reason=reason,
        changes=changes,
        operating_time=now,
        system=system,
        fits=fits,
        warnings=(*warnings, *acceptance.warnings),
    )


def _with_ledgers(
    front: Front, chosen: ScoredPlan, remainder: Remainder, system: System
) -> tuple[Front, ScoredPlan]:
    """To stay small, the other plans get only the ledgers that their figures and their ids depend on."""
    ledgers = remainder.ledgers()
    recorded = recorded_jobs(system)
    needed = {
        name: ledger
        for name, ledger in ledgers.items()
        if any(job.done is None for job in ledger.jobs)
        or any(getattr(ledger, work) != recorded[name, work] for work in ACTIVITIES[1:])
    }
    recommended = with_ledgers(chosen, ledgers)
    plans = tuple(recommended if each == chosen else with_ledgers(each, needed) for each in front)
    return replace(front, plans=plans), recommended


def _revising(space: SearchSpace, options: SearchOptions, cancel: threading.Event | None) -> Run:
    """Threads and random streams for revisions, which the search's time limit does not cover."""
    return Run(
        space, SearchOptions(threads=options.threads), options.seed or 0, time.perf_counter(), None, cancel
    )


def _refitted(system: System) -> tuple[System, tuple[Fit, ...], list[str]]:
    from ipso.analysis.fitting.weibull import fit_history

    fits = {fit.name: fit for fit in fit_history(system).fits if fit.failures >= _FAILURES_TO_REFIT}
    components = [
        each.changed(weibull=fit.weibull) if (fit := fits.get(each.name)) else each
        for each in system.components
    ]
    warnings = []
    if left := len(components) - len(fits):
        warnings.append(
            f"{left:,} of {len(components):,} components keep their Weibull parameters: "
            f"refitting needs a fit to at least {_FAILURES_TO_REFIT} failures"
        )
    return system.changed(components=components), tuple(fits.values()), warnings


def _adopted_front(
    space: SearchSpace,
    remainder: Remainder,
    options: SearchOptions,
    started: float,
    cancel: threading.Event | None,
) -> Front | None:
    """A front of the adopted plan alone, if that can be made feasible."""
    alone = Front(
        (space.evaluator.scored(remainder.carried().timetable),),
        objective=space.system.objective,
        downtime_cost=space.system.downtime_cost,
        currency=space.system.currency,
        today=space.evaluator.today(),
        method=options.chosen_method,
        seed=options.seed or 0,
        iterations=0,
        evaluations=0,
        seconds=time.perf_counter() - started,
        stop_reason="cancelled" if cancel and cancel.is_set() else "converged",
        warnings=("the search found no feasible plan, so the front holds only the adopted one, carried on",),
    )
    at_any_cost = Acceptance(alone, Selection(rule="cheapest"), margin=sys.float_info.max)
    with _revising(space, options, cancel) as run:
        carried = least_change(run, remainder, at_any_cost).plan
    return replace(alone, plans=(carried,)) if carried.feasible and not remainder.why_unfit() else None
