"""The plans from which later particles borrow blocks, and prices for the floor.

Plans with as many stops suit each other stop by stop, whatever their periods, so they share a pool.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ipso.kernels.compiling import Codes, Flags, Floats, Ints
from ipso.search.encoding import SearchSpace
from ipso.search.local.pricing import Aim, Appraisal, Prices, floor_scale
from ipso.search.local.state import PlanState
from ipso.search.recipe import is_recombined
from ipso.search.recombination.parameters import RECOMBINATION


class Donor(NamedTuple):
    stops: int
    # By component and column.
    codes: Codes
    # The floor's, by column and then at the horizon.
    multipliers: Floats
    # Its cost, its time lost, and minus the logarithm of its lowest reliability.
    figures: tuple[float, float, float]


class _Alignment(NamedTuple):
    """How a plan's checkpoints line up with the columns of its pool."""

    stops: int
    # By column: the checkpoint that it is written from.
    sources: Ints
    # The checkpoints that take work from a donor, and the column that each reads.
    checkpoints: Ints
    columns: Ints


class _Pool:
    """The latest donors, in a ring."""

    def __init__(self, components: int, columns: int) -> None:
        size = min(RECOMBINATION.pool_plans, 1 + RECOMBINATION.pool_bytes // (components * columns))
        self.codes = np.empty((size, components, columns), dtype=np.int8)
        self.multipliers, self.figures, self.added = np.empty((size, columns + 1)), np.empty((size, 3)), 0

    def add(self, donor: Donor) -> None:
        place, self.added = self.added % len(self.codes), self.added + 1
        _, self.codes[place], self.multipliers[place], self.figures[place] = donor

    def best(self, aim: Aim, floor_price: float, count: int) -> Ints:
        weights = aim.cost_weight, aim.loss_weight, floor_price * floor_scale(aim) if aim.floor else 0.0
        return np.asarray((self.figures[: self.added] * weights).sum(axis=1).argsort(kind="stable")[:count])


def may_recombine(space: SearchSpace) -> bool:
    """Closed slots bend a cyclic rule by its period."""
    return is_recombined(space.system) and not (space.system.cyclic and space.windows.may_close)


def _resampled(count: int, size: int) -> Ints:
    """For each of `count` equal parts of a stretch, which of `size` equal parts holds its middle."""
    return (2 * np.arange(count) + 1) * size // (2 * count or 1)


class Donors:
    """Several threads may read it, while none adds to it. A fleet's donors are plans for one machine."""

    def __init__(self, space: SearchSpace) -> None:
        self._pools: dict[int, _Pool] = {}
        self._space = space.one_machine() if space.terms.fleet_crews else space
        # The columns that the stretches between stops share, for work that needs no stop.
        self._online_columns = 0
        if space.has_online_work and not space.system.cyclic:
            self._online_columns = math.ceil(2 * space.terms.horizon / space.grid.shortest)

    def add(self, donors: list[Donor]) -> None:
        for donor in donors:
            if donor.stops not in self._pools:
                self._pools[donor.stops] = _Pool(*donor.codes.shape)
            self._pools[donor.stops].add(donor)

    def gift_of(self, state: PlanState, appraisal: Appraisal, prices: Prices) -> list[Donor]:
        """The state's plan as a donor, if it is fit to be one."""
        if appraisal.breach or not (aligned := self._align(state, state.codes)):
            return []
        last = len(state.checkpoints) - 1
        multipliers = prices.limits["multiplier"][np.append(aligned.sources, last)]
        multipliers[:-1][aligned.sources == last] = 0.0
        hazard = -math.log(max(appraisal.lowest_reliability, 1e-300))
        figures = appraisal.cost, appraisal.time_lost, hazard
        return [Donor(aligned.stops, state.codes[:, aligned.sources], multipliers, figures)]

    def plans(self, state: PlanState, aim: Aim, floor_price: float) -> Codes | None:
        """The state's codes, and then those of its pool's best donors for an aim, put on its own stops."""
        if state.codes.size > RECOMBINATION.most_cells or not (found := self._pool_for(state, state.codes)):
            return None
        pool, aligned = found
        best = pool.best(aim, floor_price, RECOMBINATION.donors)
        plans = np.zeros((1 + len(best), *state.codes.shape), dtype=np.int8)
        plans[0], plans[1:, :, aligned.checkpoints] = state.codes, pool.codes[best][:, :, aligned.columns]
        return plans

    def multipliers(
        self, state: PlanState, codes: Codes, opened: Flags | bool, aim: Aim, floor_price: float
    ) -> Floats | None:
        """By checkpoint: what the floor was worth to the best donors with as many stops."""
        if not aim.floor or not (found := self._pool_for(state, codes, opened)):
            return None
        pool, aligned = found
        multipliers, best = np.zeros(codes.shape[1]), pool.best(aim, floor_price, RECOMBINATION.price_donors)
        known = pool.multipliers[best].mean(axis=0)
        multipliers[aligned.checkpoints], multipliers[-1] = known[aligned.columns], known[-1]
        return multipliers

    def _pool_for(
        self, state: PlanState, codes: Codes, opened: Flags | bool = False
    ) -> tuple[_Pool, _Alignment] | None:
        aligned = self._align(state, codes, opened)
        return (self._pools[aligned.stops], aligned) if aligned and aligned.stops in self._pools else None

    def _align(self, state: PlanState, codes: Codes, opened: Flags | bool = False) -> _Alignment | None:
        """None where components have timings of their own, since a row then means nothing to another plan."""
        # A cyclic rule goes by the slot, not by the stop.
        is_stop = np.asarray(self._space.stops_in(codes).any(axis=0)) | opened | self._space.system.cyclic
        stops, last = np.flatnonzero(is_stop[:-1]), len(is_stop) - 1
        width = math.ceil(self._online_columns / (len(stops) + 1))
        if len(state.timings.sizes) > 1 or not len(stops) + width:
            return None
        sources, checkpoints, columns = [stops], [stops], [np.arange(len(stops))]
        for number, (before, after) in enumerate(pairwise([-1, *stops, last] if width else [])):
            between = np.arange(before + 1, after)
            sources.append(np.append(between, last)[_resampled(width, len(between))])
            checkpoints.append(between)
            columns.append(len(stops) + number * width + _resampled(len(between), width))
        return _Alignment(len(stops), *map(np.concatenate, (sources, checkpoints, columns)))
