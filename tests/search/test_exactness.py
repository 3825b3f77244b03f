"""Tiny systems against brute force on the reference evaluator."""

import itertools
from functools import cache, partial
from statistics import median

import numpy as np
import pytest

import ipso
from ipso.analysis.metrics import gap
from ipso.model.options import SearchOptions
from ipso.model.plan import Rule
from ipso.search.encoding import SearchSpace
from ipso.search.infeasible.bounds import budget_is_out_of_reach, floor_is_out_of_reach
from ipso.search.recipe import Recipe
from ipso.search.searching import run_search
from ipso.search.swarm import default
from tests import reference, synthetic

SEEDS = range(12)


def unlimited(seed):
    data = synthetic.system(
        seed, 2, objective=("availability", "reliability")[seed % 3 == 0], cyclic=seed % 4 == 1
    )
    data["period"] |= {
        "min": 1300 if data["period"]["mode"] == "per_component" else 1100,
        "max": 1900,
        "step": 600,
    }
    return data


def entries(data, component, period):
    entry = {"name": component["name"], "period": period}
    rows = itertools.product(
        synthetic.allowed(component), repeat=len(reference.slot_times(data["horizon"], entry))
    )
    return [entry | {"activities": row} for row in rows if not data["cyclic"] or Rule.behind(row)]


@cache
def every_plan(seed):
    data = unlimited(seed)
    timings = itertools.product(synthetic.periods(data), repeat=2)
    return [
        (plan := {"components": chosen}, reference.evaluate(data, plan))
        for periods in timings
        if data["period"]["mode"] == "per_component" or len(set(periods)) == 1
        for chosen in itertools.product(*map(partial(entries, data), data["components"], periods))
    ]


@cache
def limited(seed):
    """The system with a floor that half its plans break; and in turn, a budget and a stop limit as well."""
    lowest = sorted(figures["min_reliability"] for _, figures in every_plan(seed))
    data = unlimited(seed) | {"min_reliability": lowest[len(lowest) // 2] * (1 - 1e-9)}
    if seed >= len(SEEDS) / 2:
        reliable = [
            each for _, each in every_plan(seed) if each["min_reliability"] >= data["min_reliability"]
        ]
        data["max_stop_duration"] = median(each["longest_stop"] for each in reliable) * (1 + 1e-9)
        short = [each for each in reliable if each["longest_stop"] <= data["max_stop_duration"]]
        data["budget"] = median(each["cost"] for each in short) * (1 + 1e-9)
    return data


def true_front(seed):
    data, front = limited(seed), []
    merit = "availability" if data["objective"] == "availability" else "min_reliability"
    feasible = [each for _, each in every_plan(seed) if reference.keeps_limits(data, each)]
    for cost, value in sorted(
        ((each["cost"], each[merit]) for each in feasible), key=lambda p: (round(p[0], 6), -p[1])
    ):
        if not front or value > front[-1][1] + 1e-13:
            front.append((cost, value))
    return np.array(front)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_front_is_the_brute_force_front(seed):
    front = ipso.plan(ipso.System.from_dict(limited(seed)), seed=seed, max_plans=1000)
    assert front.stop_reason == "exhausted"
    assert np.array([(each.cost, front.merit(each)) for each in front]) == pytest.approx(
        true_front(seed), rel=1e-9
    )


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_the_swarm_alone_comes_within_half_a_percent(seed):
    search = partial(default.search, recipe=Recipe(enumeration=False))
    options = SearchOptions(seed=seed, max_plans=1000, settings=ipso.Settings(swarm_size=8))
    assert gap(run_search(search, ipso.System.from_dict(limited(seed)), options), true_front(seed)) <= 0.005


@pytest.mark.parametrize("seed", SEEDS)
def test_no_proof_rules_out_a_plan_that_exists(seed):
    figures = [each for _, each in every_plan(seed)]
    reachable = {
        "min_reliability": max(each["min_reliability"] for each in figures),
        "budget": min(each["cost"] for each in figures),
    }
    space = SearchSpace(ipso.System.from_dict(unlimited(seed) | reachable))
    assert not floor_is_out_of_reach(space)
    assert not budget_is_out_of_reach(space)


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_enumeration_proves_a_budget_impossible(seed):
    cheapest = true_front(seed)[0, 0]
    with pytest.raises(ipso.InfeasibleError) as raised:
        ipso.plan(ipso.System.from_dict(limited(seed) | {"budget": cheapest * 0.999}), seed=1)
    assert (raised.value.constraint, raised.value.proved) == ("budget", True)
    assert raised.value.best == pytest.approx(cheapest)
