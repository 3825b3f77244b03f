"""One way from each menu, within the caps, for the least loss: dynamic programming with bounds.

Subsystems are added one at a time. A part-design is dropped when another uses the same resources for less
loss, or when some set of prices shows that it cannot beat the best design known.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipso.design.redundancy.menus import Menu, unbeaten
from ipso.design.redundancy.pricing import NO_LOSS, SAME_LOSS
from ipso.design.watch import Flags, Floats, Ints, Watch

_MOST_CELLS = 3_000_000
_MOST_TRAIL = 30_000_000
_MOST_WAITING_CELLS = 20_000_000
_BOUNDS_AT_ONCE = 2000


class _Trail(NamedTuple):
    """How each part-design came about: from which earlier one, by which way."""

    earlier: "_Trail | None"
    parents: NDArray[np.int32]
    ways: NDArray[np.int32]


class _Designs(NamedTuple):
    """Part-designs of the first `depth` subsystems, the most promising first."""

    depth: int
    losses: Floats
    uses: Floats
    bounds: Floats
    trail: _Trail

    def chosen(self, rows: slice | Ints | Flags) -> "_Designs":
        trail = _Trail(self.trail.earlier, self.trail.parents[rows].copy(), self.trail.ways[rows].copy())
        return _Designs(self.depth, self.losses[rows], self.uses[rows], self.bounds[rows], trail)


def just_below(loss: float) -> float:
    """What another design's loss must be under to count as better."""
    return loss * (1 - SAME_LOSS) - NO_LOSS


class Knapsack:
    """`best` becomes a row of each menu, once a design with a loss below `ceiling` is found."""

    def __init__(self, menus: Sequence[Menu], caps: Floats, prices: Floats, ceiling: float) -> None:
        self.ceiling = ceiling
        self.best: list[Menu] | None = None
        self._caps, self._prices = caps, _nearby_prices(prices, caps)
        ranked = [menu.chosen(np.argsort(menu.values(prices))) for menu in menus]
        regrets = [menu.values(prices) - menu.values(prices)[0] for menu in ranked]
        # Clear-cut subsystems go first, while they multiply few part-designs.
        self._order = np.argsort([-each[1] if len(each) > 1 else -np.inf for each in regrets])
        self._menus = [ranked[index] for index in self._order]
        self._regrets = [regrets[index] for index in self._order]
        self._least_uses = _from_each_on([menu.uses.min(axis=0) for menu in self._menus])
        self._most_uses = _from_each_on([menu.uses.max(axis=0) for menu in self._menus])
        least_values = [(menu.losses + self._prices @ menu.uses.T).min(axis=1) for menu in self._menus]
        self._floors = _from_each_on(least_values) * (1 - 1e-13) - self._prices @ caps * (1 + 1e-13)

    def search(self, width: int | None, watch: Watch) -> bool:
        """Follow the `width` most promising part-designs, or all of them. True if none was left untried."""
        nothing = np.zeros(1, dtype=np.int32)
        start = _Designs(
            0, np.zeros(1), np.zeros((1, len(self._caps))), np.zeros(1), _Trail(None, nothing, nothing)
        )
        waiting, least_untried = [start], np.inf
        while waiting:
            if watch.expired:
                return False
            designs = waiting.pop()
            designs = designs.chosen(designs.bounds < self.ceiling)
            if not len(designs.losses):
                continue
            if designs.depth == len(self._menus):
                self._record(designs)
                continue
            counts = self._ways_worth_trying(designs)
            taken = self._how_many(
                counts, width, sum(each.uses.size + 3 * len(each.losses) for each in waiting)
            )
            if taken < len(counts) and width:
                least_untried = min(least_untried, designs.bounds[taken])
            elif taken < len(counts):
                waiting.append(designs.chosen(slice(taken, None)))
            waiting.append(self._extended(designs.chosen(slice(taken)), counts[:taken]))
        return bool(least_untried >= self.ceiling)

    def _ways_worth_trying(self, designs: _Designs) -> Ints:
        bounds = designs.losses + designs.uses @ self._prices[0] + self._floors[designs.depth, 0]
        return np.asarray(np.searchsorted(self._regrets[designs.depth], self.ceiling - bounds, "right"))

    def _how_many(self, counts: Ints, width: int | None, cells_waiting: int) -> int:
        """As many part-designs as can be extended at once in bounded memory."""
        pairs = _MOST_CELLS // (len(self._caps) + 3) // (1 if cells_waiting < _MOST_WAITING_CELLS else 100)
        fitting = int(np.searchsorted(np.cumsum(counts), min(pairs, 50 * width) if width else pairs, "right"))
        return max(1, min(fitting, width or fitting, _MOST_TRAIL // len(self._menus)))

    def _extended(self, designs: _Designs, counts: Ints) -> _Designs:
        menu, depth = self._menus[designs.depth], designs.depth + 1
        parents = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
        ways = (np.arange(len(parents)) - np.repeat(np.cumsum(counts) - counts, counts)).astype(np.int32)
        losses, uses = designs.losses[parents] + menu.losses[ways], designs.uses[parents] + menu.uses[ways]
        # Once a cap is out of the remaining subsystems' reach, it no longer tells part-designs apart.
        uses = np.maximum(uses, self._caps * (1 - 1e-12) - self._most_uses[depth])
        bounds = np.where((uses + self._least_uses[depth] <= self._caps).all(axis=1), losses, np.inf)
        for start in range(0, len(losses), _BOUNDS_AT_ONCE):
            rows = slice(start, start + _BOUNDS_AT_ONCE)
            bounds[rows] += (self._prices @ uses[rows].T + self._floors[depth, :, None]).max(axis=0)
        kept = np.flatnonzero(bounds < self.ceiling)
        kept = kept[unbeaten(uses[kept], losses[kept])]
        extended = _Designs(depth, losses, uses, bounds, _Trail(designs.trail, parents, ways))
        return extended.chosen(kept[np.argsort(bounds[kept])])

    def _record(self, designs: _Designs) -> None:
        row, trail, picks = int(designs.losses.argmin()), designs.trail, []
        self.ceiling = just_below(float(designs.losses[row]))
        for menu in reversed(self._menus):
            picks.append(menu.chosen(np.array([trail.ways[row]])))
            row, trail = trail.parents[row], trail.earlier or trail
        self.best = [picks[-1 - place] for place in np.argsort(self._order)]


def _from_each_on(rows: Sequence[Floats]) -> Floats:
    """Row i of the result is the sum of rows i and on; one more row holds zeros."""
    return np.asarray(np.cumsum([np.zeros(len(rows[0])), *reversed(rows)], axis=0)[::-1])


def _nearby_prices(prices: Floats, caps: Floats) -> Floats:
    """The given prices first. A part-design that has spent unevenly is bounded better by others near them."""
    generator, count = np.random.default_rng(0), min(12 * len(caps), 60)
    typical = prices @ caps / max(len(caps), 1) / np.where(caps > 0, caps, np.inf)
    scaled = np.outer([1, 0, 0.3, 0.6, 0.8, 0.9, 0.97, 1.03, 1.1, 1.25, 1.6, 3, 10], prices)
    spread = np.geomspace(0.02, 2, count)[:, None] * generator.standard_normal((count, len(caps)))
    steps = spread * np.maximum(prices, 0.5 * typical)
    return np.asarray(np.concatenate([scaled, prices + steps, prices - steps]).clip(min=0.0))
