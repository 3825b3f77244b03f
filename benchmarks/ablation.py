"""What each part of the default method earns: the mean gap with that part off, in the same time."""

from dataclasses import fields
from functools import partial
from statistics import mean

from benchmarks.planning_cases import MAX_PLANS, best_known, load_case, percent, print_header, print_row
from ipso.analysis.metrics import gap
from ipso.model.options import SearchOptions
from ipso.search import swarm
from ipso.search.planning import run_search, warm_up
from ipso.search.recipe import Recipe

TIME_LIMITS = {"machine-5": 0.6, "plant-20": 2.0, "plant-100": 2.0}
# The smallest case is the noisiest and the quickest.
SEEDS = {"machine-5": range(1, 25), "plant-20": range(1, 9), "plant-100": range(1, 9)}


def _mean_gap(name: str, recipe: Recipe) -> float:
    search, system = partial(swarm.search, recipe=recipe), load_case(name)
    limit = TIME_LIMITS[name]
    options = (SearchOptions(seed=seed, time_limit=limit, max_plans=MAX_PLANS) for seed in SEEDS[name])
    return mean(gap(run_search(search, system, each), best_known(name)) for each in options)


def main() -> None:
    warm_up()
    recipes = {"nothing": Recipe()}
    # None of these cases is small enough to enumerate.
    recipes |= {
        part.name: Recipe(**{part.name: False}) for part in fields(Recipe) if part.name != "enumeration"
    }
    print_header(["Switched off", *(f"{name}, {limit:g} s" for name, limit in TIME_LIMITS.items())])
    for part, recipe in recipes.items():
        print_row(part.replace("_", " "), *(percent(_mean_gap(name, recipe)) for name in TIME_LIMITS))


if __name__ == "__main__":
    main()
