"""Small random networks, and their figures by full enumeration, with none of the engine's code."""

import itertools
import math

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def random_network(seed, key="capacity", size=8):
    """Cycles, loops, parallel arcs, dead ends and chained splitters all come up."""
    rng = np.random.default_rng(seed)
    plain = ["s", "t", *"abc"[: rng.integers(1, 4)]]
    arcs = []

    def add(tail, depth=0, **fields):
        head = str(rng.choice([*plain, "t", "t"]))
        unit = rng.uniform(0.5, 1.5) if seed % 2 else 1.0
        values = unit * rng.choice(6, rng.choice([2, 2, 3]), replace=False)
        states = [
            {"value": v, "probability": p}
            for v, p in zip(values, rng.dirichlet([2] * len(values)), strict=True)
        ]
        name = f"x{len(arcs)}"
        arcs.append(
            {"name": name, "from": tail, "to": head, "cost": int(rng.integers(5)), key: states, **fields}
        )
        if depth < 2 and len(arcs) + 2 + depth <= size and rng.random() < 0.3:
            arcs[-1]["to"] = splitter = f"d{name}"
            first = float(rng.choice([0.5, 0.2, 0.75, rng.uniform(0.02, 0.98)]))
            add(splitter, 2, share=first)
            add(splitter, depth + 1, share=1 - first)

    for tail in ("s", "a"):
        add(tail)
    while len(arcs) < size:
        add(str(rng.choice(["s", *plain[2:], *plain[2:], *plain])))
    return {"source": "s", "sink": "t", "arcs": arcs}


def every_state(distributions):
    """Each combination of values, and its probability."""
    combinations = np.array(list(itertools.product(*distributions)), dtype=float)
    return combinations[:, :, 0], combinations[:, :, 1].prod(axis=1)


def distributions(data, key):
    return [[(state["value"], state["probability"]) for state in arc[key]] for arc in data["arcs"]]


def greatest_flows(equations, arriving, capacities):
    """One linear program with a block for each row of capacities."""
    blocks = sparse.kron(sparse.identity(len(capacities)), np.array([*equations, 0 * arriving]), format="csr")
    solution = linprog(
        -np.tile(arriving, len(capacities)),
        A_eq=blocks,
        b_eq=np.zeros(blocks.shape[0]),
        bounds=np.column_stack([np.zeros(capacities.size), capacities.ravel()]),
    )
    assert solution.success
    return solution.x.reshape(capacities.shape) @ arriving


def arc_flows(data, capacities):
    arcs = data["arcs"]

    def gain(node):
        return np.array([float(arc["to"] == node) - (arc["from"] == node) for arc in arcs])

    nodes = {arc[end] for arc in arcs for end in ("from", "to")} - {data["source"], data["sink"]}
    equations = [gain(node) for node in sorted(nodes)]
    for arc in arcs:
        if "share" in arc:
            equations.append([(other is arc) - arc["share"] * (other["to"] == arc["from"]) for other in arcs])
    return greatest_flows(equations, gain(data["sink"]), capacities)


def flow_table(data):
    """Every state's capacities, probability and greatest flow."""
    capacities, chances = every_state(distributions(data, "capacity"))
    return capacities, chances, arc_flows(data, capacities)


def graph_reliability(graph, demand):
    """The same enumeration on the engine's reduced form."""
    links = graph.links
    if not links:
        return 0.0

    def gain(node):
        return np.array([link.heads.get(node, 0.0) - (link.tail == node) for link in links])

    nodes = {node for link in links for node in (link.tail, *link.heads)} - {graph.source, graph.sink}
    states = [list(zip(link.capacity.values, link.capacity.probabilities, strict=True)) for link in links]
    capacities, chances = every_state(states)
    flows = greatest_flows([gain(node) for node in sorted(nodes)], gain(graph.sink), capacities)
    return chances[flows >= demand * (1 - 1e-9)].sum()


def route_chance(data, within):
    arcs = data["arcs"]
    lengths, chances = every_state(distributions(data, "length"))
    splitters = {arc["from"] for arc in arcs if "share" in arc}
    total = 0.0
    for picks in itertools.product(*([arc for arc in arcs if arc["from"] == node] for node in splitters)):
        distance = {data["source"]: np.zeros(len(chances))}
        for _ in arcs:
            for arc, length in zip(arcs, lengths.T, strict=True):
                if arc["from"] in distance and ("share" not in arc or arc in picks):
                    distance[arc["to"]] = np.minimum(
                        distance.get(arc["to"], np.inf), distance[arc["from"]] + length
                    )
        short = distance.get(data["sink"], np.inf) <= within + 1e-10
        total += math.prod(arc["share"] for arc in picks) * (chances * short).sum()
    return total
