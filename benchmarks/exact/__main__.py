"""The search beside the integer program: `python -m benchmarks.exact`."""

import json
import math
import time
from collections.abc import Iterator
from pathlib import Path

import ipso
from benchmarks.exact.periods import solve_over_periods
from benchmarks.exact.plants import windowed_plant
from benchmarks.exact.program import Solution, solve
from benchmarks.planning_cases import load_case, percent
from benchmarks.tables import print_table
from ipso.search.warming import warm_up

_PROVED = Path(__file__).parents[2] / "tests" / "cases" / "plant"
# By size, the seconds that the search may take.
_SEARCH_SECONDS = {25: 5, 100: 10, 400: 20}
_HIGHS_SECONDS = 45
# HiGHS's own default.
_HIGHS_GAP = 1e-4


def _scored(system: ipso.System, solution: Solution) -> str:
    """The evaluator's total cost of the program's plan. The two must agree."""
    if solution.plan is None:
        return "no plan"
    scored = ipso.evaluate(system, solution.plan)
    if not (scored.feasible and math.isclose(scored.total_cost, solution.cost, rel_tol=1e-6)):
        verdict = "a feasible" if scored.feasible else "an infeasible"
        raise RuntimeError(f"the program's {solution.cost} is {verdict} {scored.total_cost} to the evaluator")
    return f"{scored.total_cost:,.3f}"


def _compared(system: ipso.System, seconds: float, gap: float) -> tuple[Solution, list[object]]:
    started = time.perf_counter()
    solution = solve(system, time_limit=_HIGHS_SECONDS, gap=gap)
    took = time.perf_counter() - started
    front = ipso.plan(system, seed=1, time_limit=seconds)
    total = front.recommended.total_cost
    highs = [f"{took:.1f} s", _scored(system, solution)]
    search = [f"{front.seconds:.1f} s", f"{total:,.3f}"]
    if solution.plan is None:
        return solution, [*highs, "", "", *search, ""]
    bound = solution.bound
    proved = [f"{bound:,.3f}", percent(max(solution.cost / bound - 1, 0))]
    return solution, [*highs, *proved, *search, percent(round(total / bound - 1, 9) + 0.0)]


def _plant_rows() -> Iterator[list[object]]:
    for name in ("windows-25", "fixed-lives-10"):
        optimum = json.loads((_PROVED / f"{name}.optimum.json").read_text("utf-8"))["total_cost"]
        solution, row = _compared(ipso.load(_PROVED / f"{name}.json"), _SEARCH_SECONDS[25], gap=0.0)
        if not solution.bound - 1e-3 <= optimum <= solution.cost + 1e-3:
            raise RuntimeError(f"{name}: {optimum} is not between {solution.bound} and {solution.cost}")
        yield [name, *row]
    for size, seconds in _SEARCH_SECONDS.items():
        yield [f"{size} synthetic components", *_compared(windowed_plant(size), seconds, _HIGHS_GAP)[1]]


def _machine_rows() -> Iterator[list[object]]:
    system = load_case("machine-5")
    front = ipso.plan(system, seed=1)
    started = time.perf_counter()
    solution, periods, programs = solve_over_periods(system, front.cheapest.cost)
    yield [
        periods,
        programs,
        f"{time.perf_counter() - started:.0f} s",
        _scored(system, solution),
        f"{solution.bound:,.3f}",
        f"{front.seconds:.1f} s",
        f"{front.cheapest.cost:,.3f}",
    ]


def main() -> None:
    warm_up()
    highs, search = ["HiGHS's time", "Its total cost", "Its bound"], ["`ipso`'s time", "Its total cost"]
    headers = ["Case", *highs, "Its gap", *search, "Above the bound"]
    print_table("Plants in series with fixed slots", headers, _plant_rows())
    headers = ["Periods", "Left to HiGHS", *highs, *search]
    print_table("The cheapest plan for machine-5", headers, _machine_rows())


if __name__ == "__main__":
    main()
