import itertools
from functools import cache

import numpy as np
import pytest
from scipy.stats import binom

from benchmarks import design_cases
from ipso import InfeasibleError, InputError
from ipso.design import Network, design_network, network_reliability, route_probability
from ipso.design.network import reductions
from ipso.design.network.flows import flow_partition, sweep_cuts
from ipso.design.network.legs import build_routes
from ipso.design.network.route import sweep_paths
from ipso.design.network.sampling import conclude
from ipso.design.watch import Watch
from tests.design import enumeration
from tests.design.cases import CancelAfter, changed, example
from tests.design.enumeration import flow_table, random_network

SEEDS = [*range(14), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(14, 140))]


def thesis():
    return Network.from_dict(example("network-8"))


def arc(name, tail, head, states, key="capacity", **fields):
    listed = [{"value": value, "probability": chance} for value, chance in states.items()]
    return {"name": name, "from": tail, "to": head, key: listed, **fields}


def network_of(*arcs):
    return Network.from_dict({"source": "s", "sink": "t", "arcs": arcs})


def reduced(network):
    return reductions.simplify(
        reductions.align_splitter_capacities(network), reductions.COMPLETE, Watch.start(600)
    )


@cache
def enumerated(seed):
    """A network, its table of states, and demands that include exact ties."""
    data = random_network(seed)
    capacities, chances, flows = flow_table(data)
    positive = np.unique(flows[flows > 1e-6])
    demands = (
        [*np.quantile(positive, [0.3, 1], method="nearest"), positive.mean() * 1.01] if len(positive) else [1]
    )
    return Network.from_dict(data), capacities, chances, [(d, flows >= d * (1 - 1e-9)) for d in demands]


@pytest.mark.parametrize("method", ["part_d", "mse"])
@pytest.mark.parametrize(("demand", "expected"), [(None, 0.986915609), (7, 0.889952393), (0, 1), (11, 0)])
def test_the_thesis_reliabilities(method, demand, expected):
    result = network_reliability(thesis(), demand=demand, method=method)
    assert result.reliability == pytest.approx(expected, abs=5e-10)
    assert result.exact and result.estimate is None
    assert result.lower_bound == result.reliability == result.upper_bound


def test_the_thesis_minimal_vectors():
    vectors = network_reliability(thesis(), demand=7, method="mse").minimal_vectors
    # The thesis prints the flows on a3 and a4; these are the least capacities that hold them.
    assert [list(vector.capacities.values()) for vector in vectors] == [
        [2, 6, 1, 2, 6, 0, 2, 6],
        [2, 6, 1, 2, 6, 2, 4, 4],
        [2, 6, 1, 2, 6, 4, 6, 2],
        [4, 4, 1, 4, 4, 0, 4, 4],
        [4, 4, 1, 4, 4, 2, 6, 2],
    ]


@pytest.mark.parametrize(
    ("target", "arcs", "reliability"),
    [
        (0.9, "a2 a5 a8", 0.912673),
        (0.912673, "a2 a5 a8", 0.912673),
        (0.95, "a1 a2 a3 a4 a5 a7 a8", 0.976883963),
        (0, "", 0),
    ],
)
def test_the_thesis_designs(target, arcs, reliability):
    design = design_network(thesis(), min_reliability=target)
    assert (design.arcs, design.cost, design.proved) == (tuple(arcs.split()), len(arcs.split()), True)
    assert design.reliability == pytest.approx(reliability, abs=5e-10)


def test_a_share_with_no_way_out_blocks_its_splitter():
    data = example("network-8")
    data["arcs"] = [each for each in data["arcs"] if each["name"] in ("a1", "a3", "a4", "a7")]
    result = network_reliability(Network.from_dict(data))
    assert (result.reliability, result.exact) == (0, True)
    assert "no arc leaves '2'" in result.warnings[0]


def test_the_thesis_route():
    data = example("route-5")
    assert route_probability(Network.from_dict(data), within=4).probability == pytest.approx(
        0.218797824, abs=1e-12
    )
    for shut, expected in (("a4", 0.10004672), ("a3", 0.2484856)):
        arcs = [each | {"share": None} for each in data["arcs"] if each["name"] != shut]
        assert route_probability(network_of(*arcs), within=4).probability == pytest.approx(
            expected, abs=1e-12
        )


@pytest.mark.parametrize("seed", SEEDS)
def test_every_method_agrees_with_enumeration(seed):
    network, capacities, chances, cases = enumerated(seed)
    for demand, carries in cases:
        expected = pytest.approx(chances[carries].sum(), abs=1e-12)
        assert network_reliability(network, demand=demand).reliability == expected
        if (graph := reduced(network)).links:
            assert sweep_cuts(graph, demand, Watch.start(600)) == expected
        by_vectors = network_reliability(network, demand=demand, method="mse")
        assert by_vectors.reliability == expected
        carrying, minimal = capacities[carries], []
        for state in carrying[np.argsort(carrying.sum(axis=1))]:
            if not any((state >= other).all() for other in minimal):
                minimal.append(state)
        assert [list(each.capacities.values()) for each in by_vectors.minimal_vectors] == sorted(
            map(list, minimal)
        )


@pytest.mark.parametrize("setting", ["_MOST_LINKS_COMPILED", "_DRIFT"])
def test_the_solver_for_large_or_drifting_networks_agrees_too(monkeypatch, setting):
    monkeypatch.setattr(f"ipso.design.network.flows.{setting}", 0)
    assert network_reliability(thesis(), demand=7).reliability == pytest.approx(0.889952393, abs=5e-10)
    for seed in range(8):
        network, _, chances, cases = enumerated(seed)
        for demand, carries in cases:
            result = network_reliability(network, demand=demand)
            assert result.reliability == pytest.approx(chances[carries].sum(), abs=1e-12)


def test_aligning_splitter_capacities_keeps_the_reliability():
    for seed in range(15):
        network, _, chances, [(demand, carries), *_] = enumerated(seed)
        graph = reductions.align_splitter_capacities(network)
        assert enumeration.graph_reliability(graph, demand) == pytest.approx(
            chances[carries].sum(), abs=1e-12
        )


@pytest.mark.parametrize("reduction", reductions.COMPLETE, ids=lambda each: each.__name__)
def test_each_reduction_keeps_the_reliability(reduction):
    def shape(graph):
        return {(link.tail, *link.heads, len(link.capacity)) for link in graph.links}

    checked = 0
    for seed in range(200):
        network, _, chances, [(demand, carries), *_] = enumerated(seed)
        graph = reductions.align_splitter_capacities(network)
        if carries.any() and shape(after := reduction(graph)) != shape(graph):
            assert enumeration.graph_reliability(after, demand) == pytest.approx(
                chances[carries].sum(), abs=1e-12
            )
            if (checked := checked + 1) == 5:
                return
    pytest.fail("too few of the networks gave this reduction anything to do")


def test_the_random_networks_hold_chained_splitters_and_cycles():
    arcs = [random_network(seed)["arcs"] for seed in range(30) if enumerated(seed)[3][0][1].any()]
    assert sum(any(a["from"][0] == a["to"][0] == "d" for a in each) for each in arcs) >= 3
    assert (
        sum(any(a["from"] == b["to"] != a["to"] == b["from"] for a in each for b in each) for each in arcs)
        >= 3
    )


@pytest.mark.parametrize("seed", [*range(4), *SEEDS[14:50]])
def test_designs_agree_with_trying_every_subset(seed):
    data = random_network(seed, size=7)
    # State 0 of each arc stands for not building it.
    states = [[(0, 1), *each] for each in enumeration.distributions(data, "capacity")]
    capacities, chances = enumeration.every_state(states)
    built = np.array(list(itertools.product(*(range(len(each)) for each in states)))) > 0
    carries = enumeration.arc_flows(data, capacities) >= 1 - 1e-9
    reliability = np.bincount(built @ 2 ** np.arange(built.shape[1]), chances * carries)
    costs = np.array(
        [sum(a["cost"] for i, a in enumerate(data["arcs"]) if s >> i & 1) for s in range(len(reliability))]
    )
    for target in reliability[-1] * np.array([0.2, 0.7, 0.95, 1]):
        design = design_network(Network.from_dict(data), min_reliability=min(target, 1), demand=1)
        assert design.proved and design.cost == costs[reliability >= target - 1e-12].min()
        chosen = sum(1 << int(name[1:]) for name in design.arcs)
        assert design.reliability == pytest.approx(reliability[chosen], abs=1e-12)
        assert design.reliability >= target - 1e-12


@pytest.mark.parametrize("seed", SEEDS)
def test_routes_agree_with_enumeration(seed):
    data = random_network(seed, "length", size=10)
    for within in (0, 3, 6.5):
        expected = enumeration.route_chance(data, within)
        result = route_probability(Network.from_dict(data), within=within)
        assert result.exact and result.probability == pytest.approx(expected, abs=1e-12)
        if expected:
            routes = build_routes(Network.from_dict(data), within, Watch.start(600))
            assert sweep_paths(routes, Watch.start(600)) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("splitters", [False, True])
@pytest.mark.parametrize("name", ["grid with diagonals", "two-way grid", "four bridges in series"])
def test_boxes_and_cuts_agree_on_twenty_arcs(name, splitters):
    data = design_cases.network(design_cases.TOPOLOGIES[name], splitters=splitters, real=True)
    graph = reduced(Network.from_dict(data))
    boxes = flow_partition(graph, 1.5)
    while not boxes.finished:
        boxes.step()
    assert 0 < boxes.lower == pytest.approx(sweep_cuts(graph, 1.5, Watch.start(600)), abs=1e-11)


def test_a_network_past_the_reach_of_boxes_is_exact():
    edges = design_cases.TOPOLOGIES["four bridges in parallel"]
    data = design_cases.network(edges, splitters=False, real=False)
    total = np.ones(1)
    for start in range(0, 20, 5):
        _, chances, flows = flow_table(data | {"arcs": data["arcs"][start : start + 5]})
        total = np.convolve(total, np.bincount(np.rint(flows).astype(int), chances))
    result = network_reliability(Network.from_dict(data), demand=14, time_limit=600)
    assert result.exact and result.reliability == pytest.approx(total[14:].sum(), abs=1e-12)


@pytest.mark.parametrize("unit", [1e-30, 1e-7, 1e12])
def test_the_unit_does_not_matter(unit):
    flow, route = example("network-8"), example("route-5")
    for each in flow["arcs"] + route["arcs"]:
        for state in each.get("capacity") or each["length"]:
            state["value"] *= unit
    assert network_reliability(Network.from_dict(flow), demand=7 * unit).reliability == pytest.approx(
        0.889952393
    )
    assert route_probability(Network.from_dict(route), within=4 * unit).probability == pytest.approx(
        0.218797824
    )


def test_rounding_is_forgiven_and_a_real_shortfall_is_not():
    network = network_of(arc("a", "s", "t", {0.7: 1}), arc("b", "s", "t", {0.1: 0.5, 0: 0.5}))
    assert network_reliability(network, demand=0.8).reliability == 0.5
    assert network_reliability(network, demand=0.8000001).reliability == 0
    chain = network_of(arc("a", "s", "m", {0.1: 1}, "length"), arc("b", "m", "t", {0.2: 1}, "length"))
    assert [route_probability(chain, within=within).probability for within in (0.3, 0.2999999)] == [1, 0]


def test_a_recycled_share_takes_up_capacity():
    network = network_of(
        arc("feed", "s", "d", {4: 0.3, 10: 0.7}),
        arc("product", "d", "t", {9: 1}, share=0.25),
        arc("recycle", "d", "s", {9: 1}, share=0.75),
    )
    assert [network_reliability(network, demand=d).reliability for d in (1, 2.5, 2.6)] == pytest.approx(
        [1, 0.7, 0]
    )


def test_an_unreachable_sink_is_zero_with_a_warning():
    network = network_of(arc("a", "s", "m", {1: 1}, cost=1), arc("b", "t", "m", {1: 1}, cost=1))
    result = network_reliability(network, demand=1)
    assert result.reliability == 0 and "no flow can reach the sink" in result.warnings[-1]
    assert network_reliability(network, demand=0).reliability == 1
    with pytest.raises(InfeasibleError, match="building every arc gives 0"):
        design_network(network, min_reliability=0.1, demand=1)


def test_an_impossible_target_reports_the_best_there_is():
    with pytest.raises(InfeasibleError) as caught:
        design_network(thesis(), min_reliability=0.99)
    error = caught.value
    assert (error.constraint, error.proved, error.best) == (
        "min_reliability",
        True,
        pytest.approx(0.986915609),
    )


def hard_network():
    """Twenty independent bridges, whose joint states no partition gets through, and the true reliability."""
    edges = [edge for tag in range(20) for edge in design_cases.bridge("s", "t", tag)]
    arcs = [arc(f"a{i}", *edge, {0: 0.2, 1: 0.8}, cost=1) for i, edge in enumerate(edges)]
    _, chances, flows = flow_table({"source": "s", "sink": "t", "arcs": arcs[:5]})
    one, total = np.bincount(np.rint(flows).astype(int), chances), np.ones(1)
    for _ in range(20):
        total = np.convolve(total, one)
    return network_of(*arcs), total[26:].sum()


@pytest.mark.parametrize("method", ["part_d", "mse"])
def test_past_the_time_limit_the_answer_is_an_estimate_between_true_bounds(method):
    network, truth = hard_network()
    result = network_reliability(network, demand=26, method=method, time_limit=0.3)
    assert (result.exact, result.stop_reason, result.minimal_vectors) == (False, "time_limit", ())
    estimate = result.estimate
    assert result.lower_bound <= estimate.low <= result.reliability <= estimate.high <= result.upper_bound
    assert result.lower_bound < truth < result.upper_bound
    assert abs(result.reliability - truth) < 2 * (estimate.high - estimate.low)


def test_sampling_the_open_boxes_is_unbiased():
    partition = flow_partition(reduced(thesis()), 7)
    partition.step()
    partition.run = lambda watch: None
    answer = conclude(partition, Watch.start(600))
    assert not answer.bounds["exact"]
    assert answer.bounds["estimate"].low < 0.889952393 < answer.bounds["estimate"].high
    assert answer.probability == pytest.approx(0.889952393, abs=3e-4)


def test_a_cancelled_route_is_an_estimate():
    chain = [arc(f"a{i}", f"n{i}", f"n{i + 1}", {0: 0.5, 1: 0.5}, "length") for i in range(60)]
    network = Network.from_dict({"source": "n0", "sink": "n60", "arcs": chain})
    result = route_probability(network, within=30, cancel=CancelAfter(0))
    assert (result.exact, result.stop_reason) == (False, "cancelled")
    assert route_probability(network, within=30).probability == pytest.approx(binom.cdf(30, 60, 0.5))


def test_a_design_cut_short_meets_the_target_and_is_not_called_proved():
    design = design_network(hard_network()[0], min_reliability=0.001, demand=8, cancel=CancelAfter(300))
    assert (design.proved, design.stop_reason) == (False, "cancelled")
    assert design.lower_bound >= 0.001 and design.cost_bound <= 16 <= design.cost


@pytest.mark.parametrize(
    ("path", "value", "complaint"),
    [
        (
            "arcs.1.capacity.0.probability",
            0.5,
            r"arcs\[1\].capacity: the probabilities must sum to 1, got 1.49",
        ),
        ("arcs.2.share", 0.3, r"arcs\[3\].share: .*'1' \(a3, a4\) must sum to 1, got 1.1"),
        ("arcs.2.share", None, r"arcs\[2\].share: is required on 'a3'"),
        ("arcs.5.to", "1", r"arcs\[5\].to: splitter '1' takes one incoming arc and has 2 \(a1, a6\)"),
        ("arcs.0.to", "2", "splitter '1' needs one incoming arc"),
        ("source", "1", "the source '1' cannot be a splitter"),
        ("sink", "s", "sink: must differ from the source"),
        ("arcs.1.name", "a1", r"arcs\[1\].name: 'a1' is already"),
        ("arcs.0.capacity.0.value", -1, r"arcs\[0\].capacity\[0\].value: must be greater"),
        ("arcs.0.capacity", None, r"arcs\[0\].capacity: is required .* 'a1'"),
        ("arcs.4.cost", None, r"arcs\[4\].cost: is required .* 'a5'"),
        ("demand", None, "demand: is required"),
        ("format_version", 2, "newer than this release"),
    ],
)
def test_bad_networks_are_refused_by_entry(path, value, complaint):
    with pytest.raises(InputError, match=complaint):
        design_network(Network.from_dict(changed("network-8", path, value)), min_reliability=0.5)


def test_a_target_missed_through_a_mistyped_node_names_the_node():
    network = Network.from_dict(changed("network-8", "arcs.7.to", "T"))
    with pytest.raises(InfeasibleError, match="no arc leaves 'T'; check the node names"):
        design_network(network, min_reliability=0.97)
