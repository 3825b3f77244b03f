"""Discrete distributions, and those of sums and minima of independent ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ipso.design.network.model import State
from ipso.design.watch import Floats

# Values closer than this share of themselves differ only by rounding, and are one state.
SAME_VALUE = 1e-13
_MOST_SUMS = 20_000
_FEW_STATES = 16


@dataclass(frozen=True, eq=False)
class Distribution:
    """Distinct values in ascending order, each with a probability above 0."""

    values: Floats
    probabilities: Floats

    @classmethod
    def of(cls, states: Sequence[State]) -> "Distribution":
        probabilities = np.array([state.probability for state in states])
        return cls.tidy(np.array([state.value for state in states]), probabilities / probabilities.sum())

    @classmethod
    def tidy(cls, values: Floats, probabilities: Floats) -> "Distribution":
        order = np.argsort(values)
        order = order[probabilities[order] > 0]
        values = values[order]
        firsts = np.flatnonzero(np.r_[True, values[1:] > values[:-1] * (1 + SAME_VALUE)])
        return cls(values[firsts], np.add.reduceat(probabilities[order], firsts))

    def __len__(self) -> int:
        return len(self.values)

    def times(self, factor: float) -> "Distribution":
        return Distribution(self.values * factor, self.probabilities)

    def plus(self, other: "Distribution") -> "Distribution | None":
        """The sum, unless it has so many states that the two are easier to handle apart."""
        if len(self) * len(other) > _MOST_SUMS:
            return None
        sums = np.add.outer(self.values, other.values)
        total = self.tidy(sums.ravel(), np.outer(self.probabilities, other.probabilities).ravel())
        return total if len(total) <= max(_FEW_STATES, 1.5 * (len(self) + len(other))) else None

    def least(self, other: "Distribution") -> "Distribution":
        # A tie is credited to this distribution alone.
        mine = self.probabilities * other.tails()[np.searchsorted(other.values, self.values, "left")]
        theirs = other.probabilities * self.tails()[np.searchsorted(self.values, other.values, "right")]
        return self.tidy(np.r_[self.values, other.values], np.r_[mine, theirs])

    def tails(self) -> Floats:
        return tails(self.probabilities)


def tails(probabilities: Floats) -> Floats:
    """The chance of each state or a later one, and then 0."""
    return np.append(np.cumsum(probabilities[::-1])[::-1], 0.0)
