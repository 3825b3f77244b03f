"""The redundancy file and its result."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from ipso.design.watch import Ending
from ipso.model.base import (
    ANY_CASE,
    Count,
    FieldError,
    FormatVersion,
    Model,
    Name,
    NonNegative,
    Positive,
    PositiveShare,
    Share,
    refuse_repeats,
    suggestion,
)
from ipso.model.limits import FORMAT_VERSION

MAX_SUBSYSTEMS = 1000
MAX_OPTIONS = 100
MAX_UNITS = 1000
MAX_RESOURCES = 100
# Over all options: the totals of every resource for every number of units.
MAX_TOTALS = 20_000_000

Amount = Annotated[NonNegative, Field(le=1e100)]
Units = Annotated[Count, Field(le=MAX_UNITS)]
# The tags become steps in the place that an error names.
Use = Annotated[
    Annotated[Amount, Tag("")] | Annotated[tuple[Amount, ...], Tag("totals")],
    Discriminator(lambda value: "totals" if isinstance(value, list | tuple) else ""),
]


class Option(Model):
    """A kind of unit. A use is a number for each unit, or a list of totals for 1, 2, … units."""

    name: Name
    reliability: Annotated[PositiveShare, Field(ge=1e-6)]
    uses: dict[Name, Use] = Field(default_factory=dict)


class Subsystem(Model):
    """Units in parallel. Unless `mixed`, they are all of one option."""

    name: Name
    min_units: Units = 1
    max_units: Units
    mixed: bool = True
    options: Annotated[tuple[Option, ...], Field(min_length=1, max_length=MAX_OPTIONS)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min_units > self.max_units:
            raise FieldError(
                "min_units", f"must not exceed max_units ({self.max_units}), got {self.min_units}"
            )
        refuse_repeats((option.name for option in self.options), "options")
        for index, option in enumerate(self.options):
            for resource, use in option.uses.items():
                if isinstance(use, tuple) and len(use) < self.max_units:
                    raise FieldError(
                        f"options[{index}].uses.{resource}",
                        f"lists totals for {len(use)} units, but max_units is {self.max_units}; "
                        "list more totals or lower max_units",
                    )
        return self


class Limit(Model):
    """Fully met up to `limit`, and not at all from `limit + tolerance`."""

    limit: Amount
    tolerance: Amount = 0.0


class Goal(Model):
    """Fully met from `reliability` up, and not at all below `reliability - tolerance`."""

    reliability: Share
    tolerance: Share = 0.0


class Membership(Model):
    """How satisfaction falls across a tolerance."""

    kind: Annotated[Literal["linear", "power", "logistic"], ANY_CASE] = "linear"
    k: Annotated[Positive, Field(le=100)] | None = None
    goal_width: Positive | None = None
    limit_width: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, kind in (("k", "power"), ("goal_width", "logistic"), ("limit_width", "logistic")):
            if getattr(self, key) is not None and self.kind != kind:
                raise FieldError(key, f"applies to the {kind} membership only, and kind is {self.kind}")
        return self


class RedundancyStudy(Model):
    """Subsystems in series, and the resources that their units share."""

    format_version: FormatVersion = FORMAT_VERSION
    name: Name | None = None
    goal: Goal | None = None
    membership: Membership = Field(default_factory=Membership)
    limits: Annotated[dict[Name, Limit], Field(max_length=MAX_RESOURCES)]
    subsystems: Annotated[tuple[Subsystem, ...], Field(min_length=1, max_length=MAX_SUBSYSTEMS)]

    @property
    def fuzzy(self) -> bool:
        return any(each.tolerance for each in (self.goal, *self.limits.values()) if each)

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse_repeats((subsystem.name for subsystem in self.subsystems), "subsystems")
        for outer, subsystem in enumerate(self.subsystems):
            for inner, option in enumerate(subsystem.options):
                for resource in (each for each in option.uses if each not in self.limits):
                    hint = suggestion(resource, self.limits) or "; add it to limits"
                    place = f"subsystems[{outer}].options[{inner}].uses.{resource}"
                    raise FieldError(place, f"no limit is named {resource!r}{hint}")
        totals = sum(len(each.options) * each.max_units for each in self.subsystems) * (len(self.limits) + 1)
        if totals > MAX_TOTALS:
            message = f"options × max_units × resources comes to {totals:,}, past the limit of {MAX_TOTALS:,}"
            raise FieldError("subsystems", message)
        return self


class SubsystemUnits(Model):
    """`units` holds the count of each option that is used."""

    name: str
    units: dict[str, int]
    reliability: float


class Redundancy(Model):
    """The best design found. What was maximised, the satisfaction if there are tolerances and otherwise the
    reliability, cannot exceed `upper_bound`; `proved` says that this design reaches it."""

    reliability: float
    satisfaction: float
    subsystems: tuple[SubsystemUnits, ...]
    uses: dict[str, float]
    proved: bool
    upper_bound: float
    stop_reason: Ending
    seconds: float
    warnings: tuple[str, ...] = ()
