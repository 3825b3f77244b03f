"""The network file, and the options of the questions asked of it."""

import math
from collections import defaultdict
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ipso.design.watch import Timed
from ipso.errors import InputError
from ipso.model.base import (
    ANY_CASE,
    FieldError,
    FormatVersion,
    Model,
    Name,
    NonNegative,
    PositiveShare,
    Share,
    refuse_repeats,
    suggestion,
)
from ipso.model.limits import FORMAT_VERSION

MAX_ARCS = 1000
MAX_STATES = 1000
MAX_AMOUNT = 1e100
MIN_SHARE = 1e-6

# Thirds typed to six decimals still count as a whole; sums are then scaled to exactly 1.
_SUM_TOLERANCE = 1.5e-6

NetworkMethod = Literal["part_d", "mse"]
_HYPHENS_TOO = BeforeValidator(lambda word: "part_d" if word == "part-d" else word)
Amount = Annotated[NonNegative, Field(le=MAX_AMOUNT)]


class State(Model):
    value: Amount
    probability: Share


def _whole(states: tuple[State, ...]) -> tuple[State, ...]:
    total = math.fsum(state.probability for state in states)
    if abs(total - 1) > _SUM_TOLERANCE:
        raise ValueError(f"the probabilities must sum to 1, got {total:.10g}")
    return states


States = Annotated[tuple[State, ...], Field(min_length=1, max_length=MAX_STATES), AfterValidator(_whole)]


class Arc(Model):
    name: Name
    tail: Name = Field(alias="from")
    head: Name = Field(alias="to")
    share: Annotated[PositiveShare, Field(ge=MIN_SHARE)] | None = None
    cost: Amount | None = None
    capacity: States | None = None
    length: States | None = None

    @model_validator(mode="before")
    @classmethod
    def _drop_empty_lists(cls, data: object) -> object:
        # Over gRPC a list that was left out arrives empty.
        if not isinstance(data, dict):
            return data
        return {key: value for key, value in data.items() if not isinstance(value, list) or value}


class Network(Model):
    """Directed arcs with independent random capacities or lengths."""

    format_version: FormatVersion = FORMAT_VERSION
    name: Name | None = None
    source: Name
    sink: Name
    demand: Amount | None = None
    arcs: Annotated[tuple[Arc, ...], Field(min_length=1, max_length=MAX_ARCS)]

    def require(self, key: Literal["capacity", "length", "cost"], purpose: str) -> None:
        """Refuse the network unless every arc has `key`."""
        for index, arc in enumerate(self.arcs):
            if getattr(arc, key) is None:
                message = f"is required for {purpose}, and {arc.name!r} has none"
                raise InputError.at(f"arcs[{index}].{key}", message)

    def shares(self) -> list[float]:
        """Each arc's part of its splitter's flow, scaled to sum to 1; 1 for an ordinary arc."""
        totals: dict[str, float] = defaultdict(float)
        for arc in self.arcs:
            totals[arc.tail] += arc.share or 0.0
        return [arc.share / totals[arc.tail] if arc.share else 1.0 for arc in self.arcs]

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        refuse_repeats((arc.name for arc in self.arcs), "arcs")
        if self.source == self.sink:
            raise FieldError("sink", f"must differ from the source, got {self.sink!r} for both")
        nodes = {node for arc in self.arcs for node in (arc.tail, arc.head)}
        for place, node in (("source", self.source), ("sink", self.sink)):
            if node not in nodes and (hint := suggestion(node, sorted(nodes - {self.source, self.sink}))):
                raise FieldError(place, f"no arc touches {node!r}{hint}")
        return self

    @model_validator(mode="after")
    def _check_splitters(self) -> Self:
        for node in dict.fromkeys(arc.tail for arc in self.arcs if arc.share):
            outlets = [index for index, arc in enumerate(self.arcs) if arc.tail == node]
            self._check_outlets(node, outlets)
            self._check_inlet(node, outlets[0])
        return self

    def _check_outlets(self, node: str, outlets: list[int]) -> None:
        for index in outlets:
            if self.arcs[index].share is None:
                message = f"is required on {self.arcs[index].name!r}: other arcs that leave {node!r} have one"
                raise FieldError(f"arcs[{index}].share", message)
        total = math.fsum(self.arcs[index].share or 0.0 for index in outlets)
        if abs(total - 1) > _SUM_TOLERANCE:
            names = ", ".join(self.arcs[index].name for index in outlets)
            message = f"the shares that leave splitter {node!r} ({names}) must sum to 1, got {total:.10g}"
            raise FieldError(f"arcs[{outlets[-1]}].share", message)

    def _check_inlet(self, node: str, outlet: int) -> None:
        if node in (self.source, self.sink):
            mend = "feed it from a new source" if node == self.source else "remove the shares"
            role = "source" if node == self.source else "sink"
            raise FieldError(f"arcs[{outlet}].share", f"the {role} {node!r} cannot be a splitter; {mend}")
        inlets = [index for index, arc in enumerate(self.arcs) if arc.head == node]
        if not inlets:
            raise FieldError(f"arcs[{outlet}].from", f"splitter {node!r} needs one incoming arc and has none")
        if len(inlets) > 1:
            names = ", ".join(self.arcs[index].name for index in inlets)
            raise FieldError(
                f"arcs[{inlets[1]}].to",
                f"splitter {node!r} takes one incoming arc and has {len(inlets)} ({names}); "
                "join them at an ordinary node first",
            )


class FlowOptions(Timed):
    demand: Amount | None = None

    def demand_on(self, network: Network) -> float:
        demand = network.demand if self.demand is None else self.demand
        if demand is None:
            raise InputError.at("demand", "is required, in the network or as an option")
        return demand


class ReliabilityOptions(FlowOptions):
    method: Annotated[NetworkMethod, _HYPHENS_TOO, ANY_CASE] = "part_d"


class DesignOptions(FlowOptions):
    min_reliability: Share


class RouteOptions(Timed):
    within: Amount
