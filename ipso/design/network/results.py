"""What the network studies return."""

from ipso.design.network.model import NetworkMethod
from ipso.design.watch import Ending
from ipso.model.base import Model


class Estimate(Model):
    """The Monte Carlo sample behind a figure that is not exact, and its confidence interval."""

    samples: int
    confidence: float
    low: float
    high: float


class Bounded(Model):
    """A probability lies between these proved bounds. Unless `exact`, the figure given is an estimate."""

    exact: bool
    lower_bound: float
    upper_bound: float
    estimate: Estimate | None = None
    stop_reason: Ending
    seconds: float
    warnings: tuple[str, ...] = ()


class MinimalVector(Model):
    """Capacities, by arc, that carry the demand and cease to if any one is lowered."""

    capacities: dict[str, float]


class NetworkReliability(Bounded):
    reliability: float
    demand: float
    method: NetworkMethod
    minimal_vectors: tuple[MinimalVector, ...] = ()


class NetworkDesign(Bounded):
    """The arcs to build. No set that meets the target costs below `cost_bound`: `cost`, if `proved`."""

    cost: float
    arcs: tuple[str, ...]
    reliability: float
    demand: float
    proved: bool
    cost_bound: float


class RouteProbability(Bounded):
    probability: float
    within: float
