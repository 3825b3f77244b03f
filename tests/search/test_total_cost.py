"""The recommended plan, the budget on spend, and what a floor costs."""

import itertools
import random
from functools import cache, partial

import pytest

import ipso
from benchmarks.accuracy import random_case
from ipso.evaluation.scoring import Evaluator
from ipso.model.options import SearchOptions
from ipso.model.plan import Rule
from ipso.search.recipe import Recipe
from ipso.search.searching import run_search
from ipso.search.swarm import default
from tests import reference, synthetic
from tests.histories import pump

QUICK = {"seed": 1, "max_iterations": 2, "settings": ipso.Settings(swarm_size=8)}


def plan(data, **options):
    return ipso.plan(ipso.System.from_dict(data), **QUICK | options)


def tiny(seed):
    rng = random.Random(seed)
    components = random_case(seed)[0]["components"][:2]
    for component in components:
        del component[rng.choice(["service", "repair", "replace"])]
    return {
        "horizon": 3600,
        "period": {"min": 950, "max": 1400, "step": 450},
        "cyclic": seed % 5 == 0,
        "shutdown": {"cost": rng.choice([0, 250]), "duration": 2},
        "downtime_cost": rng.choice([0, 5, 60]),
        "after_horizon": rng.choice(["retire", "continue"]),
        "components": components,
        "structure": {rng.choice(["series", "parallel"]): ["c0", "c1"]},
    }


@cache
def every_plan(seed):
    data, plans = tiny(seed), []
    evaluator = Evaluator(ipso.System.from_dict(data))
    for period in synthetic.periods(data):
        slots = len(reference.slot_times(3600, {"period": period}))
        rows = [
            [
                {"name": each["name"], "period": period, "activities": row}
                for row in itertools.product(synthetic.allowed(each), repeat=slots)
                if not data["cyclic"] or Rule.behind(row)
            ]
            for each in data["components"]
        ]
        plans += [
            evaluator.evaluate(ipso.Plan.from_dict({"components": each})) for each in itertools.product(*rows)
        ]
    return plans


def limited(seed):
    """Every other system has a budget that rules out its best plan, if a plan can spend less."""
    best = min(every_plan(seed), key=lambda each: each.total_cost)
    least = min(each.spend for each in every_plan(seed))
    budget = (best.spend + least) / 2 * (1 + 1e-9) if seed % 2 else None
    affordable = [each.total_cost for each in every_plan(seed) if budget is None or each.spend <= budget]
    return ipso.System.from_dict(tiny(seed) | {"budget": budget}), min(affordable)


@pytest.mark.parametrize("seed", range(16))
def test_on_tiny_systems_the_recommended_plan_is_the_brute_force_best(seed):
    system, least = limited(seed)
    front = ipso.plan(system, seed=seed, max_plans=1 + seed % 4)
    assert front.recommended.total_cost == pytest.approx(least, rel=1e-9)
    assert (
        front.to_dict()["plans"][front.to_dict()["recommended"]]["total_cost"] == front.recommended.total_cost
    )


@pytest.mark.parametrize("seed", range(16))
def test_the_swarm_alone_finds_it_too(seed):
    system, least = limited(seed)
    search = partial(default.search, recipe=Recipe(enumeration=False))
    found = run_search(search, system, SearchOptions(**QUICK | {"max_iterations": 4})).recommended
    assert found.total_cost - least <= 0.002 * (found.spend + found.production_loss)


def test_a_pair_is_replaced_in_turn():
    best = plan(synthetic.read_json("tests/cases/plant/pair.json")).recommended
    first, second = (entry.activities for entry in best.components)
    assert all(one != other for one, other in zip(first[1:], second[1:], strict=True))
    assert best.total_cost == pytest.approx(29_700, rel=0.01)


def test_with_no_price_the_knee_is_recommended_and_a_price_of_0_is_a_price():
    data = synthetic.read_json("benchmarks/cases/plant-20.json") | {"availability_measure": "operational"}
    unpriced, free = plan(data), plan(data | {"downtime_cost": 0})
    assert unpriced.recommended == unpriced.knee != unpriced.cheapest
    assert free.recommended == free.cheapest != free.knee
    assert ipso.Selection().pick(free) == ipso.Selection(rule="least_total_cost").pick(free) == free.cheapest


@pytest.mark.parametrize("count", [1, 2, 3, 7])
def test_thinning_keeps_the_recommended_plan(count):
    data = synthetic.read_json("benchmarks/cases/plant-20.json") | {"downtime_cost": 150}
    whole, thin = plan(data, max_plans=1000), plan(data, max_plans=count)
    assert whole.recommended not in (whole[0], whole[-1])
    assert (len(thin), thin.recommended) == (count, whole.recommended)


def test_a_budget_caps_the_spend_and_not_the_worth_of_wear():
    data = synthetic.read_json("tests/cases/plant/long-life.json")
    best = plan(data).recommended
    within = plan(data | {"budget": 10_000}).recommended
    assert best.cost < within.cost < 10_000 < best.spend
    assert within.stops == 0
    with pytest.raises(ipso.InfeasibleError):
        plan(data).best_within(10_000)


@pytest.mark.parametrize("method", ["ipso", "classic", "iga"])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_every_method_plans_with_the_new_keys(method, seed):
    data = random_case(seed)[0] | {"downtime_cost": 30, "after_horizon": "continue", "cyclic": seed == 3}
    data["period"] |= {"mode": "per_component"} if method == "iga" else {}
    system = ipso.System.from_dict(data)
    front = ipso.plan(system, method=method, seed=seed, max_iterations=1, max_plans=5)
    assert [ipso.evaluate(system, each) for each in front] == list(front)
    assert front.recommended.total_cost == min(each.total_cost for each in front)


def test_a_floor_that_binds_says_what_it_costs():
    data = {
        "horizon": 4000,
        "period": {"min": 100},
        "components": [pump(weibull={"scale": 1000, "shape": 1})],
    }
    front = plan(data | {"min_reliability": 0.8, "currency": "EUR"})
    assert front.floor_cost == pytest.approx(front.cheapest.cost - 4 * 300)
    assert any(f"adds about {front.floor_cost:,.0f} EUR" in warning for warning in front.warnings)
    loose = plan(data | {"min_reliability": 0.01})
    assert loose.floor_cost is None
    assert not any("floor" in warning for warning in loose.warnings)


def test_the_cost_of_a_floor_is_what_planning_without_it_saves():
    data = synthetic.read_json("benchmarks/cases/plant-20.json") | {"downtime_cost": 2}
    kept, free = (plan(each, max_iterations=6) for each in (data, data | {"min_reliability": 0}))
    assert kept.floor_cost == pytest.approx(
        kept.recommended.total_cost - free.recommended.total_cost, rel=0.1
    )


def test_under_the_reliability_objective_a_floor_costs_only_what_it_adds_to_the_cheapest_plan():
    slow = pump(service=None, repair=None, replace={"cost": 100, "duration": 30})
    data = {"horizon": 4000, "objective": "reliability", "downtime_cost": 100, "components": [slow]}
    data["period"] = {"min": 250, "max": 1000, "step": 250}
    cheapest = plan(data).cheapest
    assert plan(data | {"min_reliability": cheapest.min_reliability * 0.9}).floor_cost is None
    tight = plan(data | {"min_reliability": 0.9})
    assert tight.floor_cost == pytest.approx(tight.cheapest.cost - cheapest.cost, rel=0.05)
