"""What has happened to a system so far."""

import datetime as dt
from typing import Annotated, Literal

from ipso.model.base import ANY_CASE, Model, Name, NonNegative

EventKind = Literal["service", "repair", "replace", "failure"]


class Event(Model):
    """Work done on a component, or its failure, at a `date` or at an operating `time` since the start."""

    component: Name
    kind: Annotated[EventKind, ANY_CASE]
    date: dt.datetime | dt.date | None = None
    time: NonNegative | None = None
    meter: NonNegative | None = None


class History(Model):
    """Events up to `as_of`, which is a date or an operating time since the start."""

    as_of: NonNegative | dt.datetime | dt.date
    events: tuple[Event, ...] = ()
