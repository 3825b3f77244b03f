"""The five reductions that shrink a flow network and leave its reliability as it was.

They work on links. A link takes flow from one node and delivers it, in fixed shares, to one or more
nodes; its capacity limits the flow it takes. An ordinary arc is a link with one head.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

from ipso.design.network.distribution import Distribution
from ipso.design.network.model import Network
from ipso.design.watch import Watch


@dataclass(frozen=True, eq=False)
class Link:
    tail: str
    heads: dict[str, float]
    capacity: Distribution
    # The file's arcs that it stands for, by index, with the flow on each for a unit on the link.
    # Empty after parallel arcs have merged, since those divide the flow freely.
    arcs: dict[int, float]


@dataclass(frozen=True)
class Graph:
    source: str
    sink: str
    links: tuple[Link, ...]

    def having(self, links: Iterable[Link]) -> "Graph":
        return Graph(self.source, self.sink, tuple(links))


Reduction = Callable[[Graph], Graph]


def align_splitter_capacities(network: Network) -> Graph:
    """Make one link of each splitter's outlets: divided by their shares, the least of them limits it."""
    groups: dict[str | int, list[int]] = defaultdict(list)
    for index, arc in enumerate(network.arcs):
        groups[arc.tail if arc.share else index].append(index)
    shares = network.shares()
    links = []
    for group in groups.values():
        arcs = {index: shares[index] for index in group}
        limits = [Distribution.of(network.arcs[i].capacity or ()).times(1 / shares[i]) for i in group]
        heads = _totals((network.arcs[index].head, shares[index]) for index in group)
        links.append(Link(network.arcs[group[0]].tail, heads, reduce(Distribution.least, limits), arcs))
    return Graph(network.source, network.sink, tuple(links))


def merge_splitter_groups(graph: Graph) -> Graph:
    """Fold each splitter into the link that feeds it, so that a chain of splitters becomes one link."""
    return _contract(graph, splitting=True)


def merge_transit_nodes(graph: Graph) -> Graph:
    """Remove each ordinary node with one way in and one way out."""
    return _contract(graph, splitting=False)


def remove_loops(graph: Graph) -> Graph:
    """Drop links that return all their flow to their tail, and rescale those that return a share."""
    links = []
    for link in graph.links:
        onward = {head: share for head, share in link.heads.items() if head != link.tail}
        if len(onward) == len(link.heads):
            links.append(link)
        elif kept := sum(onward.values()):
            heads = {head: share / kept for head, share in onward.items()}
            arcs = {arc: flow / kept for arc, flow in link.arcs.items()}
            links.append(Link(link.tail, heads, link.capacity.times(kept), arcs))
    return graph.having(links)


def merge_parallel_links(graph: Graph) -> Graph:
    """Add up the capacities of links that join the same nodes in the same shares."""
    groups: dict[object, list[Link]] = defaultdict(list)
    for link in graph.links:
        group = groups[link.tail, frozenset(link.heads.items())]
        if group and (total := group[-1].capacity.plus(link.capacity)):
            group[-1] = replace(link, capacity=total, arcs={})
        else:
            group.append(link)
    return graph.having(link for group in groups.values() for link in group)


def drop_idle_links(graph: Graph) -> Graph:
    """Drop links that can carry nothing to the sink. The rest are ordered outward from the source."""
    links = [link for link in graph.links if link.tail != graph.sink and link.capacity.values[-1] > 0]
    while True:
        draining = ways_to_sink(links, graph.sink).keys() | {graph.sink}
        usable = [link for link in links if link.heads.keys() <= draining]
        if len(usable) == len(links):
            return graph.having(_reached(links, graph.source))
        links = usable


def ways_to_sink(links: Sequence[Link], sink: str) -> dict[str, int]:
    """For each node with a path to the sink, the index of the link that starts a shortest one."""
    entering = defaultdict(list)
    for index, link in enumerate(links):
        for head in link.heads:
            entering[head].append(index)
    ways: dict[str, int] = {}
    queue = [sink]
    for node in queue:
        for index in entering[node]:
            if (tail := links[index].tail) not in ways and tail != sink:
                ways[tail] = index
                queue.append(tail)
    return ways


# After these a link still names its arcs, all of which it needs.
TRACEABLE: tuple[Reduction, ...] = (remove_loops, drop_idle_links, merge_splitter_groups, merge_transit_nodes)
COMPLETE: tuple[Reduction, ...] = (*TRACEABLE, merge_parallel_links)


def simplify(graph: Graph, reductions: Sequence[Reduction], watch: Watch) -> Graph:
    """Apply the reductions until none finds anything more to do."""
    while not watch.expired:
        before = len(graph.links)
        for reduction in reductions:
            graph = reduction(graph)
        if len(graph.links) == before:
            break
    return drop_idle_links(graph)


def _reached(links: Sequence[Link], source: str) -> list[Link]:
    leaving = defaultdict(list)
    for link in links:
        leaving[link.tail].append(link)
    reached = leaving.pop(source, [])
    for link in reached:
        for head in link.heads:
            reached += leaving.pop(head, [])
    return reached


def _contract(graph: Graph, *, splitting: bool) -> Graph:
    links = dict(enumerate(graph.links))
    entering, leaving = defaultdict(set), defaultdict(list)
    for index, link in links.items():
        leaving[link.tail].append(index)
        for head in link.heads:
            entering[head].add(index)
    for node, outlets in leaving.items():
        if node in (graph.source, graph.sink) or len(outlets) != 1 or len(entering[node]) != 1:
            continue
        (inlet,), (outlet,) = entering[node], outlets
        if inlet != outlet and (len(links[outlet].heads) > 1) == splitting:
            for head in links[outlet].heads:
                entering[head] = entering[head] - {outlet} | {inlet}
            links[inlet] = _joined(links[inlet], links.pop(outlet))
    return graph.having(links.values())


def _joined(inlet: Link, outlet: Link) -> Link:
    share = inlet.heads[outlet.tail]
    direct = [(head, part) for head, part in inlet.heads.items() if head != outlet.tail]
    heads = _totals(direct + [(head, share * part) for head, part in outlet.heads.items()])
    arcs = inlet.arcs | {arc: share * flow for arc, flow in outlet.arcs.items()}
    capacity = inlet.capacity.least(outlet.capacity.times(1 / share))
    return Link(inlet.tail, heads, capacity, arcs if inlet.arcs and outlet.arcs else {})


def _totals(shares: Iterable[tuple[str, float]]) -> dict[str, float]:
    """Parallel outlets of a splitter are one outlet with the sum of their shares."""
    totals: dict[str, float] = defaultdict(float)
    for head, share in shares:
        totals[head] += share
    return dict(totals) if len(totals) > 1 else dict.fromkeys(totals, 1.0)
