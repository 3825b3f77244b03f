"""The default method's parts: which of them suit a system, and switches to measure what each earns."""

from dataclasses import dataclass

from ipso.model.system import System
from ipso.search.local.parameters import ANNEALING
from ipso.search.recombination.parameters import RECOMBINATION


@dataclass(frozen=True)
class Recipe:
    """Which parts the default method uses. All are on, except to measure what one earns."""

    movement: bool = True
    varying_coefficients: bool = True
    repair: bool = True
    exchange: bool = True
    niches: bool = True
    stop_walks: bool = True
    recombination: bool = True
    replanning: bool = True
    annealing: bool = True
    by_products: bool = True
    enumeration: bool = True


def _size(system: System) -> int:
    return len(system.components) * (len(system.fleet) if system.fleet else 1)


def is_annealed(system: System) -> bool:
    return _size(system) <= ANNEALING.most_components


def is_recombined(system: System) -> bool:
    return _size(system) >= RECOMBINATION.fewest_components


def has_dear_stops(system: System) -> bool:
    """Whether a stop has a price of its own, beside that of its jobs."""
    return bool(system.shutdown.cost or system.shutdown.duration) and system.measure != "cycle_mean"
