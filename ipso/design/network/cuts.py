"""Every cut of a small flow network.

By the duality of linear programs, capacities carry a demand exactly when each cut's weighted sum of them
reaches it. Give each node a potential, 1 at the source and 0 at the sink: a link's weight is the drop in
potential along it. Without splitters potentials of 0 and 1 suffice, and these are the usual cuts.
"""

import math
from itertools import combinations, islice

import numpy as np

from ipso.design.network.reductions import Graph
from ipso.design.watch import Floats, Watch

_MOST_POTENTIALS = 400_000
_MOST_CUTS = 3000
_BATCH = 2000


def find_cuts(graph: Graph, watch: Watch) -> Floats | None:
    """The weights as `[cut, link]`, or nothing when there are too many. The graph has no idle links."""
    inner = list(dict.fromkeys(link.tail for link in graph.links if link.tail != graph.source))
    splitting = any(len(link.heads) > 1 for link in graph.links)
    count = math.comb(len(graph.links), len(inner)) if splitting else 2 ** len(inner)
    if count > _MOST_POTENTIALS or len(graph.links) > 64:
        return None
    drops = np.array(
        [
            [(link.tail == node) - link.heads.get(node, 0.0) for node in (graph.source, *inner)]
            for link in graph.links
        ]
    )
    least_determinant = 1e-12 * math.prod(min(link.heads.values()) for link in graph.links)
    level_sets = combinations(range(len(graph.links)), len(inner))
    cuts = np.empty((0, len(graph.links)))
    for start in range(0, count, _BATCH):
        if splitting:
            level = np.array(list(islice(level_sets, _BATCH)), dtype=np.int64)
            potentials = _levelling(drops[level], least_determinant)
        else:
            sides = np.arange(start, min(start + _BATCH, count))[:, None] >> np.arange(len(inner))
            potentials = (sides & 1).astype(np.float64)
        weights = drops[:, 0] + potentials @ drops[:, 1:].T
        rounding = 1e-12 * (np.abs(drops[:, 0]) + np.abs(potentials) @ np.abs(drops[:, 1:]).T)
        cuts = _minimal(cuts, np.where(weights > np.maximum(rounding, 1e-14), weights, 0.0))
        if len(cuts) > _MOST_CUTS or watch.expired:
            return None
    return cuts


def _levelling(drops: Floats, least_determinant: float) -> Floats:
    """The potentials that leave no drop along each set of links. The dual's corners are among them."""
    drops = drops[np.abs(np.linalg.det(drops[:, :, 1:])) > least_determinant]
    return np.asarray(np.linalg.solve(drops[:, :, 1:], -drops[:, :, :1])[:, :, 0], dtype=np.float64)


def _minimal(known: Floats, found: Floats) -> Floats:
    """Both sets of cuts, less any that weighs every link at least as much as another does."""
    # Weights that differ only by rounding become equal, so that the sweep can merge them.
    mantissas, exponents = np.frexp(found)
    rest = np.concatenate([known, np.ldexp(np.round(mantissas * 2.0**40) / 2.0**40, exponents)])
    rest = np.unique(rest, axis=0)
    rest = rest[np.argsort(rest.sum(axis=1), kind="stable")]
    kept = []
    while len(rest):
        kept.append(rest[0].copy())
        rest = rest[(rest < rest[0] * (1 - 1e-11)).any(axis=1)]
    return np.array(kept).reshape(-1, known.shape[1])
