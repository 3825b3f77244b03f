"""One particle's move in the default swarm, from its leaders to a timetable that is ready to refine."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ipso.evaluation.checkpoints import Timetable
from ipso.kernels.compiling import Codes, Flags, Floats
from ipso.search.encoding import Candidate, SearchSpace, transplant
from ipso.search.local.layout import ANY_CHANGE, Neighbourhood
from ipso.search.local.repair import shortened_to_fit
from ipso.search.recipe import Recipe
from ipso.search.stops.moves import spaced_stops
from ipso.search.swarm.coefficients import Coefficients
from ipso.search.swarm.movement import (
    blend,
    draw_parents,
    gather_into,
    next_velocity,
)
from ipso.search.swarm.parameters import FLIGHT


class Particle(NamedTuple):
    position: Candidate
    velocity: Floats
    # What its last refinement learnt of the floor's price, and how badly it fared under its aim.
    floor_price: float
    regret: float


class Landing(NamedTuple):
    timetable: Timetable
    velocity: Floats
    neighbourhood: Neighbourhood = ANY_CHANGE


@dataclass(frozen=True)
class Flight:
    """The moves open to one particle in one iteration. `floor` is the reliability that it has to keep."""

    space: SearchSpace
    recipe: Recipe
    pulls: Coefficients
    floor: float
    rng: np.random.Generator

    def launch(self, share: float, source: Timetable | None = None) -> Landing:
        """A fresh start a `share` of the way through the periods, with the work of `source` if given."""
        space, rng, horizon = self.space, self.rng, self.space.terms.horizon
        period = float(space.grid.at(share))
        if rng.random() < FLIGHT.even_period_chance:
            # Just past the period at which one more slot fits, the last stretch is as long as the others.
            period = float(space.grid.at_least(horizon / np.ceil(horizon / period - 1e-9) * (1 + 1e-6)))
        stop_now_chance = FLIGHT.overdue_stop_now_chance if space.overdue else FLIGHT.stop_now_chance
        timetable = self._timed(period, bool(rng.random() < stop_now_chance))
        # A fleet's crews could never do the heaviest work, and the first machines refined would get no room.
        if source or not space.terms.fleet_crews:
            transplant(source or space.heaviest(timetable.periods, space.out_of_step(timetable)), timetable)
        slots = timetable.codes.shape[1]
        stops = np.ones(slots, dtype=np.bool_)
        if rng.random() < FLIGHT.some_stops_chance / (1 + (FLIGHT.fine_slots / slots) ** 2):
            usual = (
                np.count_nonzero(space.stops_in(source.codes).any(axis=0))
                if source
                else slots ** rng.uniform(*FLIGHT.stop_count_power)
            )
            count, period = round(usual * rng.uniform(*FLIGHT.stop_count_factor)), timetable.periods[0]
            stops = spaced_stops(
                timetable.first_slots[0] + period * np.arange(slots), period, horizon, count, rng
            )
        elif slots > 1 and rng.random() < FLIGHT.skip_last_chance:
            stops[-1] = False
        return self._landing(timetable, stops, np.zeros(space.size))

    def together(self, particle: Particle, leaders: list[Timetable]) -> Landing:
        """A move after which all components have one period."""
        rng, (parents, parent_of, velocity) = self.rng, self._pulled(particle, leaders)
        main = parents[np.bincount(parent_of).argmax()]
        period = parents[0].periods[0] + velocity[0]
        if rng.random() < FLIGHT.parent_period_chance:
            period = main.periods[0] * (
                1 + FLIGHT.parent_period_spread * self.pulls.inertia * rng.normal() * rng.integers(2)
            )
        timetable = blend(parents, parent_of, self._timed(period, self.space.out_of_step(main)))
        # Parents that stop at different times would together stop at all of them.
        stops = np.asarray(self.space.stops_in(transplant(main, timetable.copied()).codes).any(axis=0))
        return self._landing(timetable, stops, velocity)

    def apart(self, particle: Particle, leaders: list[Timetable]) -> Landing:
        """A move in which each component has a period of its own."""
        space, rng, (parents, parent_of, velocity) = self.space, self.rng, self._pulled(particle, leaders)
        everyone, chosen = np.arange(space.size), rng.integers(space.size)
        periods = np.array([parent.periods for parent in parents])[parent_of, everyone]
        # Components that share a period share its stops, so they move as one.
        if rng.random() < self.pulls.inertia:
            periods[periods == periods[chosen]] = space.grid.snap(
                parents[0].periods[chosen] + velocity[chosen]
            )
        periods = _with_few_values(periods)
        stop_now = np.array([space.out_of_step(parent) for parent in parents])[parent_of, everyone]
        timetable = space.conform(blend(parents, parent_of, space.empty(periods, stop_now)))
        near, related = rng.choice(periods, 2)
        near += max(near * 10 ** rng.uniform(*FLIGHT.near_period_power), space.grid.step or 0.0) * rng.choice(
            (-1, 1)
        )
        spare = rng.permutation(
            [near, related * rng.choice(FLIGHT.period_multiples), space.grid.at(rng.random())]
        )
        return Landing(
            timetable, velocity, Neighbourhood(periods=space.grid.snap(spare[: 1 + rng.integers(3)]))
        )

    def stay(self, timetable: Timetable, velocity: Floats) -> Landing:
        """A landing on a timetable's own stops."""
        stops = np.asarray(self.space.stops_in(timetable.codes).any(axis=0))
        if self.space.terms.fleet_crews:
            # Each machine has stops of its own, so no work is gathered.
            return Landing(timetable.copied(), velocity, Neighbourhood(stops=stops))
        return self._landing(timetable.copied(), stops, velocity)

    def set_out(self, leader: Candidate, outsider: Candidate) -> tuple[Timetable, Floats]:
        """Where a walk over stops starts, and the other periods that it may take.

        A short period gains only once its stops are well chosen, so some walks are held to one.
        """
        space, grid, rng = self.space, self.space.grid, self.rng
        is_held = rng.random() < FLIGHT.held_walk_chance
        from_outsider = is_held and (grid.size == 1 or rng.random() < FLIGHT.outsider_chance)
        start = outsider if from_outsider else leader
        timetable = start.timetable
        # Where any slot may hold work, all are laid out, so their number cannot change.
        if space.has_online_work:
            return timetable, np.empty(0)
        coarsest = min(
            grid.longest, space.terms.horizon / (FLIGHT.slots_per_stop * (start.figures.stops + 1))
        )
        if is_held and not from_outsider and grid.shortest <= coarsest:
            finer = grid.shortest * (coarsest / grid.shortest) ** rng.uniform(*FLIGHT.finer_power)
            return space.conform(transplant(timetable, space.empty(grid.snap(finer)))), np.empty(0)
        if is_held and timetable.periods[0] <= coarsest:
            return timetable, np.empty(0)
        return timetable, self._periods_around(timetable.periods[0])

    def _periods_around(self, period: float) -> Floats:
        """All, if they are few; or else as many from the whole range as from near this one."""
        grid, count = self.space.grid, FLIGHT.walk_periods // 2
        if grid.size <= FLIGHT.walk_periods:
            return grid.values()
        offsets = 10 ** self.rng.uniform(*FLIGHT.near_period_power, count) * self.rng.choice((-1, 1), count)
        return np.append(grid.at(self.rng.random(count)), grid.snap(period * (1 + offsets)))

    def _pulled(self, particle: Particle, leaders: list[Timetable]) -> tuple[list[Timetable], Codes, Floats]:
        """The particle and its leaders, which of them each component follows, and the new velocity."""
        own, local, best = parents = [particle.position.timetable, *leaders]
        draws = self.rng.random(2)
        velocity = next_velocity(
            particle.velocity, own.periods, local.periods, best.periods, self.pulls, draws
        )
        # A fleet follows one parent, whose stops suit all of a machine's components, and whose rounds fit.
        size = self.space.size if self.space.terms.fleet_crews else 1
        return parents, draw_parents(self.space.size // size, self.pulls, self.rng).repeat(size), velocity

    def _timed(self, period: float, stop_now: Flags | bool) -> Timetable:
        timetable = self.space.empty(self.space.grid.snap(period), stop_now)
        return shortened_to_fit(self.space, timetable, self.floor) if self.recipe.repair else timetable

    def _landing(self, timetable: Timetable, stops: Flags, velocity: Floats) -> Landing:
        space, terms, usable = self.space, self.space.terms, None
        if terms.fleet_crews or (timetable.first_slots != timetable.first_slots[0]).any():
            return Landing(space.conform(timetable), velocity)
        stops[0] |= space.out_of_step(timetable).any()
        if space.windows.may_close:
            stops = np.isin(np.arange(len(stops)), space.windows.homes_in(timetable)[0, stops])
        if not space.system.cyclic:
            gather_into(timetable.codes, stops, space.stops_in(timetable.codes))
        if space.has_dear_stops and not (space.system.cyclic or space.has_online_work or space.has_duties):
            usable = stops.copy()
            usable[self.rng.integers(len(stops), size=FLIGHT.spare_slots)] = True
        return Landing(space.conform(timetable), velocity, Neighbourhood(slots=usable, stops=stops))


def _with_few_values(periods: Floats) -> Floats:
    """Replace the rarest periods by their nearest common ones."""
    values, counts = np.unique(periods, return_counts=True)
    common = values[np.argsort(-counts, kind="stable")[: FLIGHT.most_periods]]
    return np.asarray(common[abs(periods[:, None] - common).argmin(axis=1)])
