"""How the cost of one re-planning sweep grows with the number of components, and how time limits hold."""

import time

import numpy as np

import ipso
from benchmarks.planning_cases import load_case
from benchmarks.tables import print_table
from ipso.search.archive import Archive
from ipso.search.encoding import SearchSpace
from ipso.search.local.refinement import Assignment, Refinement
from ipso.search.swarm.aims import aim_at
from ipso.search.warming import warm_up

PERIOD = 2016.0
TIME_LIMITS = (2, 5, 10)


def replicated(base: ipso.System, copies: int) -> ipso.System:
    """A synthetic plant of copies of `base`, each with its share of the risk and of the stops' length."""
    components = []
    for copy in range(copies):
        for component in base.components:
            data = component.to_dict()
            data["name"] += f".{copy}"
            data["agree_weight"] /= copies
            for activity in ("service", "repair", "replace"):
                data[activity]["duration"] /= copies
            components.append(data)
    return base.changed(
        components=components, shutdown=base.shutdown.changed(cost=base.shutdown.cost * copies)
    )


def seconds_per_sweep(system: ipso.System) -> float:
    space, archive = SearchSpace(system), Archive(1)
    heaviest = space.score(space.heaviest(PERIOD))
    assignment = Assignment(heaviest.timetable, aim_at(space, archive, 0.5, heaviest), archive.staircase)
    refinement = Refinement(space, assignment, np.random.default_rng(1), np.zeros(1, dtype=np.bool_))
    refinement.settle_prices()
    timings = []
    for _ in range(5):
        started = time.perf_counter()
        refinement.polish(most_sweeps=1)
        timings.append(time.perf_counter() - started)
    return min(timings)


def seconds_taken(system: ipso.System, limit: float) -> float:
    started = time.perf_counter()
    ipso.plan(system, seed=1, time_limit=limit)
    return time.perf_counter() - started


def main() -> None:
    warm_up()
    base = load_case("plant-100")
    timed = {100 * copies: seconds_per_sweep(replicated(base, copies)) for copies in (1, 10, 100)}
    rows = [
        (f"{size:,}", f"{1e3 * each:.1f} ms", f"{1e6 * each / size:.1f} µs") for size, each in timed.items()
    ]
    print_table("The cost of a sweep", ["Components", "One sweep", "For each component"], rows)
    largest = replicated(base, 100)
    limits = ((f"{limit} s", f"{seconds_taken(largest, limit):.2f} s") for limit in TIME_LIMITS)
    print_table("Time limits at 10,000 components", ["Limit", "Taken"], limits)


if __name__ == "__main__":
    main()
