import itertools
import math

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks import design_cases
from ipso import InfeasibleError, InputError
from ipso.design import RedundancyStudy, choose_redundancy
from ipso.design.redundancy import knapsack, menus
from tests.design.cases import CancelAfter, changed

SEEDS = [*range(14), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(14, 140))]


def solved(data, **options):
    return choose_redundancy(RedundancyStudy.from_dict(data), **{"time_limit": 600} | options)


def random_study(seed):
    rng = np.random.default_rng(seed)
    units = {f"r{i}": rng.choice([1, 1, 0.1, 1e-9, 1e9]) for i in range(rng.integers(1, 6))}

    def use(unit):
        amounts = rng.uniform(0, 6, 4) if seed % 2 else rng.integers(0, 6, 4)
        # A list of totals need not rise.
        return (
            (unit * amounts * [1, 1.5, 2, 2.5]).tolist() if rng.random() < 0.3 else unit * float(amounts[0])
        )

    def subsystem(index):
        options = [
            {
                "name": f"o{each}",
                "reliability": rng.choice([rng.uniform(0.3, 0.99), 0.9, 0.999999], p=[0.8, 0.1, 0.1]),
                "uses": {name: use(unit) for name, unit in units.items()},
            }
            for each in range(rng.integers(1, 4))
        ]
        bounds = {"min_units": int(rng.choice([1, 1, 1, 2])), "max_units": int(rng.integers(2, 5))}
        return {"name": f"s{index}", "mixed": rng.random() < 0.8, "options": options, **bounds}

    count = rng.integers(1, 5)
    limits = {name: {"limit": unit * count * int(rng.integers(3, 10))} for name, unit in units.items()}
    return {"limits": limits, "subsystems": [subsystem(index) for index in range(count)]}


def figures(data, subsystem, counts):
    """The log of the reliability, and then each resource's use."""
    failing, uses = 1.0, dict.fromkeys(data["limits"], 0.0)
    for option, count in zip(subsystem["options"], counts, strict=True):
        failing *= (1 - option["reliability"]) ** count
        for name, use in option["uses"].items() if count else ():
            uses[name] += use[count - 1] if isinstance(use, list) else use * count
    return [math.log1p(-failing), *uses.values()]


def all_ways(data, subsystem):
    fewest, most = subsystem.get("min_units", 1), subsystem["max_units"]
    every = itertools.product(range(most + 1), repeat=len(subsystem["options"]))
    allowed = (
        c for c in every if fewest <= sum(c) <= most and (subsystem.get("mixed", True) or max(c) == sum(c))
    )
    return np.array([figures(data, subsystem, counts) for counts in allowed])


def all_designs(data):
    totals = np.zeros((1, len(data["limits"]) + 1))
    for subsystem in data["subsystems"]:
        totals = (totals[:, None] + all_ways(data, subsystem)).reshape(-1, totals.shape[1])
    return totals


def recomputed(data, result):
    rows = []
    for subsystem, chosen in zip(data["subsystems"], result.subsystems, strict=True):
        assert subsystem.get("min_units", 1) <= sum(chosen.units.values()) <= subsystem["max_units"]
        assert subsystem.get("mixed", True) or len(chosen.units) == 1
        rows.append(
            figures(data, subsystem, [chosen.units.get(each["name"], 0) for each in subsystem["options"]])
        )
    totals = np.sum(rows, axis=0)
    assert [result.reliability, *result.uses.values()] == pytest.approx(
        [math.exp(totals[0]), *totals[1:]], rel=1e-12
    )
    return totals


def satisfactions(data, designs):
    def membership(miss, tolerance, width):
        inside = np.clip(miss / (tolerance or 1), 0, 1)
        shape = {
            "linear": 1 - inside,
            "power": (1 - inside) ** 3,
            "logistic": 1 / (1 + np.exp(np.minimum((inside - 0.5) * tolerance / width, 600))),
        }[data["membership"]["kind"]]
        return np.where(miss <= 0, 1, np.where(miss >= tolerance, 0, shape))

    goal = data["goal"]
    each = [membership(goal["reliability"] - np.exp(designs[:, 0]), goal["tolerance"], 0.01)]
    for limit, use in zip(data["limits"].values(), designs[:, 1:].T, strict=True):
        miss = np.where(np.isclose(use, limit["limit"], rtol=1e-12, atol=0), 0, use - limit["limit"])
        each.append(membership(miss, limit["tolerance"], 1))
    return np.min(each, axis=0)


@pytest.fixture(params=["listed", "priced", "in pieces"])
def solver_path(request, monkeypatch):
    """Small cases are also sent down the paths that only large ones would take."""
    if request.param == "priced":
        monkeypatch.setattr(menus, "_MOST_LISTED", 0)
    if request.param == "in pieces":
        monkeypatch.setattr(knapsack, "_MOST_CELLS", 1)


@pytest.mark.parametrize(
    ("kind", "satisfaction"), [("linear", 0.3158), ("power", 0.0997), ("logistic", 0.1368)]
)
def test_the_fuzzy_paper(kind, satisfaction):
    result = solved(changed("redundancy-fuzzy-5", "membership.kind", kind))
    assert [each.units for each in result.subsystems] == [{"unit": count} for count in (3, 2, 2, 3, 3)]
    assert result.reliability == pytest.approx(0.93157777, abs=5e-9)
    assert result.satisfaction == pytest.approx(satisfaction, abs=5e-5)
    assert result.proved and result.upper_bound == result.satisfaction


@pytest.mark.parametrize(
    ("weight", "expected"), [(191, 0.986811), (190, 0.986416), (189, 0.985922), (159, 0.954565)]
)
def test_the_system_of_fyffe_hines_and_lee(weight, expected):
    data = changed("redundancy-14", "limits.weight.limit", weight)
    result = solved(data)
    assert result.proved and result.reliability == pytest.approx(expected, abs=5e-7)
    assert (recomputed(data, result)[1:] <= [130, weight]).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_crisp_limits_agree_with_brute_force(seed, solver_path):
    data = random_study(seed)
    caps = np.array([each["limit"] for each in data["limits"].values()]) * (1 + 1e-12)
    designs = all_designs(data)
    feasible = designs[(designs[:, 1:] <= caps).all(axis=1)]
    if not len(feasible):
        with pytest.raises(InfeasibleError) as caught:
            solved(data)
        assert caught.value.proved
        return
    result = solved(data)
    totals = recomputed(data, result)
    assert result.proved and (totals[1:] <= caps).all()
    assert totals[0] == pytest.approx(feasible[:, 0].max(), rel=1e-9, abs=1e-17)


@pytest.mark.parametrize("seed", SEEDS)
def test_fuzzy_limits_agree_with_brute_force(seed):
    data, rng = random_study(seed), np.random.default_rng(seed)
    for limit in data["limits"].values():
        limit["limit"] *= 0.7
        limit["tolerance"] = limit["limit"] * rng.choice([0, 0.37, 1.13], p=[0.1, 0.3, 0.6])
    data["goal"] = {"reliability": rng.choice([1, 0.95]), "tolerance": rng.uniform(0.05, 0.7)}
    data["membership"] = [{"kind": "linear"}, {"kind": "power", "k": 3}, {"kind": "logistic"}][seed % 3]
    best = satisfactions(data, all_designs(data)).max()
    if best == 0:
        with pytest.raises(InfeasibleError):
            solved(data)
        return
    result = solved(data)
    assert result.proved and result.satisfaction == pytest.approx(best, rel=1e-8)
    assert satisfactions(data, recomputed(data, result)[None]) == pytest.approx(best, rel=1e-8)


@pytest.mark.parametrize(("count", "resources", "real"), [(25, 2, False), (10, 3, True)])
def test_larger_studies_are_as_good_as_integer_programming(count, resources, real):
    data = design_cases.redundancy(count, resources, real=real, options=3, units=4)
    ways = [all_ways(data, subsystem) for subsystem in data["subsystems"]]
    table, owner = np.concatenate(ways), np.repeat(np.arange(count), [len(each) for each in ways])
    peer = milp(
        -1e3 * table[:, 0],
        integrality=np.ones(len(table)),
        bounds=Bounds(0, 1),
        constraints=[
            LinearConstraint(table[:, 1:].T, ub=13 * count),
            LinearConstraint(owner == np.arange(count)[:, None], 1, 1),
        ],
        options={"mip_rel_gap": 1e-9},
    )
    result = solved(data)
    assert result.proved and recomputed(data, result)[0] == pytest.approx(-peer.fun / 1e3, rel=1e-7)


def one_pump(limit, use=0.1, **subsystem):
    pump = {"name": "pump", "reliability": 0.5, "uses": {"cost": use}}
    return {
        "limits": {"cost": {"limit": limit}},
        "subsystems": [{"name": "s", "max_units": 9, "options": [pump]} | subsystem],
    }


@pytest.mark.parametrize(("limit", "units"), [(0.3, 3), (0.2999999999, 2), (1e30, 9)])
def test_a_limit_is_inclusive_and_never_broken(limit, units):
    assert solved(one_pump(limit)).subsystems[0].units == {"pump": units}


def test_a_subsystem_with_too_many_ways_to_list():
    # The n-th option is as good as n of the first and a little dearer, but for one bargain.
    options = [
        {"name": f"o{n}", "reliability": 1 - 0.95**n, "uses": {"cost": n * (0.9 if n == 7 else 1 + n / 1000)}}
        for n in range(1, 13)
    ]
    result = solved(one_pump(63 + 3.01, max_units=40, options=options))
    assert result.proved and result.reliability == pytest.approx(1 - 0.95**73, rel=1e-12)


def test_a_search_cut_short_is_not_called_proved():
    data = design_cases.redundancy(40, 20, real=True, options=3, units=4)
    for limit in data["limits"].values():
        limit["limit"] *= 0.9
    result = solved(data, cancel=CancelAfter(150))
    assert (result.proved, result.stop_reason) == (False, "cancelled")
    assert result.reliability < result.upper_bound < 1
    assert (recomputed(data, result)[1:] <= 0.9 * 13 * 40).all()


def test_a_study_stopped_at_once_still_gives_a_design_within_the_limits():
    data = design_cases.redundancy(200, 5, real=True, options=3, units=4)
    result = solved(data, cancel=CancelAfter(0))
    assert not result.proved and result.reliability < result.upper_bound
    assert (recomputed(data, result)[1:] <= [limit["limit"] for limit in data["limits"].values()]).all()


def test_cancelling_before_any_design_proves_nothing():
    # At any prices the two subsystems choose alike, and then overspend on one resource.
    options = [
        {"name": f"o{cost}", "reliability": 0.9, "uses": {"cost": cost, "weight": weight}}
        for cost, weight in ((1, 5), (5, 1))
    ]
    data = {
        "limits": {"cost": {"limit": 8}, "weight": {"limit": 8}},
        "subsystems": [{"name": name, "max_units": 1, "options": options} for name in "ab"],
    }
    assert solved(data).proved
    with pytest.raises(InfeasibleError, match="one may exist") as caught:
        solved(data, cancel=CancelAfter(0))
    assert not caught.value.proved


def test_an_impossible_limit_is_named():
    with pytest.raises(
        InfeasibleError, match=r"the weight limit of 50 \(the least possible is 68\)"
    ) as caught:
        solved(changed("redundancy-14", "limits.weight.limit", 50))
    assert (caught.value.constraint, caught.value.best, caught.value.proved) == ("limits.weight", 68, True)


def test_limits_that_clash_are_named_and_no_others():
    options = [
        {"name": "light", "reliability": 0.9, "uses": {"cost": 5, "weight": 1, "volume": 1}},
        {"name": "cheap", "reliability": 0.9, "uses": {"cost": 1, "weight": 5, "volume": 1}},
    ]
    data = one_pump(4, options=options) | {
        "limits": {name: {"limit": 4} for name in ("cost", "volume", "weight")}
    }
    with pytest.raises(InfeasibleError, match="meets the cost limit of 4 and the weight limit of 4 together"):
        solved(data)


def test_a_goal_out_of_reach_is_named():
    with pytest.raises(InfeasibleError, match=r"needs a reliability of 0\.99") as caught:
        solved(changed("redundancy-fuzzy-5", "goal.tolerance", 0.01))
    assert (caught.value.constraint, caught.value.proved) == ("goal.reliability", True)


@pytest.mark.parametrize(
    ("path", "value", "complaint"),
    [
        ("subsystems.1.min_units", 9, r"subsystems\[1\].min_units: must not exceed max_units \(8\)"),
        ("subsystems.0.max_units", 9, r"options\[0\].uses.volume: lists totals for 8 units"),
        ("subsystems.0.options.0.reliability", 1.2, r"options\[0\].reliability: must be less"),
        ("subsystems.0.options.0.uses.cost", -1, r"options\[0\].uses.cost: must be greater"),
        ("subsystems.0.options.0.uses.cost.2", "x", r"uses.cost.totals\[2\]: must be a number"),
        ("subsystems.0.options.0.uses.wieght", 1, "no limit is named 'wieght'; did you mean 'weight'"),
        ("subsystems.1.name", "s1", r"subsystems\[1\].name: 's1' is already"),
        ("membership.k", 3, "membership.k: applies to the power membership"),
        ("limits.cost.tolerance", -1, "limits.cost.tolerance: must be greater"),
    ],
)
def test_bad_studies_are_refused_by_entry(path, value, complaint):
    with pytest.raises(InputError, match=complaint):
        RedundancyStudy.from_dict(changed("redundancy-fuzzy-5", path, value))


def test_a_forgotten_use_earns_a_warning_and_a_stated_zero_none():
    weight = "subsystems.0.options.1.uses.weight"
    forgotten, zero = (solved(changed("redundancy-14", weight, value)) for value in (None, 0))
    (warning,) = forgotten.warnings
    assert "option 'b' of 's1' has no weight" in warning
    assert (zero.warnings, zero.subsystems) == ((), forgotten.subsystems)
