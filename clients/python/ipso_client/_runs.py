"""The calls of RunService."""

from collections.abc import Callable
from datetime import date

from ipso_api.v1 import run_service_pb2 as pb
from ipso_api.v1.plan_pb2 import Front, Plan, Settings
from ipso_api.v1.system_pb2 import System
from ipso_client._calls import Data, Steps, Stream, ask, build, call, open_stream, stream
from ipso_client._pages import read_pages


class RunCalls:
    @call
    def start_run(
        self,
        system_name: str,
        *,
        request_id: str | None = None,
        method: str | None = None,
        seed: int | None = None,
        time_limit: float | None = None,
        max_plans: int | None = None,
        max_iterations: int | None = None,
        threads: int | None = None,
        settings: Settings | Data | None = None,
        as_of: float | date | str | None = None,
        regeneration: pb.RegenerationOptions | Data | None = None,
    ) -> Steps[pb.Run]:
        """Queue a run of a stored system. With a `request_id`, it is safe to retry.

        With `regeneration`, even `{}`, it starts from the last front and keeps the adopted plan if it can.
        """
        limits = {"time_limit": time_limit, "max_plans": max_plans, "max_iterations": max_iterations}
        request = build(
            pb.StartRunRequest,
            system_name=system_name,
            request_id=request_id,
            options={"method": method, "seed": seed, "threads": threads, "settings": settings, **limits},
            as_of=as_of,
            regeneration=regeneration,
        )
        return (yield from ask(request, pb.StartRunResponse)).run

    @call
    def get_run(self, run_id: str) -> Steps[pb.Run]:
        """A run, with its plans' figures once it has any."""
        return _get_run(run_id)

    @call
    def list_runs(
        self,
        system_name: str | None = None,
        *,
        schedule_name: str | None = None,
        state: str | None = None,
        limit: int | None = None,
    ) -> Steps[list[pb.Run]]:
        """Runs in brief, newest first. `state` is queued, running, succeeded, failed or cancelled."""
        filters = {"system_name": system_name, "schedule_name": schedule_name, "state": state}
        return read_pages(pb.ListRunsRequest, pb.ListRunsResponse, "runs", limit, **filters)

    @stream
    def watch_run(self, run_id: str) -> Stream[pb.WatchRunResponse]:
        """The run as it stands, and again whenever it changes, until it has ended."""
        return Stream(build(pb.WatchRunRequest, run_id=run_id), pb.WatchRunResponse)

    @call
    def wait_run(self, run_id: str, *, on_change: Callable[[pb.Run], None] | None = None) -> Steps[pb.Run]:
        """The run once it has ended, in whatever state."""
        replies = yield from open_stream(build(pb.WatchRunRequest, run_id=run_id), pb.WatchRunResponse)
        run = pb.Run()
        while (reply := (yield from replies.next())) is not None:
            run = reply.run
            if on_change:
                on_change(run)
        return run

    @call
    def cancel_run(self, run_id: str) -> Steps[pb.Run]:
        """End a queued run, or have a running one stop with its front so far."""
        return (yield from ask(build(pb.CancelRunRequest, run_id=run_id), pb.CancelRunResponse)).run

    @call
    def delete_run(self, run_id: str) -> Steps[None]:
        """Delete a run that has ended and does not hold the adopted plan."""
        yield from ask(build(pb.DeleteRunRequest, run_id=run_id), pb.DeleteRunResponse)

    @call
    def prune_runs(self, system_name: str, *, keep: int) -> Steps[int]:
        """Delete all but the newest `keep` ended runs, and say how many went. The adopted plan stays."""
        request = build(pb.PruneRunsRequest, system_name=system_name, keep=keep)
        return (yield from ask(request, pb.PruneRunsResponse)).deleted

    @call
    def get_plan(self, run_id: str, plan_index: int | None = None) -> Steps[Plan]:
        """One plan in full, by default the recommended one. Indexes count from 0, cheapest first."""
        return (yield from _get_plan(run_id, plan_index)).plan

    @call
    def get_front(self, run_id: str) -> Steps[Front]:
        """A run's whole front, read a plan at a time."""
        front = (yield from _get_run(run_id)).front
        # Asking a run with no front for a plan raises the server's explanation.
        indexes = range(len(front.plans) or 1)
        front.ClearField("plans")
        for index in indexes:
            front.plans.append((yield from _get_plan(run_id, index)).plan)
        return front

    @call
    def get_run_system(self, run_id: str) -> Steps[System]:
        """The system as a run planned it, for `evaluate` and `build_work_orders`."""
        return (yield from _get_plan(run_id, None, include_system=True)).system

    @call
    def adopt_plan(self, run_id: str, plan_index: int | None = None) -> Steps[pb.AdoptPlanResponse]:
        """Mark a plan, by default the recommended one, as the one being carried out."""
        return ask(build(pb.AdoptPlanRequest, run_id=run_id, plan_index=plan_index), pb.AdoptPlanResponse)


def _get_run(run_id: str) -> Steps[pb.Run]:
    return (yield from ask(build(pb.GetRunRequest, run_id=run_id), pb.GetRunResponse)).run


def _get_plan(run_id: str, index: int | None, *, include_system: bool = False) -> Steps[pb.GetPlanResponse]:
    request = build(pb.GetPlanRequest, run_id=run_id, plan_index=index, include_system=include_system)
    return ask(request, pb.GetPlanResponse)
