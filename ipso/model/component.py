"""A component: how it wears, and what can be done to it."""

import math
from collections.abc import Mapping
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    SerializerFunctionWrapHandler,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_serializer,
    model_validator,
)

from ipso.model.base import (
    ANY_CASE,
    Count,
    FieldError,
    Model,
    Name,
    NonNegative,
    Positive,
    PositiveShare,
    Share,
)
from ipso.model.history.events import AsOf, Retired
from ipso.model.plant.spans import Age, Duration, Interval, LongestWait, span_data


class Activity(StrEnum):
    """What is done to a component in a slot, from lightest to heaviest."""

    NONE = "none"
    SERVICE = "service"
    REPAIR = "repair"
    REPLACE = "replace"

    @property
    def code(self) -> int:
        """0 for none up to 3 for replace."""
        return ACTIVITY_CODES[self]


ACTIVITIES = tuple(Activity)
ACTIVITY_CODES = {activity: code for code, activity in enumerate(ACTIVITIES)}


class Fitted(Model):
    """How well a fit knows the Weibull parameters.

    The cumulative hazard at `pivot_age` is known from `failures` alone, whatever the shape.
    `shape_error` is the standard error of the shape's logarithm.
    """

    failures: Count
    shape_error: NonNegative
    pivot_age: Positive


class Weibull(Model):
    """`mtbf`, the mean life of a new part, may be given in place of `scale`, which then follows from it."""

    scale: Interval = math.nan
    mtbf: Interval | None = None
    shape: Positive
    fitted: Fitted | None = None

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A new scale takes the place of an `mtbf`, and otherwise the scale follows it."""
        update = {"mtbf": None, **update} if update and "scale" in update else update
        return super().model_copy(update=update, deep=deep)._with_scale()

    @model_validator(mode="after")
    def _check_scale(self) -> Self:
        if self.mtbf is None and math.isnan(self.scale):
            raise FieldError("scale", "is required")
        if self.mtbf is not None and "scale" in self.model_fields_set:
            raise FieldError("mtbf", "give either scale or mtbf, not both")
        if not 0 < self._with_scale().scale < math.inf:
            raise FieldError("shape", f"{self.shape:g} is too small to work out a scale from the mtbf")
        return self

    def _with_scale(self) -> Self:
        if self.mtbf is not None:
            self.__dict__["scale"] = self.mtbf * math.exp(-math.lgamma(1 + 1 / max(self.shape, 1e-9)))
        return self

    @model_serializer(mode="wrap")
    def _as_given(self, as_data: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in as_data(self).items() if key != "scale" or self.mtbf is None}


class Improvement(Model):
    """Improvement factors: the pace of wear after work, and the share of a loss that a repair wins back."""

    pace: PositiveShare
    recovery: PositiveShare


class Restoration(Model):
    """Kijima type II factors: the share of its age that each activity takes off a component."""

    service: Share | None = None
    repair: Share | None = None


Stops = Literal["system", "component", "nothing", "turnaround"]


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _longest_waits_data(spans: tuple[float, ...]) -> float | str | list[float | str]:
    return span_data(spans[0]) if len(spans) == 1 else list(map(span_data, spans))


def _interval_or_turnaround(value: object, as_interval: ValidatorFunctionWrapHandler) -> object:
    return "turnaround" if str(value).strip().lower() == "turnaround" else as_interval(value)


LongestWaits = Annotated[
    tuple[LongestWait, ...],
    Field(min_length=1),
    BeforeValidator(_as_list),
    PlainSerializer(_longest_waits_data),
]
if TYPE_CHECKING:
    Routine = float | Literal["turnaround"]
else:
    # Declared as a union, a faulty interval would be reported twice, and under the union's own names.
    Routine = Annotated[Interval, WrapValidator(_interval_or_turnaround)]


class Effort(Model):
    """What a job or a failure costs, and how long it takes.

    For a job, `today` is the interval at which the site does it now, or `turnaround`. `stops` says what must
    stand still for it: by default the `system`. No gap without it or a heavier job may pass any of
    `max_interval`. For a failure, `renews` says that it leaves the part new.
    """

    cost: NonNegative
    duration: Duration
    today: Routine | None = None
    renews: bool | None = None
    stops: Annotated[Stops, ANY_CASE] | None = None
    max_interval: LongestWaits | None = None

    @property
    def is_online(self) -> bool:
        return self.stops in ("component", "nothing")


class Hidden(Model):
    """A failure shows only at the next job. Between jobs, the mean chance of being failed is capped."""

    max_pfd: PositiveShare | None = None


class Caught(Model):
    """What it takes to mend a failure that was seen coming."""

    cost: NonNegative
    duration: Duration


class Monitoring(Model):
    """A check `every` so often. Within the `warning` that a failure gives, each finds it with `chance`."""

    every: Interval
    cost: NonNegative = 0.0
    warning: Age
    chance: Share = 1.0
    caught: Caught


class Component(Model):
    name: Name
    weibull: Weibull
    agree_weight: Share = 1.0
    initial_reliability: PositiveShare = 1.0
    age: Age = 0.0
    improvement: Improvement | None = None
    restoration: Restoration | None = None
    service: Effort | None = None
    repair: Effort | None = None
    replace: Effort | None = None
    corrective: Effort
    # Its own running time for each unit of the system's. By default 1.
    usage: Positive | None = None
    hidden: Hidden | None = None
    monitoring: Monitoring | None = None
    # Components of one type are fitted together.
    type: Name | None = None
    # Dates, or operating times since the start. It has its `age` when it enters service.
    in_service: AsOf | None = None
    retired: Retired | None = None

    @property
    def _efforts_by_code(self) -> tuple[Effort | None, ...]:
        return None, self.service, self.repair, self.replace

    def effort(self, activity: Activity) -> Effort | None:
        """The cost and duration of an activity; None for `none` and for one that is not allowed."""
        return self._efforts_by_code[activity.code]

    @property
    def jobs(self) -> dict[Activity, Effort]:
        """The activities that are allowed, lightest first."""
        return {ACTIVITIES[code]: effort for code, effort in enumerate(self._efforts_by_code) if effort}

    @model_validator(mode="before")
    @classmethod
    def _refuse_stray_mtbf(cls, data: object) -> object:
        if isinstance(data, Mapping) and "mtbf" in data:
            raise FieldError("mtbf", "belongs beside a shape: write weibull: {mtbf: 5000, shape: 2}")
        return data

    @model_validator(mode="after")
    def _check_efforts(self) -> Self:
        for key in ("today", "stops", "max_interval"):
            if getattr(self.corrective, key) is not None:
                raise FieldError(
                    f"corrective.{key}", "belongs to a service, repair or replace, not to a failure"
                )
        if self.hidden and self.monitoring:
            raise FieldError("monitoring", "cannot be used with hidden, whose failure shows nothing")
        for activity, effort in self.jobs.items():
            if effort.renews is not None:
                raise FieldError(f"{activity}.renews", "belongs to corrective: it says what a failure leaves")
        return self

    @model_validator(mode="after")
    def _check_wear_model(self) -> Self:
        if self.improvement and self.restoration:
            raise FieldError("restoration", "give either improvement or restoration, not both")
        for activity in (Activity.SERVICE, Activity.REPAIR):
            if self.effort(activity) is None or self.improvement:
                continue
            if self.restoration is None:
                raise FieldError(
                    "restoration", f"is required (or improvement) to say what a {activity} achieves"
                )
            if getattr(self.restoration, activity) is None:
                raise FieldError(f"restoration.{activity}", f"is required, since {activity} is allowed")
        return self
