"""One re-planning of one component, against every row that it could have."""

import random

import numpy as np
import pytest

import ipso
from ipso.search.archive import Archive
from ipso.search.encoding import SearchSpace
from ipso.search.local.pricing import Aim
from ipso.search.local.refinement import Assignment, Refinement

SLOTS = 9


def worn_part(seed):
    """Cheap light work, in slots so close that it pays only several slots later."""
    rng = random.Random(seed)
    wear = (
        {"improvement": {"pace": rng.uniform(0.8, 1.0), "recovery": rng.uniform(0.5, 0.9)}}
        if seed % 2
        else {"restoration": {"service": rng.uniform(0.1, 0.3), "repair": rng.uniform(0.5, 0.7)}}
    )
    costs = {"service": rng.uniform(4, 15), "repair": rng.uniform(30, 60), "replace": 100, "corrective": 150}
    part = {job: {"cost": cost, "duration": cost / 1000} for job, cost in costs.items()}
    part["corrective"]["duration"] = 2
    part |= {"name": "part", "weibull": {"scale": rng.uniform(300, 1200), "shape": rng.uniform(1.8, 3.5)}}
    period = {"min": 100, "max": 100}
    return ipso.System.from_dict(
        {"horizon": 100 * (SLOTS + 1), "period": period, "components": [part | wear]}
    )


def misses(system):
    """For several aims, the share by which the row found is worse than the best."""
    front = ipso.plan(system, max_plans=1000)
    assert front.stop_reason == "exhausted"
    space = SearchSpace(system)
    best = [space.score(space.adopt(plan)) for plan in front]
    for price in (0.0, 30.0, 100.0, 300.0, 1000.0):
        assignment = Assignment(space.empty(100.0), Aim(0.01, price * 10, 0.0), Archive(1).staircase)
        refinement = Refinement(space, assignment, np.random.default_rng(0), np.zeros(1, dtype=np.bool_))
        refinement.polish(1)
        found, *others = (
            each.cost + price * 1000 * each.loss for each in (space.score(refinement.timetable()), *best)
        )
        yield found / min(others) - 1


@pytest.mark.slow
def test_work_that_pays_only_several_slots_later_is_found():
    found = np.array([list(misses(worn_part(seed))) for seed in range(12)])
    assert found.min() > -1e-9 and found.max() < 0.03 and found.mean() < 0.002
