"""Whole plants with no options, the two proved optima, and a large fleet."""

import json
import random
import resource
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import ipso
from benchmarks.planning_cases import percent
from benchmarks.tables import print_table
from ipso.search.warming import warm_up

ROOT = Path(__file__).parent.parent
SEEDS = range(3)
PROVED_SEEDS, PROVED_SECONDS = range(10), 5
PROVED_AIM = 0.001


def _part(rng: random.Random, number: int) -> dict[str, Any]:
    price, hours = rng.uniform(500, 20_000), rng.uniform(4, 40)
    return {
        "name": f"part-{number}",
        "weibull": {"scale": rng.uniform(15_000, 70_000), "shape": rng.uniform(1.5, 3.5)},
        "restoration": {"service": 0.15, "repair": 0.6},
        "service": {
            "cost": 0.08 * price,
            "duration": 0.15 * hours,
            "max_interval": "12 months" if number == 1 else None,
        },
        "repair": {"cost": 0.45 * price, "duration": 0.6 * hours},
        "replace": {"cost": price, "duration": hours},
        "corrective": {
            "cost": price * rng.uniform(2, 5),
            "duration": hours * rng.uniform(3, 8),
            "renews": number % 3 == 0,
        },
    }


def synthetic_fleet(machines: int, crews: int) -> ipso.System:
    """Machines of ten components, each with its own ages and usage, and monthly slots over three years."""
    rng = random.Random(0)
    parts = [_part(rng, number) for number in range(10)]
    members = [
        {
            "name": f"M{number:03}",
            "usage": rng.uniform(0.7, 1.3),
            "ages": {part["name"]: rng.uniform(0, 0.7) * part["weibull"]["scale"] for part in parts},
        }
        for number in range(machines)
    ]
    return ipso.System.from_dict(
        {
            "horizon": "3 years",
            "after_horizon": "continue",
            "downtime_cost": 90,
            "period": {"min": "1 month", "max": "1 month"},
            "shutdown": {"cost": 1500, "duration": 2},
            "crews": crews,
            "max_stop_duration": 400,
            "blackouts": [{"from": "12-01", "to": "01-31"}],
            "calendar": {"start": "2027-04-05"},
            "components": parts,
            "fleet": members,
        }
    )


def _examples() -> Iterator[list[object]]:
    for name in ("pumping-station", "wind-farm", "process-unit"):
        system = ipso.load(ROOT / "examples" / f"{name}.yaml")
        fronts = [ipso.plan(system, seed=seed) for seed in SEEDS]
        totals, plan, today = (
            [front.recommended.total_cost for front in fronts],
            fronts[0].recommended,
            fronts[0].today,
        )
        played = ipso.simulate(system, plan, runs=200_000, seed=1)
        assert today is not None and plan.downtime is not None
        yield [
            name,
            f"{max(front.seconds for front in fronts):.1f} s",
            f"{min(totals):,.0f}",
            percent(max(totals) / min(totals) - 1),
            f"{today.total_cost:,.0f}",
            percent(plan.spend / played.cost.mean - 1),
            percent(plan.downtime / played.downtime.mean - 1),
        ]


def _proved() -> Iterator[list[object]]:
    for name in ("windows-25", "fixed-lives-10"):
        path = ROOT / "tests" / "cases" / "plant" / f"{name}.json"
        optimum = json.loads(path.with_suffix(".optimum.json").read_text("utf-8"))["total_cost"]
        fronts = [ipso.plan(ipso.load(path), seed=seed, time_limit=PROVED_SECONDS) for seed in PROVED_SEEDS]
        excesses = [front.recommended.total_cost / optimum - 1 for front in fronts]
        yield [
            name,
            percent(median(excesses)),
            percent(max(excesses)),
            f"{sum(excess <= PROVED_AIM for excess in excesses)} of {len(excesses)}",
            f"{max(each.seconds for each in fronts):.1f} s",
        ]


def _fleets() -> Iterator[list[object]]:
    for crews in (40, 12):
        front = ipso.plan(synthetic_fleet(500, crews), seed=1)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        plan = front.recommended
        yield [
            crews,
            f"{front.seconds:.0f} s",
            f"{peak:.0f} MB",
            len(front),
            f"{plan.total_cost:,.0f}",
            f"{plan.longest_stop:.0f} of 400",
        ]


def main() -> None:
    warm_up()
    headers = [
        "Example",
        "Longest run",
        "Least total cost",
        "Spread",
        "Today",
        "Spend against simulation",
        "Downtime against simulation",
    ]
    print_table("Whole plants", headers, _examples())
    print_table("Proved optima", ["Case", "Median excess", "Worst", "Within 0.1 %", "Longest run"], _proved())
    headers = ["Crews", "Time", "Peak memory", "Plans", "Least total cost", "Longest round"]
    print_table("A fleet of 500 machines of 10 components", headers, _fleets())


if __name__ == "__main__":
    main()
