"""The cheapest set of arcs that meets a reliability target.

Building more never lowers reliability. So when a set of links falls short, every design that meets the
target holds some link outside it: those links are a *need*. The search takes sets in order of a bound on
their cost, branches on a need that the set has not met, and computes a reliability only for a set that meets
every need known. Sets of links are held as bits.
"""

import heapq
import math
import threading
from collections.abc import Iterator, Sequence

from ipso.design.network.advice import dead_end_warnings
from ipso.design.network.flows import flow_partition, warm_up
from ipso.design.network.model import DesignOptions, Network
from ipso.design.network.partition import Partition
from ipso.design.network.reductions import COMPLETE, TRACEABLE, Graph, align_splitter_capacities, simplify
from ipso.design.network.results import NetworkDesign
from ipso.design.network.sampling import conclude
from ipso.design.watch import Watch
from ipso.errors import InfeasibleError

_ROUNDING = 1e-12
_MOST_OPEN_SETS = 500_000
_SEARCH_SHARE = 0.85


def design_network(
    network: Network,
    *,
    min_reliability: float,
    demand: float | None = None,
    time_limit: float | None = None,
    cancel: threading.Event | None = None,
) -> NetworkDesign:
    """The cheapest arcs to build that carry the demand with a chance of at least `min_reliability`.

    The design always meets the target. After `time_limit` seconds (60 by default), or once `cancel` is set,
    it is the cheapest found and `proved` is false. Raises `InfeasibleError` when no design is found.
    """
    given = {"min_reliability": min_reliability, "demand": demand, "time_limit": time_limit}
    options = DesignOptions.from_dict(given)
    network.require("capacity", "a design")
    network.require("cost", "a design")
    demand = options.demand_on(network)
    warm_up()
    watch = Watch.start(options.time_limit, cancel)
    graph = simplify(align_splitter_capacities(network), TRACEABLE, watch)
    costs = [math.fsum(network.arcs[arc].cost or 0.0 for arc in link.arcs) for link in graph.links]
    search = _Search(graph, costs, demand, options.min_reliability, watch.portion(_SEARCH_SHARE))
    if not search.everything_meets_target():
        raise _shortfall(network, search.best_partition, options.min_reliability, demand, watch)
    proved = search.run()
    ending = search.watch.ending(proved)
    answer = conclude(search.best_partition, watch)
    built = [
        network.arcs[i] for i in sorted(i for link in _bits(search.best) for i in graph.links[link].arcs)
    ]
    cost = math.fsum(arc.cost or 0.0 for arc in built)
    return NetworkDesign(
        cost=cost,
        arcs=tuple(arc.name for arc in built),
        reliability=answer.probability,
        demand=demand,
        proved=proved,
        cost_bound=cost if proved else min(search.cost_bound, cost),
        seconds=watch.seconds,
        warnings=tuple(dead_end_warnings(network)),
        **answer.bounds | ({} if proved else {"stop_reason": ending}),
    )


def _shortfall(
    network: Network, everything: Partition, target: float, demand: float, watch: Watch
) -> InfeasibleError:
    everything.run(watch)
    lower, upper = everything.lower, everything.upper
    proved = upper < target * (1 - _ROUNDING)
    figure = f"{lower:.10g}" if everything.finished else f"between {lower:.10g} and {upper:.10g}"
    verdict = "no design reaches" if proved else "no design was found in time that reaches"
    message = (
        f"{verdict} a reliability of {target:.10g} at demand {demand:g}: building every arc gives {figure}"
    )
    message = "\n".join([message, *dead_end_warnings(network)])
    return InfeasibleError(message, "min_reliability", target, lower, proved=proved)


def _bits(links: int) -> Iterator[int]:
    while links:
        lowest = links & -links
        yield lowest.bit_length() - 1
        links ^= lowest


class _UndecidedError(Exception):
    """The time or the room ran out before a set's reliability was placed against the target."""


class _Search:
    def __init__(
        self, graph: Graph, costs: Sequence[float], demand: float, target: float, watch: Watch
    ) -> None:
        self.graph, self.costs, self.demand, self.watch = graph, costs, demand, watch
        self.target = target * (1 - _ROUNDING)
        self.everything = self.best = (1 << len(costs)) - 1
        self.best_partition = self._partition(self.best)
        self.cost_bound = 0.0
        self._cheapest_first = sorted(range(len(costs)), key=costs.__getitem__)
        self._needs: list[int] = []
        self._sufficient: list[int] = []

    def everything_meets_target(self) -> bool:
        self.best_partition.run(self.watch, self.target)
        self._sufficient.append(self.everything)
        return self.best_partition.lower >= self.target

    def run(self) -> bool:
        """Improve on `best`, and say whether it is proved the cheapest."""
        try:
            self._trim(self._cheapest_first[::-1])
            self._branch_and_bound()
            # What costs nothing is still not worth building when the target is met without it.
            self._trim([link for link in _bits(self.best) if not self.costs[link]])
        except _UndecidedError:
            return False
        return True

    def _branch_and_bound(self) -> None:
        # (a bound on the cost, the links built, the links ruled out)
        heap = [(0.0, 0, 0)]
        while heap and heap[0][0] < self._cost_to_beat():
            if self.watch.expired or len(heap) > _MOST_OPEN_SETS:
                raise _UndecidedError
            self.cost_bound, built, banned = heapq.heappop(heap)
            needs = sorted((need & ~banned for need in self._needs if not need & built), key=int.bit_count)
            if not needs:
                if not self._meets_target(built):
                    spare = [link for link in self._cheapest_first if not built >> link & 1]
                    self._needs.append(self.everything & ~self._grown(built, spare))
                    heapq.heappush(heap, (self.cost_bound, built, banned))
                continue
            bound, surcharges = self._bound(built, needs)
            for link in sorted(_bits(needs[0]), key=surcharges.__getitem__):
                if (child_bound := max(self.cost_bound, bound + surcharges[link])) < self._cost_to_beat():
                    heapq.heappush(heap, (child_bound, built | 1 << link, banned))
                banned |= 1 << link

    def _bound(self, built: int, needs: Sequence[int]) -> tuple[float, list[float]]:
        """Each need in turn charges its links the least that one has left; what remains is a surcharge."""
        bound, left = self._cost(built), list(self.costs)
        spent = 0
        for need in needs:
            if need and not need & spent:
                links = list(_bits(need))
                cheapest = min(links, key=left.__getitem__)
                charge = left[cheapest]
                bound, spent = bound + charge, spent | 1 << cheapest
                for link in links:
                    left[link] -= charge
        return bound, left

    def _grown(self, failing: int, spare: Sequence[int]) -> int:
        """Add spare links, in order, while the set still falls short: the need left is then small."""
        joined = failing | sum(1 << link for link in spare)
        if not self._meets_target(joined):
            return joined
        if len(spare) == 1:
            return failing
        half = len(spare) // 2
        return self._grown(self._grown(failing, spare[:half]), spare[half:])

    def _trim(self, links: Sequence[int]) -> None:
        """Drop from the best design, in order, whichever of these links it can do without."""
        if not self._meets_target(self.best & ~sum(1 << link for link in links)) and len(links) > 1:
            self._trim(links[: len(links) // 2])
            self._trim(links[len(links) // 2 :])

    def _meets_target(self, links: int) -> bool:
        if any(not need & links for need in self._needs):
            return False
        improves = (self._cost(links), links.bit_count()) < (self._cost(self.best), self.best.bit_count())
        if not improves and any(not known & ~links for known in self._sufficient):
            return True
        partition = self._partition(links)
        partition.run(self.watch, self.target)
        if partition.lower < self.target:
            if partition.upper >= self.target:
                raise _UndecidedError
            return False
        self._sufficient.append(links)
        if improves:
            self.best, self.best_partition = links, partition
        return True

    def _partition(self, links: int) -> Partition:
        built = self.graph.having(self.graph.links[link] for link in _bits(links))
        return flow_partition(simplify(built, COMPLETE, self.watch), self.demand)

    def _cost(self, links: int) -> float:
        return math.fsum(self.costs[link] for link in _bits(links))

    def _cost_to_beat(self) -> float:
        return self._cost(self.best) * (1 - _ROUNDING)
