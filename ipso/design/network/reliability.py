"""The chance that a network carries a demand."""

import threading

from ipso.design.network.advice import dead_end_warnings
from ipso.design.network.flows import flow_partition, warm_up
from ipso.design.network.model import Network, NetworkMethod, ReliabilityOptions
from ipso.design.network.reductions import COMPLETE, TRACEABLE, Graph, align_splitter_capacities, simplify
from ipso.design.network.results import MinimalVector, NetworkReliability
from ipso.design.network.sampling import Answer, conclude
from ipso.design.network.vectors import arc_capacities, find_minimal_vectors, union_of
from ipso.design.watch import Watch

# The vectors of one answer must fit a 4 MiB message.
_MOST_VECTOR_BYTES = 3_500_000
_MOST_VECTORS = 10_000


def network_reliability(
    network: Network,
    *,
    demand: float | None = None,
    method: NetworkMethod = "part_d",
    time_limit: float | None = None,
    cancel: threading.Event | None = None,
) -> NetworkReliability:
    """The chance that `demand`, by default the network's own, can flow from source to sink.

    The `mse` method also lists the minimal capacity vectors. After `time_limit` seconds (60 by default), or
    once `cancel` is set, the result is an estimate between proved bounds and `exact` is false.
    """
    options = ReliabilityOptions.from_dict({"demand": demand, "method": method, "time_limit": time_limit})
    network.require("capacity", "reliability")
    demand = options.demand_on(network)
    warm_up()
    watch = Watch.start(options.time_limit, cancel)
    graph = simplify(align_splitter_capacities(network), TRACEABLE, watch)
    warnings = dead_end_warnings(network)
    if demand and not graph.links:
        warnings.append("no flow can reach the sink, whatever the capacities")
    answer, vectors = None, list[MinimalVector]()
    if options.method == "mse":
        answer, vectors = _by_vectors(network, graph, demand, watch.portion(0.7), warnings)
    method = "mse" if answer else "part_d"
    answer = answer or conclude(flow_partition(simplify(graph, COMPLETE, watch), demand), watch)
    return NetworkReliability(
        reliability=answer.probability,
        demand=demand,
        method=method,
        minimal_vectors=tuple(vectors),
        seconds=watch.seconds,
        warnings=tuple(warnings),
        **answer.bounds,
    )


def _by_vectors(
    network: Network, graph: Graph, demand: float, watch: Watch, warnings: list[str]
) -> tuple[Answer | None, list[MinimalVector]]:
    vector_bytes = sum(len(arc.name.encode()) + 16 for arc in network.arcs)
    most = min(_MOST_VECTORS, _MOST_VECTOR_BYTES // vector_bytes)
    partition = flow_partition(graph, demand)
    vectors = find_minimal_vectors(partition, most, watch)
    if vectors is None:
        reason = (
            "were not all found in time" if watch.expired else f"are too many to list (the limit is {most:,})"
        )
        warnings.append(f"the minimal vectors {reason}, so the figure comes from PART-D")
        return None, []
    union = union_of(vectors, partition.space)
    union.run(watch)
    # Finding the vectors has also settled every state, which serves when their union runs out of time.
    return conclude(union if union.finished else partition, watch), arc_capacities(
        vectors, graph.links, network
    )
