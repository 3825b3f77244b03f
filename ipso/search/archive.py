"""The non-dominated set found so far."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable

import numpy as np

from ipso.kernels.compiling import Floats
from ipso.search.encoding import Candidate
from ipso.search.parameters import RUN
from ipso.search.staircase import Staircase

# Figures closer than this share differ by rounding alone.
_SAME = 1e-12


class Archive:
    """Feasible, mutually non-dominated candidates, cheapest first. Past `capacity` it is thinned evenly.

    If downtime is `priced`, thinning keeps the member with the least total cost.
    """

    def __init__(self, capacity: int, *, priced: bool = False) -> None:
        self.capacity, self.priced = capacity, priced
        self.members: list[Candidate] = []
        self._costs: list[float] = []
        self._staircase: Staircase | None = None
        self._positions: Floats | None = None

    def __len__(self) -> int:
        return len(self.members)

    def offer(self, candidate: Candidate) -> bool:
        """Keep a candidate unless it is infeasible or a member is as good. True if it was kept."""
        if candidate.violation:
            return False
        end = bisect_right(self._costs, candidate.cost * (1 + _SAME))
        if end and self.members[end - 1].loss <= candidate.loss + _SAME * abs(candidate.loss):
            return False
        start = bisect_left(self._costs, candidate.cost * (1 - _SAME))
        while end < len(self.members) and self.members[end].loss >= candidate.loss - _SAME * abs(
            candidate.loss
        ):
            end += 1
        self.members[start:end], self._costs[start:end] = [candidate], [candidate.cost]
        if len(self.members) > self.capacity * RUN.archive_slack:
            self.members = self.thinned(self.capacity)
            self._costs = [member.cost for member in self.members]
        self._staircase = self._positions = None
        return True

    def offer_all(self, candidates: Iterable[Candidate]) -> int:
        """Offer each candidate, and return how many were kept."""
        return sum(self.offer(candidate) for candidate in candidates)

    @property
    def staircase(self) -> Staircase:
        if self._staircase is None:
            losses = [member.loss for member in self.members]
            self._staircase = Staircase(
                np.array(self._costs, dtype=np.float64), np.array(losses, dtype=np.float64)
            )
        return self._staircase

    @property
    def positions(self) -> Floats:
        """Each member's share of the way along the front."""
        if self._positions is None:
            distances = _distance_along(self.staircase)
            self._positions = distances / (distances[-1] or 1.0)
        return self._positions

    @property
    def recommended(self) -> int:
        """The place of the member with the least total cost."""
        return min(range(len(self.members)), key=lambda place: self.members[place].figures.total_cost)

    def thinned(self, count: int) -> list[Candidate]:
        """At most `count` members, evenly spread along the front, with both ends if there is room."""
        if len(self.members) <= count:
            return self.members[:count]
        chosen = _evenly(self.positions, count) if count > 1 else [0]
        if self.priced and (kept := self.recommended) not in chosen:
            inner = chosen[1:-1] or chosen[-1:]
            chosen.remove(min(inner, key=lambda place: abs(self.positions[place] - self.positions[kept])))
            chosen = sorted([*chosen, kept])
        return [self.members[place] for place in chosen]


def _distance_along(front: Staircase) -> Floats:
    """How far along the front each point lies, with both objectives' logarithms scaled to [0, 1].

    On that scale 99.9 % is as far from 99 % as 99 % is from 90 %.
    """
    logarithms = [np.log(values + 1e-6 * values.max() + np.finfo(float).tiny) for values in front]
    steps = [np.diff(values) / (np.ptp(values) or 1.0) for values in logarithms]
    return np.concatenate(([0.0], np.cumsum(np.hypot(*steps))))


def _evenly(distances: Floats, count: int) -> list[int]:
    """The indices of `count` points, ends included, whose smallest spacing is as wide as it can be."""
    positions, last = distances.tolist(), len(distances) - 1

    def spaced_by(spacing: float) -> list[int]:
        chosen = [0]
        while (following := bisect_right(positions, positions[chosen[-1]] + spacing)) <= last:
            chosen.append(following)
        return [*chosen[:-1], last]

    narrow, wide = 0.0, positions[-1] / (count - 1)
    for _ in range(24):
        middle = (narrow + wide) / 2
        narrow, wide = (middle, wide) if len(spaced_by(middle)) >= count else (narrow, middle)
    chosen = spaced_by(narrow)
    while len(chosen) > count:
        crowding = distances[chosen[2:]] - distances[chosen[:-2]]
        del chosen[1 + int(crowding.argmin())]
    return chosen


def shortfall(front: Staircase, reference: Staircase) -> float:
    """The gap: the least ε for which each reference point has a point of `front` within 1 + ε in both."""
    if not len(reference.costs):
        return 0.0
    if not len(front.costs):
        return np.inf
    return float(np.expm1(min(shortfalls(front, reference).max(), 700.0)))


def shortfalls(front: Staircase, points: Staircase) -> Floats:
    """For points in any order: the logarithm of each one's 1 + ε, which is negative behind the front."""
    tiny = np.finfo(float).tiny
    own, wanted = np.log(np.maximum(front, tiny)), np.log(np.maximum(points, tiny))
    # Along a front, cost's excess rises and loss's falls: the least of their maximum is where they cross.
    crossing = np.searchsorted(own[0] - own[1], wanted[0] - wanted[1])
    sides = np.clip([crossing - 1, crossing], 0, own.shape[1] - 1)
    return np.asarray((own[:, sides] - wanted[:, None, :]).max(axis=0).min(axis=0))
