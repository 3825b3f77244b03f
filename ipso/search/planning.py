"""The way in: from a system and options to a front."""

import threading
from collections.abc import Callable, Iterable

from ipso.model.front import Front
from ipso.model.options import DEFAULT_MAX_PLANS, Method, Progress, SearchOptions, Settings
from ipso.model.plan import Plan
from ipso.model.system import System
from ipso.search.genetic import evolution
from ipso.search.searching import Search, run_search
from ipso.search.swarm import classic, default
from ipso.search.warming import warm_up

_METHODS: dict[Method, Search] = {"ipso": default.search, "classic": classic.search, "iga": evolution.search}


def plan(
    system: System,
    *,
    method: Method | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    max_plans: int = DEFAULT_MAX_PLANS,
    max_iterations: int | None = None,
    threads: int | None = None,
    settings: Settings | None = None,
    start_from: Iterable[Plan] = (),
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Front:
    """Search for the plans that best trade cost against the system's objective.

    The search stops when it has converged, unless one of the options stops it sooner.

    Args:
        system: The machine or plant.
        method: `ipso`, `classic` or `iga`. By default the one that `settings` names, or else `ipso`.
        seed: The same seed gives the same front on any number of threads, unless the clock cuts the run.
            By default one is drawn, and the front reports it.
        time_limit: The most seconds to take. Compiling does not count.
        max_plans: The most plans to return.
        max_iterations: The most iterations to run.
        threads: By default, one for each core.
        settings: The method's tunable constants.
        start_from: Earlier plans to begin with, which may be for an older version of the system.
        on_progress: Called on the calling thread, about ten times a second.
        cancel: Once it is set, the best front so far is returned.

    Returns:
        Feasible plans of which none beats another, cheapest first.

    Raises:
        InputError: An option is faulty, or the method cannot plan this system.
        InfeasibleError: No plan was found that keeps every limit.
    """
    options = SearchOptions.from_dict(
        {
            "method": method,
            "seed": seed,
            "time_limit": time_limit,
            "max_plans": max_plans,
            "max_iterations": max_iterations,
            "threads": threads,
            "settings": settings or Settings(),
        }
    )
    if check := {"iga": evolution.check, "classic": classic.check}.get(options.chosen_method):
        check(system)
    warm_up(system)
    return run_search(_METHODS[options.chosen_method], system, options, start_from, on_progress, cancel)
