"""The allocation file, its options and its result."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ipso.design.watch import Ending, Timed
from ipso.model.base import (
    ANY_CASE,
    FieldError,
    FormatVersion,
    Model,
    Name,
    NonNegative,
    Number,
    Positive,
    Share,
    Whole,
    refuse_repeats,
)
from ipso.model.front import TradeOff
from ipso.model.limits import FORMAT_VERSION, MAX_COMPONENTS
from ipso.model.structure import Block, Structure, check_leaves

DEFAULT_MAX_DESIGNS = 50
MAX_VOTERS = 1000
_LARGEST = 1e100

UnavailabilityMeasure = Literal["ratio", "steady_state"]
Amount = Annotated[NonNegative, Field(le=_LARGEST)]
Time = Annotated[Positive, Field(ge=1 / _LARGEST, le=_LARGEST)]


def _refuse_reversed(low: float, high: float) -> None:
    if low > high:
        raise FieldError("min", f"must not exceed max ({high:.10g}), got {low:.10g}")


class PowerCost(Model):
    """What a component costs to make: `fixed + factor * mtbf ** exponent`."""

    fixed: Amount = 0.0
    factor: NonNegative
    exponent: Annotated[Number, Field(ge=-100, le=100)]


class MtbfRange(Model):
    min: Time
    max: Time
    cost: PowerCost

    @model_validator(mode="after")
    def _check(self) -> Self:
        _refuse_reversed(self.min, self.max)
        for mtbf in (self.min, self.max) if self.cost.factor else ():
            digits = self.cost.exponent * math.log10(mtbf)
            if abs(digits) > 300 or digits + math.log10(self.cost.factor) > math.log10(_LARGEST):
                raise FieldError(
                    "cost", f"is too extreme to compute at an MTBF of {mtbf:g}; check the exponent"
                )
        return self


class MttrRange(Model):
    """The cost of repair capacity is linear between its two ends."""

    min: Amount
    max: Amount
    cost_at_min: Amount
    cost_at_max: Amount

    @model_validator(mode="after")
    def _check(self) -> Self:
        _refuse_reversed(self.min, self.max)
        return self


class AllocationComponent(Model):
    name: Name
    mtbf: MtbfRange
    mttr: MttrRange


class AllocationStudy(Model):
    """Components whose MTBF and MTTR are still to be chosen."""

    format_version: FormatVersion = FORMAT_VERSION
    name: Name | None = None
    unavailability: Annotated[UnavailabilityMeasure, ANY_CASE] = "ratio"
    components: Annotated[tuple[AllocationComponent, ...], Field(min_length=1, max_length=MAX_COMPONENTS)]
    structure: Structure | None = None

    @property
    def names(self) -> list[str]:
        return [component.name for component in self.components]

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse_repeats(self.names, "components")
        blocks = [self.structure] if self.structure else []
        for block in blocks:
            blocks += [member for member in block.members if isinstance(member, Block)]
            if block.kind == "k_of_n" and len(block.members) > MAX_VOTERS:
                raise FieldError("structure", f"a k_of_n has more members than the limit of {MAX_VOTERS:,}")
        if self.structure:
            check_leaves(self.structure, self.names)
        return self


class AllocationOptions(Timed):
    min_availability: Share | None = None
    max_designs: Annotated[Whole, Field(ge=3, le=200)] = DEFAULT_MAX_DESIGNS


class AllocatedComponent(Model):
    name: str
    mtbf: float
    mttr: float
    cost: float


class AllocationDesign(Model):
    """`ratio` is availability per unit cost."""

    availability: float
    cost: float
    ratio: float
    components: tuple[AllocatedComponent, ...]


class Allocation(Model):
    """`best` has the most availability per unit cost; `for_target` is the cheapest that meets the target."""

    best: AllocationDesign
    for_target: AllocationDesign | None = None
    front: tuple[AllocationDesign, ...]
    stop_reason: Ending
    seconds: float
    warnings: tuple[str, ...] = ()

    @property
    def trade_off(self) -> TradeOff[AllocationDesign]:
        """The front, with its `knee`, `cheapest` and `best_within`."""
        return TradeOff(self.front)
