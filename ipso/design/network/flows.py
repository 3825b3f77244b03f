"""The partition of a graph's capacity states into those that carry a demand and those that do not."""

from functools import partial

import numpy as np

from ipso.design.network.cuts import find_cuts
from ipso.design.network.distribution import Distribution
from ipso.design.network.partition import Boxes, Partition, Space, Verdicts
from ipso.design.network.reductions import Graph, Link, ways_to_sink
from ipso.design.network.simplex import STALLS, TOLERANCE, Program, judge_boxes
from ipso.design.network.sweep import Variable, chance_all_reach_one
from ipso.design.watch import Floats, Ints, Watch
from ipso.errors import IpsoError

# Rounding builds up with each pivot, so the program starts afresh after this many for each link.
_PIVOTS_PER_LINK = 100
_BOUNDLESS = 1e30


def flow_partition(graph: Graph, demand: float) -> Partition:
    """The graph must have no idle links."""
    space = Space([link.capacity.probabilities for link in graph.links])
    if demand == 0 or not graph.links:
        return Partition(space, lambda boxes: Verdicts(np.full(len(boxes), demand == 0), boxes, boxes))
    return Partition(space, _FlowJudge(graph, demand), partial(sweep_cuts, graph, demand))


def sweep_cuts(graph: Graph, demand: float, watch: Watch) -> float | None:
    """The chance that every cut holds the demand."""
    cuts = find_cuts(graph, watch)
    if cuts is None:
        return None
    variables = []
    for link, weights in zip(graph.links, cuts.T, strict=True):
        gains = np.outer(weights, _in_demands(link.capacity.values, demand)) / (1 - TOLERANCE)
        variables.append(Variable(link.capacity.probabilities, np.minimum(gains, 1.0)))
    return chance_all_reach_one(variables, watch)


def warm_up() -> None:
    """Load or compile the kernels, so that no time limit pays for it."""
    link = Link("s", {"t": 1.0}, Distribution(np.ones(1), np.ones(1)), {})
    flow_partition(Graph("s", "t", (link,)), 1.0).step()


def _in_demands(capacities: Floats, demand: float) -> Floats:
    return np.minimum(capacities, _BOUNDLESS * demand) / demand


class _FlowJudge:
    def __init__(self, graph: Graph, demand: float) -> None:
        values = np.concatenate([link.capacity.values for link in graph.links])
        self._capacities = _in_demands(values, demand)
        self._first_state = np.cumsum([0, *(len(link.capacity) for link in graph.links)], dtype=np.int64)
        self._rates, self._row_link, self._column_link = _first_basis(graph)

    def __call__(self, boxes: Boxes) -> Verdicts:
        works, possible, certain = np.zeros(len(boxes), dtype=np.bool_), boxes.copy(), boxes.copy()
        done, most_pivots = 0, _PIVOTS_PER_LINK * boxes.shape[2]
        while done < len(boxes):
            program = self._fresh_program()
            done += judge_boxes(program, possible[done:], certain[done:], works[done:], most_pivots)
            if program.counts[STALLS]:
                raise IpsoError("the flow through this network could not be settled within rounding")
        return Verdicts(works, possible, certain)

    def _fresh_program(self) -> Program:
        rows, columns = self._rates.shape
        position = np.empty(rows + columns, dtype=np.int64)
        position[self._row_link] = np.arange(rows)
        position[self._column_link] = -1 - np.arange(columns)
        flow = np.zeros(rows + columns)
        flow[-1] = 1.0
        return Program(
            rates=self._rates.copy(),
            row_link=self._row_link.copy(),
            column_link=self._column_link.copy(),
            position=position,
            flow=flow,
            ceiling=flow.copy(),
            capacities=self._capacities,
            first_state=self._first_state,
            counts=np.zeros(2, dtype=np.int64),
        )


def _first_basis(graph: Graph) -> tuple[Floats, Ints, Ints]:
    """Solve the conservation equations for one link out of each node, on its way to the sink."""
    ways = ways_to_sink(graph.links, graph.sink)
    row_of = {node: row for row, node in enumerate(ways)}
    # What a unit on each link, and on the bypass, takes from each node but the sink.
    taken = np.zeros((len(ways), len(graph.links) + 1))
    taken[row_of[graph.source], -1] = 1.0
    for index, link in enumerate(graph.links):
        taken[row_of[link.tail], index] += 1.0
        for head in link.heads.keys() - {graph.sink}:
            taken[row_of[head], index] -= link.heads[head]
    basic = np.array(list(ways.values()), dtype=np.int64)
    others = np.array(sorted(set(range(taken.shape[1])) - set(ways.values())), dtype=np.int64)
    visits = np.linalg.inv(taken[:, basic])
    rates = -visits @ taken[:, others]
    rates[np.abs(rates) < 1e-12 * (np.abs(visits) @ np.abs(taken[:, others]))] = 0.0
    return rates, basic, others
