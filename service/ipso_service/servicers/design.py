"""DesignService: allocation, redundancy and network studies."""

from collections.abc import Callable
from typing import Any

from grpc import ServicerContext

from ipso import design
from ipso.design.allocation.model import AllocationOptions, AllocationStudy
from ipso.design.network.model import DesignOptions, Network, ReliabilityOptions, RouteOptions
from ipso.design.redundancy.model import RedundancyStudy
from ipso.design.watch import DEFAULT_TIME_LIMIT, Timed
from ipso.model.base import Model
from ipso_api.v1 import design_service_pb2 as pb
from ipso_api.v1.design_service_pb2_grpc import DesignServiceServicer, add_DesignServiceServicer_to_server
from ipso_service.conversion import blaming_fields, read, write
from ipso_service.host import Host


def register(host: Host) -> None:
    add_DesignServiceServicer_to_server(DesignServicer(host), host.server)


class DesignServicer(DesignServiceServicer):
    def __init__(self, host: Host) -> None:
        self._host = host

    def Allocate(self, request: pb.AllocateRequest, context: ServicerContext) -> pb.AllocateResponse:
        study, options = (
            read(AllocationStudy, request.study, "study"),
            read(AllocationOptions, request.options, "options"),
        )
        return write(
            pb.AllocateResponse, {"allocation": self._solve(design.allocate, study, options, context)}
        )

    def ChooseRedundancy(
        self, request: pb.ChooseRedundancyRequest, context: ServicerContext
    ) -> pb.ChooseRedundancyResponse:
        study, options = (
            read(RedundancyStudy, request.study, "study"),
            read(Timed, request.options, "options"),
        )
        result = self._solve(design.choose_redundancy, study, options, context)
        return write(pb.ChooseRedundancyResponse, {"redundancy": result})

    def ComputeNetworkReliability(
        self, request: pb.ComputeNetworkReliabilityRequest, context: ServicerContext
    ) -> pb.ComputeNetworkReliabilityResponse:
        network = read(Network, request.network, "network")
        options = read(ReliabilityOptions, request.options, "options")
        result = self._solve(design.network_reliability, network, options, context)
        return write(pb.ComputeNetworkReliabilityResponse, {"result": result})

    def DesignNetwork(
        self, request: pb.DesignNetworkRequest, context: ServicerContext
    ) -> pb.DesignNetworkResponse:
        network = read(Network, request.network, "network")
        result = self._solve(
            design.design_network, network, read(DesignOptions, request.options, "options"), context
        )
        return write(pb.DesignNetworkResponse, {"design": result})

    def ComputeRouteProbability(
        self, request: pb.ComputeRouteProbabilityRequest, context: ServicerContext
    ) -> pb.ComputeRouteProbabilityResponse:
        network = read(Network, request.network, "network")
        options = read(RouteOptions, request.options, "options")
        result = self._solve(design.route_probability, network, options, context)
        return write(pb.ComputeRouteProbabilityResponse, {"result": result})

    def _solve(
        self, solver: Callable[..., Model], study: Model, options: Timed, context: ServicerContext
    ) -> dict[str, Any]:
        wanted = options.time_limit or DEFAULT_TIME_LIMIT
        allowed = self._host.settings.capped(wanted)
        field = "network" if isinstance(study, Network) else "study"
        with self._host.gate.admit(context) as cancel, blaming_fields(**{field: type(study)}):
            result = solver(study, **options.to_dict() | {"time_limit": allowed}, cancel=cancel).to_dict()
        if result["stop_reason"] == "time_limit" and allowed < wanted:
            result["warnings"].append(f"the server stopped the study at its cap of {allowed:g} s")
        if result["stop_reason"] == "cancelled" and self._host.stopping.is_set():
            result["warnings"].append("the server is shutting down, and stopped the study early")
        return result
