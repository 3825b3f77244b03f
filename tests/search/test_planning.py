"""The search from outside: what every returned front must satisfy."""

import copy
import itertools
import json
import operator
import threading

import pytest

import ipso
from ipso.analysis.metrics import gap
from ipso.evaluation.figures import score
from ipso.model.plan import Rule
from ipso.search.local.annealing import anneal
from ipso.search.local.mending import mend
from ipso.search.local.sweeping import sweep
from ipso.search.warming import warm_up
from tests import reference, synthetic

MACHINE = synthetic.read_json("examples/machine-5.json")
BEST_KNOWN = synthetic.read_json("benchmarks/cases/machine-5.front.json")["front"]
QUICK = {"max_iterations": 2, "settings": ipso.Settings(swarm_size=6)}


def plan(data, **options):
    return ipso.plan(ipso.System.from_dict(data), **{"seed": 1} | options)


def points(front):
    return [(each.cost, front.merit(each)) for each in front]


def constrained(seed):
    """A synthetic system with limits that some plan is known to meet."""
    objective = ("availability", "reliability")[seed % 3 == 0]
    data = synthetic.system(seed, (3, 6, 12, 45)[seed % 4], objective=objective, cyclic=seed % 5 == 0)
    witness = ipso.plan(ipso.System.from_dict(data), seed=0, **QUICK).knee
    data["min_reliability"] = witness.min_reliability * 0.97
    if seed % 2:
        data |= {"budget": witness.cost * 1.3, "max_stop_duration": witness.longest_stop * 1.1}
    return data


@pytest.mark.parametrize("method", ["ipso", "classic"])
@pytest.mark.parametrize("seed", range(16))
def test_returned_plans_are_sound(seed, method):
    data = constrained(seed)
    if method == "classic":
        data.pop("budget", None)
    front = plan(data, method=method, max_plans=8, **QUICK)
    for each in front:
        assert ipso.evaluate(ipso.System.from_dict(data), ipso.Plan.from_dict(each.to_dict())) == each
        assert each.feasible
        assert each.min_reliability >= data["min_reliability"] * (1 - 1e-12)
        periods = {entry.period for entry in each.components}
        assert periods <= set(synthetic.periods(data))
        assert len(periods) == 1 or data["period"]["mode"] == "per_component"
        if data["cyclic"]:
            assert all(
                entry.rule.activities(len(entry.activities)) == entry.activities for entry in each.components
            )
    assert front.cheapest.cost == pytest.approx(reference.evaluate(data, front.cheapest.to_dict())["cost"])
    for cheaper, dearer in itertools.pairwise(points(front)):
        assert cheaper[0] < dearer[0]
        assert cheaper[1] < dearer[1]
    # A second signature would be compiled inside some caller's time limit.
    warm_up()
    assert [len(kernel.signatures) for kernel in (sweep, mend, anneal, score)] == [1, 1, 1, 1]


@pytest.mark.parametrize("seed", range(10))
def test_every_published_plan_is_dominated(seed):
    system = ipso.System.from_dict(MACHINE)
    front = ipso.plan(system, seed=seed, max_iterations=2)
    for published in synthetic.read_json("examples/machine-5.published.json")["plans"]:
        scored = ipso.evaluate(system, ipso.Plan.from_dict(published))
        assert any(each.cost < scored.cost and each.availability > scored.availability for each in front)


@pytest.mark.slow
def test_left_alone_it_converges_on_the_best_known_front():
    front = plan(MACHINE)
    assert front.stop_reason == "converged"
    assert front.cheapest.cost == pytest.approx(4834.857, abs=1e-3)
    assert gap(front, BEST_KNOWN) <= 0.005


def test_classic_ends_near_the_published_plans():
    front = plan(MACHINE, method="classic")
    assert 4834.857 < front.cheapest.cost < 5800
    assert front.plans[-1].availability > 0.76


@pytest.mark.parametrize("method", ["ipso", "classic"])
@pytest.mark.parametrize("seed", [1, 2, 7])
def test_the_thread_count_does_not_change_the_front(seed, method):
    data = constrained(seed) | {"budget": None}
    fronts = [plan(data, method=method, threads=threads, max_iterations=2) for threads in (1, 3)]
    assert fronts[0].plans == fronts[1].plans


def test_the_reported_seed_repeats_the_run():
    first = plan(MACHINE, seed=None, **QUICK)
    assert plan(MACHINE, seed=first.seed, **QUICK).plans == first.plans


@pytest.mark.parametrize("factor", [0.5 / 1300, 1e9 / 1300])
@pytest.mark.slow
def test_the_unit_of_time_does_not_matter(factor):
    data = copy.deepcopy(MACHINE)
    data["horizon"] *= factor
    data["period"] |= {key: data["period"][key] * factor for key in ("min", "max", "step")}
    for component in data["components"]:
        component["weibull"]["scale"] *= factor
        for job in ("service", "repair", "replace", "corrective"):
            component[job]["duration"] *= factor
    front = plan(data, max_iterations=8)
    assert gap(front, BEST_KNOWN) == pytest.approx(0, abs=0.01)
    assert front.cheapest.cost >= 4834.857


@pytest.mark.parametrize("shape", [0.6, 1])
def test_no_work_is_planned_where_it_prevents_no_failures(shape):
    data = copy.deepcopy(MACHINE) | {"min_reliability": 0, "availability_measure": "mission"}
    for component in data["components"]:
        component["weibull"]["shape"] = shape
    front = plan(data, **QUICK)
    assert [each.preventive_cost for each in front] == [0]
    assert "prevents no failures" in front.warnings[0]
    assert plan(data | {"min_reliability": 0.2}, **QUICK).cheapest.preventive_cost > 0


@pytest.mark.slow
def test_own_periods_are_no_worse_than_a_common_one():
    common = MACHINE | {"availability_measure": "mission", "period": {"min": 500, "max": 1500, "step": 50}}
    own = common | {"period": common["period"] | {"mode": "per_component"}}
    options = {"max_plans": 1000, "settings": ipso.Settings(swarm_size=6)}
    apart = plan(own, **options)
    assert gap(apart, plan(common, **options)) <= 1e-9
    assert len({entry.period for entry in apart.cheapest.components}) > 1


def test_a_search_keeps_what_it_starts_from():
    earlier = plan(MACHINE, max_iterations=5)
    later = plan(MACHINE, seed=2, start_from=earlier, max_iterations=1, settings=ipso.Settings(swarm_size=2))
    assert gap(later, earlier) <= 1e-12


def test_a_search_starts_from_plans_of_an_older_revision():
    data = synthetic.read_json("benchmarks/cases/plant-20.json")
    earlier = plan(data, max_iterations=4, max_plans=12)
    data = data | {"horizon": data["horizon"] * 0.99}
    # The renamed component has no earlier work, and the other may no longer do some of its own.
    data = json.loads(json.dumps(data).replace('"unit-18"', '"renamed"'))
    del data["components"][1]["service"]
    brief = {"max_iterations": 1, "settings": ipso.Settings(swarm_size=2)}
    fronts = [plan(data, start_from=earlier, seed=seed, **brief) for seed in range(8)]
    assert all(each.feasible for front in fronts for each in front)
    started = [gap(front, earlier) for front in fronts]
    afresh = [gap(plan(data, seed=seed, **brief), earlier) for seed in range(8)]
    assert all(map(operator.lt, started, afresh))
    assert sum(started) < sum(afresh) / 2


def test_thinning_keeps_both_ends():
    data = synthetic.read_json("benchmarks/cases/plant-20.json")
    whole, thin = plan(data, max_plans=1000, **QUICK), plan(data, max_plans=4, **QUICK)
    assert len(whole) > len(thin) == 4
    assert (thin[0], thin[-1]) == (whole[0], whole[-1])


def test_cancelling_returns_the_front_so_far():
    cancel, reports = threading.Event(), []

    def on_progress(progress):
        reports.append(progress)
        cancel.set()

    front = plan(MACHINE, on_progress=on_progress, cancel=cancel)
    assert front.stop_reason == "cancelled"
    assert [cost for cost, _ in reports[-1].points] == [each.cost for each in front]


def test_an_error_in_the_progress_callback_ends_the_search():
    def interrupt(progress):
        if progress.iteration:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        plan(MACHINE, on_progress=interrupt)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("ipso-search")]


@pytest.mark.parametrize("method", ["ipso", "classic"])
def test_the_shortest_time_limit_still_gives_a_plan(method):
    front = plan(MACHINE, method=method, time_limit=1e-6)
    assert front.stop_reason == "time_limit"
    assert front.cheapest.feasible


def history(as_of, *events):
    return {
        "as_of": as_of,
        "events": [{"component": name, "kind": "replace", "time": time} for name, time in events],
    }


@pytest.mark.parametrize("mode", ["common", "per_component"])
def test_slots_count_from_the_last_work(mode):
    data = MACHINE | {
        "availability_measure": "mission",
        "period": {"mode": mode, "min": 500, "max": 900, "step": 100},
    }
    data["history"] = history(330, ("subsystem-1", 300), ("subsystem-2", 250))
    since = {"subsystem-1": 30, "subsystem-2": 80}
    for each in plan(data | {"min_reliability": 0.4}, **QUICK):
        for entry in each.components:
            assert entry.first_slot == entry.period - (30 if mode == "common" else since.get(entry.name, 330))


@pytest.mark.parametrize("method", ["ipso", "classic"])
@pytest.mark.parametrize("mode", ["common", "per_component"])
@pytest.mark.parametrize("events", [(), (("subsystem-4", 2990),)])
def test_an_overdue_system_gets_a_stop_now(mode, events, method):
    data = MACHINE | {
        "availability_measure": "mission",
        "period": {"mode": mode, "min": 500, "max": 900, "step": 100},
    }
    for each in plan(data | {"history": history(3010, *events)}, method=method, **QUICK):
        assert each.feasible
        assert any(entry.first_slot == 0 and entry.activities[0] != "none" for entry in each.components)


def test_cyclic_plans_cost_no_less_than_free_ones():
    cyclic, free = plan(MACHINE | {"cyclic": True}, max_iterations=3), plan(MACHINE, max_iterations=3)
    assert all(Rule.behind(entry.activities) == entry.rule for entry in cyclic.cheapest.components)
    assert any(Rule.behind(entry.activities) is None for entry in free.cheapest.components)
    assert free.cheapest.cost < cyclic.cheapest.cost
    assert gap(free, cyclic) <= 0.005


@pytest.mark.parametrize(
    ("options", "place"),
    [
        ({"time_limit": 0}, "time_limit"),
        ({"seed": -1}, "seed"),
        ({"method": "simplex"}, "method"),
        ({"max_plans": 0}, "max_plans"),
        ({"method": "classic", "settings": ipso.Settings(exchange_count=51)}, "settings.exchange_count"),
        ({"settings": ipso.Settings(mutation_rate=0.1)}, "settings.mutation_rate"),
    ],
)
def test_a_bad_option_is_named(options, place):
    with pytest.raises(ipso.InputError) as raised:
        plan(MACHINE, **options)
    assert raised.value.faults[0].place == place
