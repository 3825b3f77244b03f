"""ScheduleService: planning stored systems again at set times."""

from collections.abc import Callable
from typing import TypeVarTuple

import sqlalchemy as sa
from grpc import ServicerContext

from ipso_api.v1 import schedule_service_pb2 as pb
from ipso_api.v1.schedule_service_pb2_grpc import ScheduleServiceServicer
from ipso_service.conversion import read, write
from ipso_service.jobs.worker import Worker
from ipso_service.store import runs, schedules
from ipso_service.store.paging import Page
from ipso_service.store.records import ScheduleRule

Rest = TypeVarTuple("Rest")


class ScheduleServicer(ScheduleServiceServicer):
    def __init__(self, worker: Worker) -> None:
        self._database = worker.database
        self._queue = worker.queue
        self._upkeep = worker.upkeep

    def CreateSchedule(
        self, request: pb.CreateScheduleRequest, _: ServicerContext
    ) -> pb.CreateScheduleResponse:
        rule = read(ScheduleRule, request.rule, "rule")
        schedule = self._changed(schedules.create, request.name, request.system_name, rule)
        return pb.CreateScheduleResponse(schedule=schedule)

    def GetSchedule(self, request: pb.GetScheduleRequest, _: ServicerContext) -> pb.GetScheduleResponse:
        with self._database.reading() as connection:
            return write(pb.GetScheduleResponse, {"schedule": schedules.get(connection, request.name)})

    def ListSchedules(self, request: pb.ListSchedulesRequest, _: ServicerContext) -> pb.ListSchedulesResponse:
        page = Page(request.page_size, request.page_token)
        with self._database.reading() as connection:
            return write(pb.ListSchedulesResponse, schedules.read_page(connection, request.system_name, page))

    def UpdateSchedule(
        self, request: pb.UpdateScheduleRequest, _: ServicerContext
    ) -> pb.UpdateScheduleResponse:
        rule = read(ScheduleRule, request.rule, "rule")
        return pb.UpdateScheduleResponse(
            schedule=self._changed(schedules.update, request.name, request.etag, rule)
        )

    def PauseSchedule(self, request: pb.PauseScheduleRequest, _: ServicerContext) -> pb.PauseScheduleResponse:
        return pb.PauseScheduleResponse(schedule=self._changed(schedules.pause, request.name))

    def ResumeSchedule(
        self, request: pb.ResumeScheduleRequest, _: ServicerContext
    ) -> pb.ResumeScheduleResponse:
        return pb.ResumeScheduleResponse(schedule=self._changed(schedules.resume, request.name))

    def DeleteSchedule(
        self, request: pb.DeleteScheduleRequest, _: ServicerContext
    ) -> pb.DeleteScheduleResponse:
        with self._database.writing() as connection:
            schedules.delete(connection, request.name, request.etag)
        self._upkeep.publish_timetable()
        return pb.DeleteScheduleResponse()

    def TriggerSchedule(
        self, request: pb.TriggerScheduleRequest, _: ServicerContext
    ) -> pb.TriggerScheduleResponse:
        with self._database.writing() as connection:
            run_id = schedules.trigger(connection, self._queue.enqueue, request.name, request.request_id)
            run = runs.get(connection, run_id)
        self._queue.wake()
        return write(pb.TriggerScheduleResponse, {"run": run})

    def _changed(
        self, change: Callable[[sa.Connection, str, *Rest], None], name: str, *arguments: *Rest
    ) -> pb.Schedule:
        with self._database.writing() as connection:
            change(connection, name, *arguments)
            schedule = schedules.get(connection, name)
        self._upkeep.publish_timetable()
        return write(pb.Schedule, schedule)
