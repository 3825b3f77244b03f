"""The calls of DesignService. A study is a message, or a dict shaped like its file."""

from ipso_api.v1 import design_service_pb2 as service
from ipso_api.v1.design_pb2 import Allocation, AllocationStudy, Redundancy, RedundancyStudy
from ipso_api.v1.network_pb2 import Network, NetworkDesign, NetworkReliability, RouteProbability
from ipso_client._calls import Data, Steps, ask, build, call


class DesignCalls:
    @call
    def allocate(
        self,
        study: AllocationStudy | Data,
        *,
        min_availability: float | None = None,
        max_designs: int | None = None,
        time_limit: float | None = None,
    ) -> Steps[Allocation]:
        """The best availability per unit cost, the front, and the cheapest design for a target."""
        options = {"min_availability": min_availability, "max_designs": max_designs, "time_limit": time_limit}
        reply = yield from ask(
            build(service.AllocateRequest, study=study, options=options), service.AllocateResponse
        )
        return reply.allocation

    @call
    def choose_redundancy(
        self, study: RedundancyStudy | Data, *, time_limit: float | None = None
    ) -> Steps[Redundancy]:
        """How many units of which option each subsystem should get."""
        request = build(service.ChooseRedundancyRequest, study=study, options={"time_limit": time_limit})
        reply = yield from ask(request, service.ChooseRedundancyResponse)
        return reply.redundancy

    @call
    def network_reliability(
        self,
        network: Network | Data,
        *,
        demand: float | None = None,
        method: str | None = None,
        time_limit: float | None = None,
    ) -> Steps[NetworkReliability]:
        """The chance that the network carries the demand. `method` is `part_d` or `mse`."""
        options = {"demand": demand, "method": method, "time_limit": time_limit}
        request = build(service.ComputeNetworkReliabilityRequest, network=network, options=options)
        reply = yield from ask(request, service.ComputeNetworkReliabilityResponse)
        return reply.result

    @call
    def design_network(
        self,
        network: Network | Data,
        *,
        min_reliability: float,
        demand: float | None = None,
        time_limit: float | None = None,
    ) -> Steps[NetworkDesign]:
        """The cheapest set of arcs that meets the reliability target."""
        options = {"min_reliability": min_reliability, "demand": demand, "time_limit": time_limit}
        request = build(service.DesignNetworkRequest, network=network, options=options)
        reply = yield from ask(request, service.DesignNetworkResponse)
        return reply.design

    @call
    def route_probability(
        self, network: Network | Data, *, within: float, time_limit: float | None = None
    ) -> Steps[RouteProbability]:
        """The chance that the shortest path is no longer than `within`."""
        options = {"within": within, "time_limit": time_limit}
        request = build(service.ComputeRouteProbabilityRequest, network=network, options=options)
        reply = yield from ask(request, service.ComputeRouteProbabilityResponse)
        return reply.result
