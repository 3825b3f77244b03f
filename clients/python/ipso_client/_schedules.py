"""The calls of ScheduleService."""

from ipso_api.v1 import schedule_service_pb2 as pb
from ipso_api.v1.run_service_pb2 import Run
from ipso_client._calls import Data, Steps, ask, build, call
from ipso_client._pages import read_pages


class ScheduleCalls:
    @call
    def create_schedule(
        self, name: str, system_name: str, rule: pb.ScheduleRule | Data
    ) -> Steps[pb.Schedule]:
        """Plan a system again by a rule such as `{"cron": "30 2 * * *", "time_zone": "Europe/Paris"}`."""
        request = build(pb.CreateScheduleRequest, name=name, system_name=system_name, rule=rule)
        return (yield from ask(request, pb.CreateScheduleResponse)).schedule

    @call
    def get_schedule(self, name: str) -> Steps[pb.Schedule]:
        """A schedule, with its next tick and its last run."""
        return (yield from ask(build(pb.GetScheduleRequest, name=name), pb.GetScheduleResponse)).schedule

    @call
    def list_schedules(
        self, system_name: str | None = None, *, limit: int | None = None
    ) -> Steps[list[pb.Schedule]]:
        """All schedules, or one system's, oldest first."""
        return read_pages(
            pb.ListSchedulesRequest, pb.ListSchedulesResponse, "schedules", limit, system_name=system_name
        )

    @call
    def update_schedule(self, name: str, rule: pb.ScheduleRule | Data, *, etag: str) -> Steps[pb.Schedule]:
        """Replace the rule. Raises `ConflictError` if it has changed since `etag` was read."""
        request = build(pb.UpdateScheduleRequest, name=name, etag=etag, rule=rule)
        return (yield from ask(request, pb.UpdateScheduleResponse)).schedule

    @call
    def pause_schedule(self, name: str) -> Steps[pb.Schedule]:
        """Start no more runs until resumed."""
        return (yield from ask(build(pb.PauseScheduleRequest, name=name), pb.PauseScheduleResponse)).schedule

    @call
    def resume_schedule(self, name: str) -> Steps[pb.Schedule]:
        """Carry on from the next tick."""
        return (
            yield from ask(build(pb.ResumeScheduleRequest, name=name), pb.ResumeScheduleResponse)
        ).schedule

    @call
    def delete_schedule(self, name: str, *, etag: str | None = None) -> Steps[None]:
        """Delete a schedule, and keep its runs."""
        yield from ask(build(pb.DeleteScheduleRequest, name=name, etag=etag), pb.DeleteScheduleResponse)

    @call
    def trigger_schedule(self, name: str, *, request_id: str | None = None) -> Steps[Run]:
        """Queue a run of the schedule now. With a `request_id`, it is safe to retry."""
        request = build(pb.TriggerScheduleRequest, name=name, request_id=request_id)
        return (yield from ask(request, pb.TriggerScheduleResponse)).run
