"""The sets of stops that have been tried, and how near each has come to each part of the front.

A set that nearly reaches the front in one part often passes it in the next, or after a small change.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ipso.kernels.compiling import Floats, Ints
from ipso.search.archive import Archive, shortfalls
from ipso.search.encoding import Candidate, SearchSpace
from ipso.search.staircase import Staircase
from ipso.search.swarm.parameters import NICHES


@dataclass
class _Niche:
    """One set of stops in one part of the front."""

    best: Candidate
    tries: int = 0


class _Table(NamedTuple):
    """The niches side by side."""

    sets: Ints
    parts: Ints
    tries: Ints
    # How far each best is behind the front, in units of what is usual.
    lags: Floats


def _part(candidate: Candidate) -> int:
    """Cost rises along a front as loss falls, so their ratio tells its parts apart."""
    cost, loss = np.log(np.clip((candidate.cost, candidate.loss), 1e-300, 1e300))
    return round(float(cost - loss) / NICHES.width)


class Niches:
    def __init__(self, space: SearchSpace, front: Archive) -> None:
        self._space, self._front = space, front
        self._niches: dict[tuple[int, int], _Niche] = {}
        self._table: _Table | None = None

    def offer(self, candidate: Candidate) -> None:
        timetable = candidate.timetable
        slots = np.flatnonzero(self._space.stops_in(timetable.codes).any(axis=0))
        stops = hash(tuple((timetable.first_slots[0] + timetable.periods[0] * slots).tolist()))
        niche = self._niches.setdefault((stops, _part(candidate)), _Niche(candidate))
        niche.best = min(niche.best, candidate, key=lambda each: (each.violation, each.cost * each.loss))
        niche.tries, self._table = niche.tries + 1, None

    def leader(self, guide: Candidate, rng: np.random.Generator) -> Candidate | None:
        """A plan whose stops have done well near this member of the front, and been little tried there."""
        if not self._niches:
            return None
        sets, parts, tries, lags = self._table = self._table or self._tabulate()
        distances = abs(parts - _part(guide))
        fatigue = NICHES.tiring * np.log1p(np.bincount(sets, tries * (distances <= 1)))
        doubts = lags + distances / NICHES.reach + (fatigue - rng.gumbel(size=len(fatigue)))[sets]
        return list(self._niches.values())[doubts.argmin()].best if doubts.min() < np.inf else None

    def _tabulate(self) -> _Table:
        plans = [niche.best for niche in self._niches.values()]
        costs, losses, violations = np.array([(each.cost, each.loss, each.violation) for each in plans]).T
        lags = -shortfalls(self._front.staircase, Staircase(costs, losses))
        lags[violations > 0] = np.inf
        if len(plans) > self._front.capacity:
            keys = list(self._niches)
            kept = lags.argsort(kind="stable")[: len(keys) // 2]
            self._niches = {keys[place]: self._niches[keys[place]] for place in kept}
            return self._tabulate()
        usual = np.median(lags[violations == 0]) if not violations.all() else 1.0
        stops, parts = np.array(list(self._niches)).T
        tries = np.array([niche.tries for niche in self._niches.values()])
        return _Table(
            np.unique(stops, return_inverse=True)[1], parts, tries, NICHES.greed * lags / max(usual, 1e-4)
        )
