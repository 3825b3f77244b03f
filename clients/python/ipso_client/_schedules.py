"""The calls of ScheduleService."""


class ScheduleCalls:
    pass
