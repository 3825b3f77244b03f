"""A network as legs of random length, with those in series and in parallel merged."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ipso.design.network.distribution import Distribution
from ipso.design.network.model import Network
from ipso.design.watch import Floats, Watch

# Lengths are in units of the longest route allowed, which may be passed by this share of itself.
_TOLERANCE = 1e-9
TOO_LONG = 2.0


class Outlet(NamedTuple):
    """A leg is open only when this splitter picks this way."""

    splitter: int
    way: int


@dataclass(frozen=True, eq=False)
class Leg:
    tail: str
    head: str
    length: Distribution
    outlet: Outlet | None


class Routes(NamedTuple):
    """Legs, ordered outward from the source, and each splitter's chance of picking each way."""

    source: str
    sink: str
    legs: list[Leg]
    shares: list[Floats]


def build_routes(network: Network, within: float, watch: Watch) -> Routes:
    shares: dict[str, list[float]] = defaultdict(list)
    legs = []
    for arc, share in zip(network.arcs, network.shares(), strict=True):
        outlet = None
        if arc.share:
            shares[arc.tail].append(share)
            outlet = Outlet(list(shares).index(arc.tail), len(shares[arc.tail]) - 1)
        length = _scaled(Distribution.of(arc.length or ()), within)
        if arc.head not in (arc.tail, network.source) and arc.tail != network.sink and length.values[0] <= 1:
            legs.append(Leg(arc.tail, arc.head, length, outlet))
    legs = _on_a_route(legs, network.source, network.sink)
    while not watch.expired and len(fewer := _merge_series(_merge_parallel(legs))) < len(legs):
        legs = _on_a_route(fewer, network.source, network.sink)
    return Routes(network.source, network.sink, legs, [np.array(each) for each in shares.values()])


def _scaled(length: Distribution, within: float) -> Distribution:
    allowed = within * (1 + _TOLERANCE)
    values = np.minimum(length.values, 2 * allowed) / allowed if within else TOO_LONG * np.sign(length.values)
    return _capped(Distribution(values, length.probabilities))


def _capped(length: Distribution) -> Distribution:
    return Distribution.tidy(np.where(length.values > 1, TOO_LONG, length.values), length.probabilities)


def _on_a_route(legs: Sequence[Leg], source: str, sink: str) -> list[Leg]:
    leaving, entering = defaultdict(list), defaultdict(list)
    for leg in legs:
        if leg.tail != leg.head:
            entering[leg.head].append(leg)
    draining = entering.pop(sink, [])
    for leg in draining:
        leaving[leg.tail].append(leg)
        draining += entering.pop(leg.tail, [])
    reached = leaving.pop(source, [])
    for leg in reached:
        reached += leaving.pop(leg.head, [])
    return reached


def _merge_parallel(legs: Sequence[Leg]) -> list[Leg]:
    merged: dict[object, Leg] = {}
    for leg in legs:
        twin = merged.get(key := (leg.tail, leg.head, leg.outlet))
        merged[key] = replace(leg, length=leg.length.least(twin.length)) if twin else leg
    return list(merged.values())


def _merge_series(legs: Sequence[Leg]) -> list[Leg]:
    ways_in, ways_out = Counter(leg.head for leg in legs), Counter(leg.tail for leg in legs)
    merged: list[Leg] = []
    ending_at: dict[str, int] = {}
    for leg in legs:
        place = ending_at.get(leg.tail) if ways_in[leg.tail] == ways_out[leg.tail] == 1 else None
        if place is not None and not leg.outlet and (total := merged[place].length.plus(leg.length)):
            merged[place] = replace(merged[place], head=leg.head, length=_capped(total))
            ending_at[leg.head] = place
        else:
            ending_at[leg.head] = len(merged)
            merged.append(leg)
    return merged
