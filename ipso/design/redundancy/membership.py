"""How far a design satisfies a fuzzy goal and limits, and the crisp ones that each level sets."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from ipso.design.redundancy.model import Limit, RedundancyStudy
from ipso.design.watch import Floats

# A sum that passes its limit by this share has only been rounded: 0.1 + 0.2 meets a limit of 0.3.
ROUNDING = 1e-12

_PAPER_K = 2.0
_PAPER_GOAL_WIDTH = 0.01
_PAPER_LIMIT_WIDTH = 1.0


class Satisfaction:
    def __init__(self, study: RedundancyStudy) -> None:
        self._goal, self._shape, self._limits = study.goal, study.membership, list(study.limits.values())

    def overall(self, reliability: float, uses: Iterable[float]) -> float:
        return min([self.of_goal(reliability), *map(self._of_limit, self._limits, uses)])

    def of_goal(self, reliability: float) -> float:
        if self._goal is None or reliability >= self._goal.reliability - 1e-15:
            return 1.0
        shortfall = self._goal.reliability - reliability
        return self._falling(shortfall, self._goal.tolerance, self._shape.goal_width or _PAPER_GOAL_WIDTH)

    def caps(self, level: float) -> Floats:
        """The most of each resource that satisfies its limit to this level, which must be above 0."""
        return np.array([self._cap(limit, level) for limit in self._limits])

    def most_loss(self, level: float) -> float:
        """The greatest -log(reliability) that satisfies the goal to this level."""
        if self.of_goal(0.0) >= level:
            return math.inf
        return 1e-15 - math.log(_last(lambda reliability: self.of_goal(reliability) >= level, 1.0, 0.0))

    def _cap(self, limit: Limit, level: float) -> float:
        edge = _last(
            lambda use: self._of_limit(limit, use) >= level, limit.limit, limit.limit + limit.tolerance
        )
        return max(edge * (1 - ROUNDING), limit.limit * (1 + ROUNDING))

    def _of_limit(self, limit: Limit, use: float) -> float:
        if use <= limit.limit * (1 + 2 * ROUNDING):
            return 1.0
        return self._falling(
            use - limit.limit, limit.tolerance, self._shape.limit_width or _PAPER_LIMIT_WIDTH
        )

    def _falling(self, miss: float, tolerance: float, width: float) -> float:
        if miss >= tolerance:
            return 0.0
        if self._shape.kind == "logistic":
            # Capped, so that within its tolerance a design stays acceptable.
            return 1 / (1 + math.exp(min((miss - tolerance / 2) / width, 600.0)))
        linear = 1 - miss / tolerance
        return float(linear ** (self._shape.k or _PAPER_K)) if self._shape.kind == "power" else linear


def _last(holds: Callable[[float], bool], good: float, bad: float) -> float:
    """The number nearest `bad`, on the way from `good`, for which a condition still holds."""
    while (middle := (good + bad) / 2) not in (good, bad):
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good
