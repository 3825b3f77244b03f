"""What each part of the default method earns: the mean gap with that part off, in the same time."""

from collections.abc import Iterable
from dataclasses import fields
from functools import partial
from statistics import mean

from benchmarks.planning_cases import MAX_PLANS, best_known, load_case, percent
from benchmarks.tables import print_table
from ipso.analysis.metrics import gap
from ipso.model.options import SearchOptions
from ipso.search.recipe import Recipe
from ipso.search.searching import run_search
from ipso.search.swarm import default
from ipso.search.warming import warm_up

TIME_LIMITS = {"machine-5": 0.6, "plant-20": 2.0, "plant-100": 2.0}
# The smallest case is the noisiest and the quickest.
SEEDS = {"machine-5": range(1, 41), "plant-20": range(1, 11), "plant-100": range(1, 11)}


def _mean_gaps(name: str, recipes: Iterable[Recipe]) -> list[float]:
    """The recipes take turns on each seed, so that a slow spell of the machine falls on all alike."""
    system, reference = load_case(name), best_known(name)
    searches, by_seed = [partial(default.search, recipe=recipe) for recipe in recipes], []
    for seed in SEEDS[name]:
        options = SearchOptions(seed=seed, time_limit=TIME_LIMITS[name], max_plans=MAX_PLANS)
        by_seed.append([gap(run_search(search, system, options), reference) for search in searches])
    return [mean(gaps) for gaps in zip(*by_seed, strict=True)]


def main() -> None:
    warm_up()
    recipes = {"nothing": Recipe()}
    # None of these cases is small enough to enumerate.
    recipes |= {
        part.name: Recipe(**{part.name: False}) for part in fields(Recipe) if part.name != "enumeration"
    }
    by_case = [_mean_gaps(name, recipes.values()) for name in TIME_LIMITS]
    rows = [
        (part.replace("_", " ").replace("by products", "by-products"), *map(percent, gaps))
        for part, *gaps in zip(recipes, *by_case, strict=True)
    ]
    headers = ["Switched off", *(f"{name}, {limit:g} s" for name, limit in TIME_LIMITS.items())]
    print_table("Mean gap with one part switched off", headers, rows)


if __name__ == "__main__":
    main()
