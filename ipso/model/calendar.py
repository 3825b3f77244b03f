"""The link between operating time and dates."""

from datetime import date, datetime

from ipso.model.base import Model, Positive


class Calendar(Model):
    start: datetime | date
    time_zone: str = "UTC"
    operating_per_day: Positive | None = None
