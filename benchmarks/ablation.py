"""What each part of the default method earns: the mean gap with that part off, in the same time."""

from dataclasses import fields
from functools import partial
from itertools import product
from statistics import mean

from scipy.stats import sem

from benchmarks.planning_cases import MAX_PLANS, best_known, load_case
from benchmarks.tables import print_table
from ipso.analysis.metrics import gap
from ipso.model.options import SearchOptions
from ipso.search.recipe import Recipe
from ipso.search.searching import run_search
from ipso.search.swarm import default
from ipso.search.warming import warm_up

TIME_LIMITS = {"machine-5": 1, "plant-20": 5, "plant-100": 5}
SEEDS = {"machine-5": range(1, 11), "plant-20": range(1, 9), "plant-100": range(1, 4)}
# The machine has no shutdown and is too small to recombine, and the plants are too large to anneal.
UNUSED = {"machine-5": {"stop_walks", "recombination"}, "plant-20": {"annealing"}, "plant-100": {"annealing"}}


def _gaps(name: str, recipes: dict[str, Recipe]) -> dict[str, str]:
    """The recipes take turns on each seed, so that a slow spell of the machine falls on all alike."""
    system, reference = load_case(name), best_known(name)
    gaps = {part: list[float]() for part in recipes if part not in UNUSED[name]}
    for seed, (part, found) in product(SEEDS[name], gaps.items()):
        options = SearchOptions(seed=seed, time_limit=TIME_LIMITS[name], max_plans=MAX_PLANS)
        front = run_search(partial(default.search, recipe=recipes[part]), system, options)
        found.append(100 * gap(front, reference))
    return {part: f"{mean(found):.2f} ± {sem(found):.2f} %" for part, found in gaps.items()}


def main() -> None:
    warm_up()
    recipes = {"nothing": Recipe()}
    # None of these cases is small enough to enumerate.
    recipes |= {
        part.name: Recipe(**{part.name: False}) for part in fields(Recipe) if part.name != "enumeration"
    }
    by_case = [_gaps(name, recipes) for name in TIME_LIMITS]
    rows = [
        (
            part.replace("_", " ").replace("by products", "by-products"),
            *(gaps.get(part, "not used") for gaps in by_case),
        )
        for part in recipes
    ]
    headers = ["Switched off", *(f"{name}, {limit:g} s" for name, limit in TIME_LIMITS.items())]
    print_table("Mean gap with one part switched off, and its standard error", headers, rows)


if __name__ == "__main__":
    main()
