"""The ways to equip one subsystem.

A way's *loss* is -log of its reliability, so that losses add up along the series. A subsystem with few ways
has them all listed. One with too many is asked, at given prices for the resources, for just the good ones.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipso.design.redundancy.model import Subsystem
from ipso.design.watch import Flags, Floats, Ints, Watch

# A chance of failure this small changes no reliability that a float can hold.
_NEVER_FAILS = 1e-24
_MOST_LISTED = 5000
_MOST_PAIRS = 1_000_000
_SAME_USE = 2.0**-47


class TooManyError(Exception):
    """The ways asked for would not fit in the memory or the time allowed."""


class Menu(NamedTuple):
    """A row for each way: the units of each option, the chance that they all fail, and the resources used."""

    units: NDArray[np.int16]
    failing: Floats
    uses: Floats

    @property
    def losses(self) -> Floats:
        return loss(self.failing)

    def values(self, prices: Floats) -> Floats:
        return self.losses + self.uses @ prices

    def chosen(self, rows: Ints | Flags) -> "Menu":
        return Menu(self.units[rows], self.failing[rows], self.uses[rows])


def loss(failing: Floats) -> Floats:
    return -np.log1p(-np.minimum(failing, 1 - 1e-15))


def joined(menus: Sequence[Menu]) -> Menu:
    return Menu(*(np.concatenate(column) for column in zip(*menus, strict=True)))


def unbeaten(amounts: Floats, penalties: Floats) -> Ints:
    """Drop each row that another matches in every amount but the last, and betters in that and in penalty."""
    if len(penalties) < 2 or not amounts.size:
        return np.argsort(penalties)[:1]
    steps = np.rint(amounts / (amounts.max(axis=0) * _SAME_USE + 1e-300)).astype(np.int64)
    digest = np.zeros(len(steps), dtype=np.int64)
    for column in steps.T[:-1]:
        digest = digest * 0x2545F4914F6CDD1D + column
    order = np.argsort(penalties)
    order = order[np.argsort(digest[order], kind="stable")]
    steps = steps[order]
    group = np.cumsum(np.append(False, (steps[1:, :-1] != steps[:-1, :-1]).any(axis=1)))
    # Complex numbers compare by their real part first, which restarts the running minimum in each group.
    lowest = np.minimum.accumulate(-group + 1j * steps[:, -1])
    return np.asarray(order[np.append(True, lowest[1:] != lowest[:-1])])


class Catalogue:
    """A subsystem's options. `listed` holds every way worth having if `complete`, else the unmixed ones."""

    def __init__(self, subsystem: Subsystem, resources: Sequence[str], most_cells: int) -> None:
        self._fewest, self._most = subsystem.min_units, subsystem.max_units
        counts = np.arange(self._most + 1)
        self._failing = np.array([(1 - option.reliability) ** counts for option in subsystem.options])
        self._uses = np.zeros((*self._failing.shape, len(resources)))
        for index, option in enumerate(subsystem.options):
            for resource, use in option.uses.items():
                totals = use[: self._most] if isinstance(use, tuple) else use * counts[1:]
                self._uses[index, 1:, resources.index(resource)] = totals
        self._mixed = subsystem.mixed and len(subsystem.options) > 1
        self._most_rows = 8 * most_cells // (len(resources) + 3 + len(self._failing) // 4)
        ways = math.comb(self._most + len(self._failing), self._most)
        self.complete = not self._mixed or ways <= min(self._most_rows // 8, _MOST_LISTED)
        self.worst_loss = float(loss(self._failing[:, self._fewest]).max())
        self.most_uses: Floats = self._uses.max(axis=1).sum(axis=0)
        menu = self._all_mixes() if self._mixed and self.complete else self._unmixed()
        self.listed = menu.chosen(unbeaten(menu.uses, menu.failing))

    def least_uses(self) -> Floats:
        """The least of each resource, taken alone, that the subsystem can do with."""
        if self.complete:
            return np.asarray(self.listed.uses.min(axis=0))
        least = self._uses[0].copy()
        for uses in self._uses[1:]:
            before = least.copy()
            for count in range(1, self._most + 1):
                np.minimum(least[count:], before[:-count] + uses[count], out=least[count:])
        return np.asarray(least[self._fewest :].min(axis=0))

    def best_at(self, prices: Floats, watch: Watch) -> Menu:
        """A few ways, among them the one with the least loss + priced use."""
        unmixed = float(self.listed.values(prices).min())
        ways = self._whole(self._priced_stages(prices, unmixed * (1 + 1e-9), watch)[0])
        return self._menu_of(ways.units[np.argsort(ways.values(np.ones(1)))[:5]])

    def within(self, prices: Floats, most_value: float, caps: Floats, watch: Watch) -> Menu:
        """The unbeaten ways that fit the caps with loss + priced use of at most `most_value`."""
        endings = self._priced_stages(prices, most_value, watch)
        ways = self._nothing(len(prices))
        for option, ending in enumerate(endings[1:]):
            ways = self._added(ways, option, self._uses, lambda uses: np.all(uses <= caps, axis=1), watch)
            ways = ways.chosen(self._best_finish(ways, ending, watch) + ways.uses @ prices <= most_value)
        return ways

    def _priced_stages(self, prices: Floats, most_value: float, watch: Watch) -> list[Menu]:
        """Entry i holds the unbeaten ways to use options i and on, with priced use as their one resource."""
        priced, stages = (self._uses @ prices)[:, :, None], [self._nothing(1)]
        for option in reversed(range(len(priced))):
            stages.append(
                self._added(stages[-1], option, priced, lambda uses: uses[:, 0] <= most_value, watch)
            )
        return stages[::-1]

    def _best_finish(self, ways: Menu, endings: Menu, watch: Watch) -> Floats:
        """For each part-way, the least loss of the whole + priced use of the ending."""
        best = np.full(len(ways.failing), np.inf)
        counts, ending_counts = ways.units.sum(axis=1), endings.units.sum(axis=1)
        for count in np.unique(counts):
            fit = endings.chosen(
                (ending_counts >= self._fewest - count) & (ending_counts <= self._most - count)
            )
            fit = fit.chosen(unbeaten(fit.uses, fit.failing))
            rows = np.flatnonzero(counts == count)
            for part in np.array_split(rows, 1 + len(rows) * len(fit.failing) // _MOST_PAIRS):
                if watch.expired:
                    raise TooManyError
                values = loss(np.outer(ways.failing[part], fit.failing)) + fit.uses[:, 0]
                best[part] = values.min(axis=1, initial=np.inf)
        return best

    def _added(
        self, ways: Menu, option: int, uses: Floats, fits: Callable[[Floats], Flags], watch: Watch
    ) -> Menu:
        """The unbeaten results of adding any number of one option's units to the ways."""
        room, pieces, size = self._most - ways.units.sum(axis=1), [ways], len(ways.failing)
        # Uses only add up, so a number of units that is too much on its own is too much with others.
        affordable = np.flatnonzero(fits(uses[option, : int(room.max(initial=0)) + 1]))
        for count in affordable[affordable > 0]:
            units, failing, used = ways.chosen(room >= count)
            units[:, option] = count
            more = Menu(units, failing * self._failing[option, count], used + uses[option, count])
            pieces.append(more.chosen(fits(more.uses)))
            size += len(pieces[-1].failing)
            if size > 8 * self._most_rows or watch.expired:
                raise TooManyError
        ways = joined(pieces)
        amounts = np.column_stack([ways.units.sum(axis=1), ways.uses])
        ways = ways.chosen(unbeaten(amounts, np.maximum(ways.failing, _NEVER_FAILS)))
        if len(ways.failing) > self._most_rows:
            raise TooManyError
        return ways

    def _nothing(self, resources: int) -> Menu:
        return Menu(np.zeros((1, len(self._failing)), dtype=np.int16), np.ones(1), np.zeros((1, resources)))

    def _whole(self, ways: Menu) -> Menu:
        return ways.chosen(ways.units.sum(axis=1) >= self._fewest)

    def _all_mixes(self) -> Menu:
        units = np.zeros((1, 0), dtype=np.int16)
        for _ in self._failing:
            row, count = np.nonzero(units.sum(axis=1)[:, None] + np.arange(self._most + 1) <= self._most)
            units = np.column_stack([units[row], count.astype(np.int16)])
        return self._whole(self._menu_of(units))

    def _menu_of(self, units: NDArray[np.int16]) -> Menu:
        uses = sum(totals[counts] for totals, counts in zip(self._uses, units.T, strict=True))
        return Menu(units, self._failing[np.arange(units.shape[1]), units].prod(axis=1), np.asarray(uses))

    def _unmixed(self) -> Menu:
        option, count = np.nonzero(
            np.broadcast_to(np.arange(self._most + 1) >= self._fewest, self._failing.shape)
        )
        units = np.zeros((len(option), len(self._failing)), dtype=np.int16)
        units[np.arange(len(option)), option] = count
        return Menu(units, self._failing[option, count], self._uses[option, count])
