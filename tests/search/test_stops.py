"""The walk over sets of stops, and recombination, against brute force and the plain evaluators."""

import itertools
import math
import random

import numpy as np
import pytest

import ipso
from benchmarks.planning_cases import like_plant
from ipso.search.archive import Archive
from ipso.search.encoding import SearchSpace
from ipso.search.fleet.refinement import FleetRefinement
from ipso.search.local.pricing import Aim
from ipso.search.local.refinement import Assignment, Refinement
from ipso.search.recipe import Recipe
from ipso.search.recombination.donors import Donors
from ipso.search.recombination.recombining import blocks_of
from ipso.search.stops.choosing import may_choose_stops, with_other_stops
from ipso.search.swarm.aims import aim_at, aim_at_step
from tests import plant_reference as plain
from tests import reference

NEVER = np.zeros(1, dtype=np.bool_)
NO_FRONT = Archive(1).staircase
HORIZON, SHUTDOWN = 16, 30


def fixed_lives(seed):
    rng = random.Random(seed)
    return [(rng.randint(3, 9), rng.randint(2, 25)) for _ in range(5)]


def least_cost(lives):
    """Over every set of stops. Given those, each part is replaced at the last one that it can wait for."""

    def cost_of(stops):
        total = SHUTDOWN * len(stops)
        for life, price in lives:
            renewed = 0
            while renewed + life < HORIZON:
                latest = max((stop for stop in stops if renewed < stop <= renewed + life), default=None)
                if latest is None:
                    return math.inf
                renewed, total = latest, total + price
        return total

    return min(
        cost_of(stops) for count in range(1, 7) for stops in itertools.combinations(range(1, HORIZON), count)
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_few_walks_from_a_stop_in_every_slot_find_the_best_stops(seed):
    lives = fixed_lives(seed)
    components = [
        {
            "name": f"part-{number}",
            "weibull": {"scale": 1000, "shape": 2},
            "corrective": {"cost": 0, "duration": 0},
            "replace": {"cost": price, "duration": 0, "max_interval": life},
        }
        for number, (life, price) in enumerate(lives)
    ]
    data = {"horizon": HORIZON, "period": {"min": 1, "max": 1}, "shutdown": {"cost": SHUTDOWN}}
    space = SearchSpace(ipso.System.from_dict(data | {"components": components}))
    assignment, rng = (
        Assignment(space.heaviest(1.0), Aim(0.003, 0.0, 0.0), NO_FRONT),
        np.random.default_rng(seed),
    )
    found = [space.score(with_other_stops(space, assignment, np.empty(0), rng, NEVER)) for _ in range(4)]
    assert min(each.cost for each in found if not each.violation) == least_cost(lives)


def test_a_walk_finds_the_period_that_suits_the_parts():
    """Each lasts just 5 of 20, so three stops will do only if the period is 5, or divides it."""
    part = {
        "weibull": {"scale": 1000, "shape": 2},
        "corrective": {"cost": 0, "duration": 0},
        "replace": {"cost": 1, "duration": 0, "max_interval": 5},
    }
    data = {"horizon": 20, "period": {"min": 2, "max": 6, "step": 1}, "shutdown": {"cost": 10}}
    space = SearchSpace(
        ipso.System.from_dict(data | {"components": [part | {"name": name} for name in "ab"]})
    )
    assignment = Assignment(space.heaviest(4.0), Aim(0.02, 0.0, 0.0), NO_FRONT)
    found = [
        space.score(
            with_other_stops(space, assignment, space.grid.values(), np.random.default_rng(seed), NEVER)
        )
        for seed in range(5)
    ]
    best = min(found, key=lambda each: (each.violation, each.cost))
    assert (best.timetable.periods[0], best.cost) == (5, 36)


def test_walks_put_no_work_where_a_plant_forbids_it():
    walked = moved = 0
    for seed in (seed for seed in range(60) if seed % 3):
        data = plain.system(seed, 2 + seed % 7, jobs=3, shortest=550)
        space = SearchSpace(ipso.System.from_dict(data))
        start = space.adopt(ipso.Plan.from_dict(plain.plan(seed, data)))
        if not may_choose_stops(space, start):
            continue
        periods = np.empty(0) if space.has_online_work else space.grid.values()
        assignment = Assignment(start, Aim(1e-4, 5.0, 0.0), NO_FRONT, effort=0.05)
        found = with_other_stops(space, assignment, periods, np.random.default_rng(seed), NEVER)
        legal = space.conform(found.copied())
        assert all(map(np.array_equal, found, legal)), seed
        assert "stops" not in plain.evaluate(data, space.evaluator.scored(found).to_dict())["breaks"]
        walked, moved = walked + 1, moved + (not np.array_equal(found.codes, start.codes))
    assert moved > walked / 2 > 10


def test_blocks_are_the_largest_parts_in_series():
    names = list(like_plant(8, redundant=False).names)
    nested = {"parallel": [names[5], {"series": [names[1], names[7]]}]}
    structure = {
        "series": [names[0], nested, {"series": names[2:4]}, {"k_of_n": {"k": 1, "of": names[4:7:2]}}]
    }
    space = SearchSpace(like_plant(8, redundant=False).changed(structure=structure))
    first, components = blocks_of(space.evaluator.tree, 8)
    found = {frozenset(components[start:end].tolist()) for start, end in itertools.pairwise(first)}
    assert found == set(map(frozenset, [{0}, {1, 5, 7}, {2}, {3}, {4, 6}]))


@pytest.mark.parametrize("seed", range(6))
def test_recombining_finds_the_best_mix_of_its_donors_that_keeps_the_floor(seed):
    system = like_plant(7, redundant=True, seed=seed).changed(
        period={"min": 2520, "max": 2520}, min_reliability=0
    )
    space, rng = SearchSpace(system), np.random.default_rng(seed)
    parents = [space.empty(2520.0) for _ in range(3)]
    for parent in parents:
        parent.codes[:] = rng.integers(1, 4, parent.codes.shape)
    floor = min(space.score(parent).figures.min_reliability for parent in parents)
    space = SearchSpace(system := system.changed(min_reliability=floor))
    aim, donors = Aim(1 / space.score(parents[0]).cost, 10.0, floor), Donors(space)

    def value(timetable):
        figures = reference.evaluate(system.to_dict(), space.evaluator.scored(timetable).to_dict())
        worth = aim.cost_weight * figures["cost"] + aim.loss_weight * (1 - figures["availability"])
        return worth if figures["feasible"] else math.inf

    for parent in parents:
        lender = Refinement(space, Assignment(parent, aim, NO_FRONT), rng, NEVER)
        donors.add(donors.gift_of(lender.state, lender.polish(0), lender.hard))
    first, components = blocks_of(space.evaluator.tree, 7)
    mixes = []
    for choice in itertools.product(parents, repeat=len(first) - 1):
        mixes.append(mix := space.empty(2520.0))
        for parent, (start, end) in zip(choice, itertools.pairwise(first), strict=True):
            mix.codes[components[start:end]] = parent.codes[components[start:end]]

    assignment = Assignment(parents[0], aim, NO_FRONT, floor_price=0.1, donors=donors)
    refinement = Refinement(space, assignment, rng, NEVER)
    # With no sweeps after it, what is left is the mix itself.
    refinement.polish = lambda _, polish=refinement.polish: polish(0)
    refinement.fill()
    assert value(refinement.timetable()) == pytest.approx(min(map(value, mixes)), rel=1e-4)
    assert value(refinement.timetable()) < value(parents[0])


def with_online_services(system):
    components = [each.to_dict() for each in system.components]
    return system.changed(
        components=[each | {"service": each["service"] | {"stops": "nothing"}} for each in components]
    )


@pytest.mark.parametrize("seed", range(10))
def test_a_donor_lends_its_online_work_stretch_by_stretch(seed):
    system = with_online_services(like_plant(7, redundant=True, seed=seed).changed(min_reliability=0))
    space, rng, aim = SearchSpace(system), np.random.default_rng(seed), Aim(1e-5, 0.0, 0.0)

    def laid_out(stops):
        timetable = space.empty(1008.0)
        timetable.codes[:] = rng.integers(2, size=timetable.codes.shape)
        timetable.codes[:, stops] = rng.integers(2, 4, (7, len(stops)))
        return Refinement(space, Assignment(timetable, aim, NO_FRONT), rng, NEVER)

    own_stops, other_stops = (np.array([3, 8, 12]) + rng.integers(-1, 2, 3) for _ in range(2))
    lender, donors = laid_out(own_stops), Donors(space)
    donors.add(donors.gift_of(lender.state, lender.polish(0), lender.hard))
    given = lender.state.codes
    assert (donors.plans(laid_out(own_stops).state, aim, 0.0)[1] == given).all()
    lent = donors.plans(laid_out(other_stops).state, aim, 0.0)[1]
    assert (lent[:, other_stops] == given[:, own_stops]).all()
    stretches = zip(np.split(lent[:, :-1].T, other_stops), np.split(given[:, :-1].T, own_stops), strict=True)
    for number, (taken, offered) in enumerate(stretches):
        first = min(number, 1)
        assert set(map(bytes, taken[first:].copy())) <= set(map(bytes, offered[first:].copy()))


def test_filling_a_fleets_front_passes_plans_that_beat_it():
    fleet = like_plant(7, redundant=True).changed(fleet=3, period={"min": 2520, "max": 2520})
    space, coarse, rng = SearchSpace(fleet), Archive(100), np.random.default_rng(0)
    donors, heaviest = Donors(space), space.score(space.heaviest(2520.0))
    for share in np.linspace(0, 1, 8):
        aim = aim_at(space, coarse, share, heaviest)
        assignment = Assignment(heaviest.timetable, aim, NO_FRONT, donors=donors)
        refinement = FleetRefinement(space, assignment, rng, NEVER)
        refinement.run(Recipe())
        donors.add(refinement.donors)
        coarse.offer(space.score(refinement.timetable()))
    passed = []
    for _ in range(4):
        aim, member = aim_at_step(space, coarse, rng)
        assignment = Assignment(member.timetable, aim, coarse.staircase, donors=donors)
        refinement = FleetRefinement(space, assignment, rng, NEVER)
        refinement.fill()
        passed += map(space.score, refinement.timetables_passed())
    fresh = [
        each
        for each in passed
        if not each.violation
        and not any(old.cost <= each.cost and old.loss <= each.loss for old in coarse.members)
    ]
    assert len(fresh) >= max(4, 0.8 * len(passed))
