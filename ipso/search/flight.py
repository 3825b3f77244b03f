"""One particle's move in the default swarm, from its leaders to a schedule that is ready to refine."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ipso.evaluation.compiling import Flags, Floats
from ipso.evaluation.figures import Schedule
from ipso.search.coefficients import Coefficients
from ipso.search.encoding import Candidate, Space, transplant
from ipso.search.movement import blend, draw_parents, even_stops, gather_into, next_velocity, varied_stops

_MOST_PERIODS = 12


@dataclass
class Particle:
    position: Candidate
    velocity: Floats
    floor_price: float = 0.0
    regret: float = 0.0


class Landing(NamedTuple):
    """Where a move ends. See `Assignment` for the last two."""

    schedule: Schedule
    velocity: Floats
    opened: Flags | None = None
    spare_periods: Floats | None = None


def launch(space: Space, share: float, rng: np.random.Generator, source: Schedule | None = None) -> Landing:
    """A fresh start at a period `share` of the way through the range, with the work of `source` if given."""
    period = float(space.grid.at(share))
    if rng.random() < 0.3:
        # Just past the period at which one more slot fits, the last stretch is as long as the others.
        even = space.terms.horizon / np.ceil(space.terms.horizon / period)
        period = float(space.grid.snap(even * (1 + 1e-6) + (space.grid.step or 0.0) * 0.499))
    stop_now = bool(rng.random() < (0.8 if space.overdue else 0.3))
    schedule = (
        space.heaviest(period, stop_now)
        if source is None
        else transplant(source, space.empty(period, stop_now))
    )
    if not _shares_slots(schedule):
        return Landing(space.conform(schedule), np.zeros(space.size))
    slots, choice = schedule.codes.shape[1], rng.random()
    stops = np.ones(slots, dtype=np.bool_)
    if choice < 0.3 and slots > 1:
        stops[-1] = False
    elif choice < 0.3 + 0.6 * slots / (slots + 12):
        usual = (
            np.count_nonzero(source.codes.any(axis=0)) if source is not None else slots ** rng.uniform(0.3, 1)
        )
        stops = even_stops(slots, round(usual * rng.uniform(0.8, 1.25)), rng)
    return _with_stops(space, schedule, stops, np.zeros(space.size))


def fly_together(
    space: Space,
    particle: Particle,
    leaders: list[Schedule],
    pulls: Coefficients,
    vary_stops: bool,
    rng: np.random.Generator,
) -> Landing:
    """A move in which all components keep one period."""
    parents = [particle.position.schedule, *leaders]
    velocity = next_velocity(particle.velocity, *(parent.periods for parent in parents), pulls, rng.random(2))
    parent_of = draw_parents(space.size, pulls, rng)
    main = parents[np.bincount(parent_of).argmax()]
    period = parents[0].periods[0] + velocity[0]
    if rng.random() < 0.5:
        period = main.periods[0] * (1 + rng.normal() * 0.03 * pulls.inertia * rng.integers(2))
    schedule = blend(parents, parent_of, space.empty(space.grid.snap(period), space.out_of_step(main)))
    if not _shares_slots(schedule):
        return Landing(space.conform(schedule), velocity)
    # Parents that stop at different times would together stop at all of them.
    stops = transplant(main, schedule._replace(codes=schedule.codes.copy())).codes.any(axis=0)
    if vary_stops and rng.random() < 0.5:
        stops = varied_stops(stops, rng)
    return _with_stops(space, schedule, stops, velocity)


def fly_apart(
    space: Space, particle: Particle, leaders: list[Schedule], pulls: Coefficients, rng: np.random.Generator
) -> Landing:
    """A move in which each component has a period of its own."""
    parents, everyone = [particle.position.schedule, *leaders], np.arange(space.size)
    velocity = next_velocity(particle.velocity, *(parent.periods for parent in parents), pulls, rng.random(2))
    parent_of = draw_parents(space.size, pulls, rng)
    periods = np.array([parent.periods for parent in parents])[parent_of, everyone]
    # Components that share a period share its stops, so they move as one.
    chosen = rng.integers(space.size)
    if rng.random() < pulls.inertia:
        periods[periods == periods[chosen]] = space.grid.snap(parents[0].periods[chosen] + velocity[chosen])
    periods = _with_few_values(periods)
    stop_now = np.array([space.out_of_step(parent) for parent in parents])[parent_of, everyone]
    schedule = space.conform(blend(parents, parent_of, space.empty(periods, stop_now)))
    used = rng.choice(periods, 3)
    nudge = max(used[0] * 10 ** rng.uniform(-3, -0.7), space.grid.step or 0.0) * rng.choice((-1, 1))
    spare = [used[0] + nudge, used[1] * rng.choice((0.5, 2 / 3, 1.5, 2)), float(space.grid.at(rng.random()))]
    return Landing(
        schedule, velocity, spare_periods=space.grid.snap(rng.permutation(spare)[: 1 + rng.integers(3)])
    )


def _with_few_values(periods: Floats) -> Floats:
    """Replace the rarest periods by their nearest common ones: each further period adds checkpoints for all."""
    values, counts = np.unique(periods, return_counts=True)
    common = values[np.argsort(-counts, kind="stable")[:_MOST_PERIODS]]
    return np.asarray(common[abs(periods[:, None] - common).argmin(axis=1)])


def _shares_slots(schedule: Schedule) -> bool:
    return bool((schedule.first_slots == schedule.first_slots[0]).all())


def _with_stops(space: Space, schedule: Schedule, stops: Flags, velocity: Floats) -> Landing:
    stops[0] |= space.out_of_step(schedule).any()
    if not space.system.cyclic:
        gather_into(schedule.codes, stops)
    return Landing(space.conform(schedule), velocity, stops)
