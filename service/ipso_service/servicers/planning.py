"""PlanningService: answers computed from what each request carries."""

import secrets
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from grpc import ServicerContext

import ipso
from ipso.evaluation.scoring import Evaluator
from ipso.model.front import Front
from ipso.model.options import Progress, SearchOptions
from ipso.model.plan import Plan
from ipso.model.system import System
from ipso_api.v1 import plan_pb2
from ipso_api.v1 import planning_service_pb2 as pb
from ipso_api.v1.planning_service_pb2_grpc import (
    PlanningServiceServicer,
    add_PlanningServiceServicer_to_server,
)
from ipso_service.conversion import blaming_fields, front_summary, progress_message, read, read_plans, write
from ipso_service.errors import NotFoundError
from ipso_service.host import Host
from ipso_service.relay import relay
from ipso_service.servicers.analysis import AnalysisCalls
from ipso_service.thinning import front_within_default_limit


def register(host: Host) -> None:
    add_PlanningServiceServicer_to_server(PlanningServicer(host), host.server)


@dataclass(frozen=True)
class _Search:
    system: System
    options: SearchOptions
    start_from: list[Plan]

    @classmethod
    def of(cls, request: pb.PlanRequest | pb.StreamPlanRequest) -> "_Search":
        return cls(
            read(System, request.system, "system"),
            read(SearchOptions, request.options, "options"),
            read_plans(request.start_from, "start_from"),
        )


class PlanningServicer(AnalysisCalls, PlanningServiceServicer):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._stoppable: dict[str, threading.Event] = {}

    def Plan(self, request: pb.PlanRequest, context: ServicerContext) -> pb.PlanResponse:
        search = _Search.of(request)
        with self._host.gate.admit(context) as cancel:
            front = self._search(search, cancel)
        return pb.PlanResponse(front=front_within_default_limit(front))

    def StreamPlan(
        self, request: pb.StreamPlanRequest, context: ServicerContext
    ) -> Iterator[pb.StreamPlanResponse]:
        search = _Search.of(request)
        started = pb.SearchStarted(
            search_id=secrets.token_urlsafe(16),
            time_limit=self._host.settings.capped(search.options.time_limit),
        )

        def work(send: Callable[[pb.StreamPlanResponse], None]) -> Front:
            with self._host.gate.admit(context) as cancel:
                self._stoppable[started.search_id] = cancel
                try:
                    send(pb.StreamPlanResponse(started=started))
                    return self._search(
                        search,
                        cancel,
                        lambda now: send(pb.StreamPlanResponse(progress=progress_message(now))),
                    )
                finally:
                    del self._stoppable[started.search_id]

        front = yield from relay(work)
        yield pb.StreamPlanResponse(summary=front_summary(front))
        for plan in front:
            yield pb.StreamPlanResponse(plan=write(plan_pb2.Plan, plan))

    def StopSearch(self, request: pb.StopSearchRequest, context: ServicerContext) -> pb.StopSearchResponse:
        cancel = self._stoppable.get(request.search_id)
        if cancel is None:
            raise NotFoundError("no search with that id is running on this server")
        cancel.set()
        return pb.StopSearchResponse()

    def Evaluate(self, request: pb.EvaluateRequest, context: ServicerContext) -> pb.EvaluateResponse:
        system, plans = read(System, request.system, "system"), read_plans(request.plans)
        with blaming_fields(system=System):
            scored = Evaluator(system).evaluate_all(plans)
        return pb.EvaluateResponse(plans=[write(plan_pb2.Plan, plan) for plan in scored])

    @blaming_fields(system=System, options=SearchOptions)
    def _search(
        self, search: _Search, cancel: threading.Event, on_progress: Callable[[Progress], None] | None = None
    ) -> Front:
        settings, options = self._host.settings, search.options
        time_limit = settings.capped(options.time_limit)
        front = ipso.plan(
            search.system,
            method=options.method,
            seed=options.seed,
            time_limit=time_limit,
            max_plans=options.max_plans,
            max_iterations=options.max_iterations,
            threads=settings.search_threads(options.threads),
            settings=options.settings,
            start_from=search.start_from,
            on_progress=on_progress,
            cancel=cancel,
        )
        if front.stop_reason == "time_limit" and time_limit != options.time_limit:
            return _warned(front, f"the server stopped the search at its cap of {time_limit:g} s")
        if front.stop_reason == "cancelled" and self._host.stopping.is_set():
            return _warned(front, "the server is shutting down, and stopped the search early")
        return front


def _warned(front: Front, warning: str) -> Front:
    return replace(front, warnings=(*front.warnings, warning))
