"""Synthetic design studies of the sizes that the benchmark times."""

from itertools import combinations, pairwise, product
from typing import Any

import numpy as np

Edges = list[tuple[str, str]]
Data = dict[str, Any]


def layered(*widths: int) -> Edges:
    layers = [["s"], *([f"{depth}.{i}" for i in range(width)] for depth, width in enumerate(widths)), ["t"]]
    return [edge for near, far in pairwise(layers) for edge in product(near, far)]


def grid(rows: int, columns: int) -> Edges:
    def node(row: int, column: int) -> str:
        return {(0, 0): "s", (rows - 1, columns - 1): "t"}.get((row, column), f"{row}.{column}")

    across = [(node(r, c), node(r, c + 1)) for r in range(rows) for c in range(columns - 1)]
    return across + [(node(r, c), node(r + 1, c)) for r in range(rows - 1) for c in range(columns)]


def bridge(start: str, end: str, tag: int) -> Edges:
    upper, lower = f"u{tag}", f"l{tag}"
    return [(start, upper), (start, lower), (upper, lower), (upper, end), (lower, end)]


def two_way(edges: Edges) -> Edges:
    return edges + [(head, tail) for tail, head in edges if tail != "s" and head != "t"]


# Each has 20 arcs.
TOPOLOGIES: dict[str, Edges] = {
    "layers of 4 and 3": [*layered(4, 3), ("0.0", "0.1")],
    "layers of 2, 3 and 3": layered(2, 3, 3),
    "five layers of 2": layered(2, 2, 2, 2, 2),
    "grid with diagonals": [*grid(3, 4), ("s", "1.1"), ("0.1", "1.2"), ("1.2", "t")],
    "complete on 7 nodes": [edge for edge in combinations("sabcdet", 2) if edge != ("s", "t")],
    "two-way grid": two_way(grid(3, 3)),
    "four bridges in series": [e for i, ends in enumerate(pairwise("sabct")) for e in bridge(*ends, i)],
    "four bridges in parallel": [edge for tag in range(4) for edge in bridge("s", "t", tag)],
    "all in parallel": [("s", "t")] * 20,
}


def network(edges: Edges, *, splitters: bool, real: bool, key: str = "capacity", seed: int = 1) -> Data:
    """Four states an arc. With `splitters`, every node with one way in and several out is one."""
    generator = np.random.default_rng(seed)
    arcs: list[Data] = []
    for index, (tail, head) in enumerate(edges):
        values = np.cumsum([0, *generator.uniform(0.5, 1.5, 3)]) if real else np.arange(4)
        chances = generator.dirichlet([2, 3, 5, 20])
        states = [{"value": float(v), "probability": float(p)} for v, p in zip(values, chances, strict=True)]
        cost = float(generator.integers(1, 10))
        arcs.append({"name": f"a{index + 1}", "from": tail, "to": head, "cost": cost, key: states})
    for node in sorted({tail for tail, _ in edges} - {"s"}) if splitters else ():
        outlets = [arc for arc in arcs if arc["from"] == node]
        if len(outlets) > 1 and sum(head == node for _, head in edges) == 1:
            for arc, share in zip(outlets, generator.dirichlet([8] * len(outlets)), strict=True):
                arc["share"] = float(share)
    return {"source": "s", "sink": "t", "arcs": arcs}


def allocation(count: int, *, votes: bool = True, seed: int = 1) -> Data:
    """Blocks of one to four components in series, with costs that put most optima inside their bounds."""
    generator = np.random.default_rng(seed)
    components: list[Data] = []
    for index in range(count):
        low, exponent, quick = generator.uniform([500, 0.5, 2], [2000, 3, 10]).tolist()
        cost = {"fixed": 1000, "factor": generator.uniform(5, 50) / low**exponent, "exponent": exponent}
        mttr = {
            "min": quick,
            "max": 8 * quick,
            "cost_at_min": generator.uniform(100, 900),
            "cost_at_max": 100,
        }
        components.append(
            {"name": f"c{index}", "mtbf": {"min": low, "max": 6 * low, "cost": cost}, "mttr": mttr}
        )
    names, blocks = [component["name"] for component in components], list[Data]()
    while names:
        size = int(generator.integers(1, 5))
        members, names = names[:size], names[size:]
        voting = votes and len(members) > 2 and generator.random() < 0.5
        blocks.append({"k_of_n": {"k": 2, "of": members}} if voting else {"parallel": members})
    return {"components": components, "structure": {"series": blocks}}


def redundancy(
    count: int, resources: int, *, real: bool, options: int = 4, units: int = 8, seed: int = 1
) -> Data:
    """Limits that allow about three units for each subsystem."""
    generator = np.random.default_rng(seed)
    names = [f"r{index}" for index in range(resources)]

    def option(index: int) -> Data:
        uses = generator.uniform(1, 9, resources)
        per_unit = dict(zip(names, (uses if real else uses.round()).tolist(), strict=True))
        return {"name": f"o{index}", "reliability": generator.uniform(0.7, 0.95), "uses": per_unit}

    return {
        "limits": {name: {"limit": 13 * count} for name in names},
        "subsystems": [
            {"name": f"s{index}", "max_units": units, "options": [option(each) for each in range(options)]}
            for index in range(count)
        ],
    }
