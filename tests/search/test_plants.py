"""Plants with crews, windows, mandatory jobs and fleets: the evaluator, the search's state and the front."""

import itertools
from functools import cache

import numpy as np
import pytest

import ipso
from ipso.model.options import SearchOptions
from ipso.search.archive import Archive
from ipso.search.encoding import SearchSpace
from ipso.search.local.pricing import Aim, new_prices
from ipso.search.local.refinement import Assignment, Refinement
from ipso.search.local.repair import repair
from ipso.search.local.sweeping import Sweeps
from ipso.search.recipe import Recipe
from ipso.search.searching import run_search
from ipso.search.swarm import default
from tests import plant_reference as plain
from tests import synthetic

SEEDS = range(60)
MACHINES = [seed for seed in SEEDS if seed % 3]
NEVER = np.zeros(1, dtype=np.bool_)


def middling(seed):
    return plain.system(seed, 2 + seed % 7, jobs=3, shortest=550)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_evaluator_has_the_figures_and_the_breaches_of_the_reference(seed):
    data = middling(seed)
    plan, evaluator = plain.plan(seed, data), SearchSpace(ipso.System.from_dict(data)).evaluator
    timetable, expected = evaluator.timetable_of(ipso.Plan.from_dict(plan)), plain.evaluate(data, plan)
    scored = evaluator.scored(timetable)
    for key in ("cost", "downtime", "longest_stop"):
        assert getattr(scored, key) == pytest.approx(expected[key], rel=1e-9)
    pfds = {entry.name: entry.pfd for entry in scored.components if entry.pfd is not None}
    assert pfds == pytest.approx(expected["pfd"], rel=1e-4)
    assert set(evaluator.breaches(timetable)) == expected["breaks"]
    assert scored.feasible == (not expected["breaks"])


def test_the_cases_break_every_limit_and_keep_it():
    broken = [
        plain.evaluate(data, plain.plan(seed, data))["breaks"] for seed in SEEDS for data in [middling(seed)]
    ]
    for key in ("max_interval", "max_pfd", "stops", "max_stop_duration", "turnarounds", "blackouts"):
        assert 1 < sum(key in each for each in broken) < len(broken) - 5, key


@pytest.mark.parametrize("penalty", [0.0, 1e7])
@pytest.mark.parametrize("seed", MACHINES)
def test_a_state_changed_row_by_row_has_the_figures_of_its_plan(seed, penalty):
    data = middling(seed) | {"cyclic": seed % 4 == 0}
    data["period"] |= {"mode": "per_component" if seed % 5 == 0 else "common"}
    space = SearchSpace(ipso.System.from_dict(data))
    start, aim = space.adopt(ipso.Plan.from_dict(plain.plan(seed, data))), Aim(1e-4, 5.0, 0.0)
    refinement = Refinement(
        space, Assignment(start, aim, Archive(1).staircase), np.random.default_rng(seed), NEVER
    )
    prices = new_prices(refinement.state, aim)
    prices.limits["penalty"] = penalty
    found, _ = refinement._sweep(prices, Sweeps(most=1, calm=0))
    scored = space.evaluator.scored(refinement.timetable())
    expected = plain.evaluate(data, scored.to_dict())
    assert (found.cost, found.time_lost * 4000) == pytest.approx(
        (expected["cost"], expected["downtime"]), rel=1e-9
    )
    assert found.feasible == (not expected["breaks"]) == (found.breach == 0)
    assert all(entry.rule for entry in scored.components) == data["cyclic"]


@cache
def true_front(seed):
    data, points = plain.system(seed, 2), []
    for period in (1100, 1500):
        components = [pair for machine in plain.copies(data) for pair in machine.items()]
        for entries in itertools.product(*(plain.entries(data, *pair, period) for pair in components)):
            figures = plain.evaluate(data, {"components": entries})
            if not figures["breaks"]:
                points.append((figures["cost"], figures["downtime"]))
    front = []
    for cost, downtime in sorted(points, key=lambda point: (round(point[0], 8), point[1])):
        if not front or downtime < front[-1][1] - 1e-9:
            front.append((cost, downtime))
    return front


TINY = [*range(9), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(9, 60))]


@pytest.mark.parametrize("seed", TINY)
def test_a_tiny_plant_has_the_front_of_brute_force(seed):
    system = ipso.System.from_dict(plain.system(seed, 2))
    if not true_front(seed):
        with pytest.raises(ipso.InfeasibleError) as caught:
            ipso.plan(system, seed=seed)
        assert caught.value.proved
        return
    front = ipso.plan(system, seed=seed, max_plans=1000)
    assert np.array([(plan.cost, plan.downtime) for plan in front]) == pytest.approx(
        np.array(true_front(seed))
    )


# Here a round holds one long visit. Two machines would have to swap slots, and the swarm moves one at a time.
STUCK = pytest.param(51, marks=[pytest.mark.slow, pytest.mark.xfail(strict=True, raises=AssertionError)])


@pytest.mark.parametrize("seed", [*TINY[:51], STUCK, *TINY[52:]])
def test_the_swarm_alone_finds_the_least_total_cost_of_a_tiny_plant(seed):
    data = plain.system(seed, 2)

    def search():
        options = SearchOptions(seed=seed, max_iterations=4)
        swarm = lambda run, starts: default.search(run, starts, Recipe(enumeration=False))  # noqa: E731
        return run_search(swarm, ipso.System.from_dict(data), options)

    if not true_front(seed):
        with pytest.raises(ipso.InfeasibleError):
            search()
        return
    least = min(cost + data["downtime_cost"] * downtime for cost, downtime in true_front(seed))
    assert search().recommended.total_cost == pytest.approx(least)


def test_repair_puts_mandatory_jobs_into_an_idle_plan():
    late = mended = 0
    for data in map(middling, MACHINES):
        space = SearchSpace(ipso.System.from_dict(data))
        idle = space.empty(space.grid.longest)
        if space.has_duties and space.best_case(idle).keeps_duties and space.score(idle).violation:
            repaired = space.evaluator.scored(repair(space, idle, Aim(1e-4, 0.0, 0.0), NEVER))
            late, mended = late + 1, mended + (not plain.evaluate(data, repaired.to_dict())["breaks"])
    assert late > 10 and mended >= late - 1


@pytest.mark.parametrize(
    "changes", [{"cyclic": True}, {"period": {"mode": "per_component", "min": 550, "max": 950, "step": 200}}]
)
@pytest.mark.parametrize("method", ["ipso", "classic"])
def test_every_form_and_method_keeps_the_rules(method, changes):
    data = plain.system(20, 4, jobs=3, shortest=550) | changes
    data |= {"turnarounds": [{"at": 2195, "duration": 20}], "blackouts": [{"from": 1000, "to": 1200}]}
    data["components"][0]["service"] |= {"max_interval": 1500, "stops": "system"}
    front = ipso.plan(ipso.System.from_dict(data), method=method, seed=1, max_iterations=2)
    assert not any(plain.evaluate(data, plan.to_dict())["breaks"] for plan in front)
    assert any(entry.turnaround_activities != ("none",) for entry in front.recommended.components)


@pytest.mark.parametrize(
    ("method", "key", "seed"), [("classic", "fleet", 0), ("iga", "fleet", 0), ("iga", "turnarounds", 1)]
)
def test_the_papers_methods_refuse_what_they_cannot_plan(method, key, seed):
    with pytest.raises(ipso.InputError, match=f"^{key}: cannot be planned by the {method} method"):
        ipso.plan(ipso.System.from_dict(plain.system(seed, 2)), method=method)


@pytest.mark.parametrize("name", ["windows-25", "fixed-lives-10"])
@pytest.mark.slow
def test_the_proved_optimum_is_scored_as_proved_and_all_but_reached(name):
    system = ipso.System.from_dict(synthetic.read_json(f"tests/cases/plant/{name}.json"))
    optimum = synthetic.read_json(f"tests/cases/plant/{name}.optimum.json")
    proved = ipso.evaluate(system, ipso.Plan.from_dict(optimum))
    assert proved.feasible and proved.total_cost == pytest.approx(optimum["total_cost"], abs=1e-3)
    found = ipso.plan(system, seed=1, max_iterations=8).recommended.total_cost
    assert 1 - 1e-9 <= found / proved.total_cost < 1.005


@pytest.mark.slow
def test_a_fleet_whose_crews_are_idle_does_as_well_as_its_machines_alone():
    data = plain.system(4, 4, jobs=3, shortest=350) | {"crews": 1}
    data = {key: value for key, value in data.items() if key not in ("turnarounds", "max_stop_duration")}
    data["period"]["max"] = 350
    for job in (
        job
        for each in data["components"]
        for job in each.values()
        if isinstance(job, dict) and "stops" in job
    ):
        job["stops"] = "system"
    fleet = data | {"fleet": [{"name": f"m{index}", "ages": {"c0": 300 * index}} for index in range(5)]}
    alone = sum(
        ipso.plan(
            ipso.System.from_dict(
                data | {"components": [each | {"name": name[-2:]} for name, each in machine.items()]}
            ),
            seed=1,
            max_iterations=3,
        ).recommended.total_cost
        for machine in plain.copies(fleet)
    )
    together = ipso.plan(ipso.System.from_dict(fleet), seed=1, max_iterations=8).recommended.total_cost
    assert together == pytest.approx(alone, rel=0.005)


def test_like_machines_take_turns_where_a_round_cannot_hold_them_all():
    job = {"cost": 10, "duration": 10, "max_interval": 400}
    part = {
        "name": "part",
        "weibull": {"scale": 1e5, "shape": 2},
        "replace": job,
        "corrective": {"cost": 1, "duration": 1},
    }
    data = {
        "horizon": 1250,
        "period": {"min": 100, "max": 100, "step": 100},
        "shutdown": {"cost": 0, "duration": 0},
    }
    data |= {"crews": 2, "max_stop_duration": 30, "components": [part]}
    data["fleet"] = [{"name": str(number)} for number in range(23)]
    plan = ipso.plan(ipso.System.from_dict(data), seed=1, max_iterations=3).cheapest
    assert not plain.evaluate(data, plan.to_dict())["breaks"]
    assert plan.longest_stop == 30


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pumping-station", "wind-farm", "process-unit"])
def test_the_simulator_agrees_with_the_plans_of_the_examples(name):
    system = ipso.load(f"examples/{name}.yaml")
    front = ipso.plan(system, seed=1)
    assert front.recommended.total_cost < front.today.total_cost
    for plan in (front.cheapest, front.recommended, front[-1]):
        played = ipso.simulate(system, plan, runs=200_000, seed=1)
        assert plan.spend == pytest.approx(played.cost.mean, rel=0.02)
        assert plan.downtime == pytest.approx(played.downtime.mean, rel=0.05)
