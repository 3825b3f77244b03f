"""Importance at 10,000 components, the genetic planner beside the swarm, and the time that tuning takes."""

import random
import statistics
import time
from pathlib import Path

import ipso
from benchmarks.tables import print_table
from ipso.analysis import metrics
from ipso.analysis.importance import rank_components
from ipso.analysis.tuning.experiment import tune
from ipso.search.warming import warm_up

EXAMPLES = Path(__file__).parent.parent / "examples"
SIZE = 10_000
SEEDS = range(1, 6)
SECONDS_FOR_A_SEARCH = 20
CONTENDERS = {
    "`iga`": ipso.Settings(method="iga"),
    "`iga` without screening": ipso.Settings(method="iga", screening=False),
    "`ipso`": ipso.Settings(method="ipso"),
}


def importance() -> None:
    rng, names = random.Random(1), [f"unit-{index}" for index in range(SIZE)]
    components = [
        {
            "name": name,
            "weibull": {"scale": rng.uniform(5e3, 5e4), "shape": rng.uniform(0.5, 3.5)},
            "replace": {"cost": rng.uniform(100, 900), "duration": 4},
            "corrective": {"cost": 1000, "duration": 20},
        }
        for name in names
    ]
    fours = [names[start : start + 4] for start in range(0, SIZE, 4)]
    structures = {
        "all in series": {"series": names},
        "parallel groups of 4, in series": {"series": [{"parallel": group} for group in fours]},
        "2-of-4 groups, in series": {"series": [{"k_of_n": {"k": 2, "of": group}} for group in fours]},
        "one 7,500-of-10,000 block": {"k_of_n": {"k": 7500, "of": names}},
    }
    rows = []
    for label, structure in structures.items():
        system = ipso.System.from_dict({"horizon": 10_000, "components": components, "structure": structure})
        began = time.perf_counter()
        rank_components(system)
        rows.append([label, f"{time.perf_counter() - began:.2f}"])
    print_table(
        f"All four importance measures for {SIZE:,} synthetic components", ["Structure", "Seconds"], rows
    )


def genetic_planner() -> None:
    system = ipso.load(EXAMPLES / "plant-15.yaml")
    fronts = {
        label: [
            ipso.plan(system, settings=settings, seed=seed, max_plans=200, time_limit=SECONDS_FOR_A_SEARCH)
            for seed in SEEDS
        ]
        for label, settings in CONTENDERS.items()
    }
    best = metrics.union(front for runs in fronts.values() for front in runs)
    rows = [
        [
            label,
            f"{100 * statistics.median(metrics.gap(front, best) for front in runs):.1f} %",
            f"{statistics.median(metrics.closeness(front, best) for front in runs):.4f}",
            f"{statistics.median(metrics.spread(front, best) for front in runs):.2f}",
            f"{statistics.median(front.cheapest.cost for front in runs):,.0f}",
            f"{statistics.median(front[-1].min_reliability for front in runs):.4f}",
            f"{statistics.median(front.seconds for front in runs):.1f}",
        ]
        for label, runs in fronts.items()
    ]
    print_table(
        f"`plant-15`: medians of {len(SEEDS)} seeds, against the union of all runs, each of at most "
        f"{SECONDS_FOR_A_SEARCH} s",
        ["Method", "Gap", "Closeness", "Spread", "Cheapest plan", "Best reliability", "Seconds"],
        rows,
    )


def tuning() -> None:
    result = tune(ipso.load(EXAMPLES / "machine-5.json"), method="classic", seed=1)
    searches = len(result.runs) + 2 * len(result.confirmation.seeds)
    row = [str(searches), f"{result.seconds:.1f}", result.summary]
    print_table("Tuning `classic` on `machine-5`", ["Searches", "Seconds", "Finding"], [row])


def main() -> None:
    importance()
    warm_up()
    genetic_planner()
    tuning()


if __name__ == "__main__":
    main()
