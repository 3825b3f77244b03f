"""The chance that several sums of independent variables all reach 1.

This partitions the states too, but fixes one variable at a time, and merges the parts that ask the same of
the variables still to come. Where boxes run into many millions, merged parts stay far fewer.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipso.design.watch import Floats, Ints, Watch

_MOST_CELLS = 24_000_000
_MOST_TOTALS = 70_000
_MOST_LISTED = 8_000_000
_ROUNDING = 1e-13

Picks = NDArray[np.int32]


class Variable(NamedTuple):
    probabilities: Floats
    # What each level adds to each sum, as `[sum, level]`.
    gains: Floats


class _Remainder(NamedTuple):
    """The variables still to come in some sum. `totals` lists what they can add, if that list is short."""

    least: float
    most: float
    totals: Floats | None


class _Stage(NamedTuple):
    """Fixing one variable. Sums that have the same remainder are one: only the neediest matters."""

    probabilities: Floats
    gains: Floats
    successor: Ints
    remainders: list[_Remainder]


class _Parts(NamedTuple):
    """Part i still needs `needs[j][picks[j][i]]` from remainder j. The first need of each is none at all."""

    chances: Floats
    picks: list[Picks]
    needs: list[Floats]

    def chosen(self, which: slice | Ints) -> "_Parts":
        return _Parts(self.chances[which], [picks[which] for picks in self.picks], self.needs)


def chance_all_reach_one(variables: Sequence[Variable], watch: Watch) -> float | None:
    """The exact chance, or nothing if the watch expires first."""
    stages = _stages(_ordered(variables, watch), watch)
    if stages is None:
        return None
    count = len(stages[0].gains)
    start = _Parts(np.ones(1), [np.ones(1, dtype=np.int32)] * count, [np.array([-np.inf, 1.0])] * count)
    total, waiting = 0.0, [(0, start)]
    while waiting:
        if watch.expired:
            return None
        depth, parts = waiting.pop()
        stage, size = stages[depth], len(parts.chances)
        if size > 1 and size * len(stage.probabilities) * (len(stage.remainders) + 12) > _MOST_CELLS:
            waiting += [(depth, parts.chosen(half)) for half in (slice(size // 2), slice(size // 2, None))]
            continue
        met, parts = _advance(parts, stage)
        total += met
        if len(parts.chances):
            waiting.append((depth + 1, parts))
    return min(total, 1.0)


def _ordered(variables: Sequence[Variable], watch: Watch) -> Sequence[Variable]:
    """A beam search for an order that leaves few distinct remainders, above all late, when parts are many."""
    generator = np.random.default_rng(0)
    marks = [
        np.unique(variable.gains, axis=0, return_inverse=True)[1].ravel() * generator.integers(2**40)
        for variable in variables
    ]
    width = min(40, 1 + 2_000_000 // (len(marks) ** 2 * (len(marks[0]) + 50)))
    beam: list[tuple[int, tuple[int, ...], Ints]] = [(0, (), np.sum(marks, axis=0))]
    for depth in range(len(marks)):
        if watch.expired:
            return variables
        longer: dict[frozenset[int], tuple[int, tuple[int, ...], Ints]] = {}
        for effort, order, rest in beam:
            for index in set(range(len(marks))) - set(order):
                if (fixed := frozenset((*order, index))) not in longer:
                    left = rest - marks[index]
                    longer[fixed] = (effort + (len(set(left.tolist())) << depth), (*order, index), left)
        beam = sorted(longer.values(), key=lambda entry: entry[0])[:width]
    return [variables[index] for index in beam[0][1]]


def _stages(variables: Sequence[Variable], watch: Watch) -> list[_Stage] | None:
    remainders = [_Remainder(0.0, 0.0, np.zeros(1))]
    remainder_of = np.zeros(len(variables[0].gains), dtype=np.int64)
    stages, listed = [], 0
    for probabilities, gains in reversed(variables):
        kinds, kind_of = np.unique(np.column_stack([remainder_of, gains]), axis=0, return_inverse=True)
        stage = _Stage(probabilities, kinds[:, 1:], kinds[:, 0].astype(np.int64), remainders)
        stages.append(stage)
        remainder_of, remainders = kind_of.ravel(), []
        for successor, added in zip(stage.successor, stage.gains, strict=True):
            if watch.expired:
                return None
            later = stage.remainders[successor]
            room = (
                max(_MOST_TOTALS, _MOST_LISTED // (4 * len(remainder_of) ** 2))
                if listed < _MOST_LISTED
                else 0
            )
            remainders.append(_extended(later, added, room) if added.any() else later)
            if added.any() and (totals := remainders[-1].totals) is not None:
                listed += len(totals)
    return stages[::-1]


def _extended(later: _Remainder, gains: Floats, room: int) -> _Remainder:
    totals = None
    if later.totals is not None and len(later.totals) * len(gains) <= room:
        totals = np.sort(np.minimum(np.add.outer(gains, later.totals), 1.0), axis=None)
        totals = totals[np.append(np.diff(totals) > _ROUNDING, True)]
    return _Remainder(later.least + gains.min(), later.most + gains.max(), totals)


def _rounded_up(needs: Floats, remainder: _Remainder) -> Floats:
    """Needs that the same states meet become equal: -inf if all do, inf if none does."""
    needs = needs - _ROUNDING
    rounded = needs
    if remainder.totals is not None:
        rounded = np.append(remainder.totals, np.inf)[np.searchsorted(remainder.totals, needs)]
    return np.where(needs <= remainder.least, -np.inf, np.where(needs > remainder.most, np.inf, rounded))


def _advance(parts: _Parts, stage: _Stage) -> tuple[float, _Parts]:
    """Fix a variable: the chance of the parts that then need nothing more, and the parts still open."""
    chances = np.outer(stage.probabilities, parts.chances).ravel()
    hopeful, needy = np.ones(len(chances), dtype=np.bool_), np.zeros(len(chances), dtype=np.bool_)
    all_picks, all_needs = [], []
    for index, remainder in enumerate(stage.remainders):
        picks, needs = _next_needs(parts, stage, np.flatnonzero(stage.successor == index), remainder)
        hopeful &= picks < len(needs) - 1
        needy |= picks > 0
        all_picks.append(picks)
        all_needs.append(needs)
    following = _Parts(chances, all_picks, all_needs)
    return float(chances[~needy].sum()), _merged(following, np.flatnonzero(hopeful & needy))


def _next_needs(parts: _Parts, stage: _Stage, sums: Ints, remainder: _Remainder) -> tuple[Picks, Floats]:
    left = []
    for each in sums:
        used = np.zeros(len(parts.needs[each]), dtype=np.bool_)
        used[parts.picks[each]] = True
        lowered = _rounded_up(parts.needs[each][used] - stage.gains[each][:, None], remainder)
        left.append((lowered, np.cumsum(used) - 1))
    needs = np.unique(np.concatenate([[-np.inf, np.inf], *(lowered.ravel() for lowered, _ in left)]))
    picks = np.zeros((len(stage.probabilities), len(parts.chances)), dtype=np.int32)
    for each, (lowered, place) in zip(sums, left, strict=True):
        table = np.searchsorted(needs, lowered).astype(np.int32)
        np.maximum(picks, table.take(place[parts.picks[each]], axis=1), out=picks)
    return picks.ravel(), needs


def _merged(parts: _Parts, open_parts: Ints) -> _Parts:
    # Sorting by a hash brings equal parts together; only parts found truly equal are merged.
    digest = np.zeros(len(parts.chances), dtype=np.int64)
    for picks in parts.picks:
        digest *= 0x2545F4914F6CDD1D
        digest += picks
    order = open_parts[np.argsort(digest[open_parts])]
    new = np.zeros(len(order), dtype=np.bool_)
    new[:1] = True
    for picks in parts.picks:
        ordered = picks[order]
        new[1:] |= ordered[1:] != ordered[:-1]
    firsts = np.flatnonzero(new)
    return parts.chosen(order[firsts])._replace(chances=np.add.reduceat(parts.chances[order], firsts))
