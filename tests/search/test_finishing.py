"""Making the plans of a front when the time is up."""

import time

import pytest

import ipso
from ipso.model.options import SearchOptions
from ipso.search import finishing
from ipso.search.encoding import SearchSpace
from ipso.search.run import Run
from tests.synthetic import ROOT


@pytest.fixture(scope="module")
def searched():
    system = ipso.load(ROOT / "benchmarks/cases/plant-20.json").changed(downtime_cost=100, min_reliability=0)
    return SearchSpace(system), ipso.plan(system, seed=1, max_iterations=1, max_plans=12)


def finished(searched, monkeypatch, least_seconds):
    (space, front), long_ago = searched, time.perf_counter() - 100
    monkeypatch.setattr(finishing, "RUN", finishing.RUN._replace(least_finishing_seconds=least_seconds))
    with Run(space, SearchOptions(time_limit=1), 1, long_ago) as run:
        run.offer(space.score(space.adopt(plan)) for plan in front)
        return finishing.finish(run, None, [])


def test_a_front_that_is_quickly_made_stays_whole_however_late_it_is(searched, monkeypatch):
    assert finished(searched, monkeypatch, 1000).plans == searched[1].plans


def test_with_no_time_left_a_front_keeps_its_ends_and_its_recommended_plan(searched, monkeypatch):
    whole, thinned = searched[1], finished(searched, monkeypatch, 0)
    assert thinned.plans == (whole.plans[0], whole.recommended, whole.plans[-1])
    assert thinned.warnings[0] == "the front was thinned to 3 plans, since more would pass the time limit"
