"""`ipso`, the default method: a swarm spread along the whole front, whose particles are refined where they land."""

from collections import deque
from functools import partial
from typing import NamedTuple

import numpy as np

from ipso.model.options import SWARM_SIZES
from ipso.search.aims import aim_at, best_for, regret, value_of
from ipso.search.archive import Archive, shortfall
from ipso.search.coefficients import CoefficientRamp, Coefficients
from ipso.search.encoding import Candidate
from ipso.search.enumeration import enumerate_all, is_tiny
from ipso.search.exchange import exchange
from ipso.search.flight import Landing, Particle, fly_apart, fly_together, launch
from ipso.search.harvest import Staircase
from ipso.search.pricing import Aim
from ipso.search.refinement import Assignment, Recipe, Refinement
from ipso.search.run import Run

_RAMP = CoefficientRamp(inertia_max=0.8, c1_max=1.83, c2_max=1.2)
_NICHE_CAPACITY = 16
# With per-component periods, the share of a time limit that the search for a common one may take.
_COMMON_SHARE = 0.7


class _Step(NamedTuple):
    aim: Aim
    position: Candidate
    by_products: list[Candidate]
    landing: Landing
    floor_price: float
    trials: int


def search(run: Run, starts: list[Candidate], recipe: Recipe = Recipe()) -> None:  # noqa: B008
    swarm = Swarm(run, starts, recipe)
    if recipe.enumeration and is_tiny(run.space):
        # Enumeration finds plans in a poor order, so a time limit must not find it empty-handed.
        for _ in run.iterations():
            swarm.iterate()
            enumerate_all(run)
        return
    history: deque[Staircase] = deque(maxlen=_patience(run.space.size) + 1)
    for _ in run.iterations():
        swarm.iterate()
        history.append(swarm.standing())
        settled = len(history) == history.maxlen and shortfall(history[0], history[-1]) <= 0.001
        limit = run.options.time_limit
        if run.space.per_component and not swarm.apart:
            if settled or (limit and run.seconds > limit * _COMMON_SHARE):
                swarm.part_ways()
                history.clear()
        elif settled:
            run.stop("converged")


def _patience(size: int) -> int:
    return 20


class Swarm:
    def __init__(self, run: Run, starts: list[Candidate], recipe: Recipe) -> None:
        self.run, self.space, self.recipe = run, run.space, recipe
        settings = run.options.settings
        self.size = settings.swarm_size or SWARM_SIZES["ipso"]
        self.ramp = _RAMP.with_settings(settings)
        self.exchanged = 4 * self.size // 24 if settings.exchange_count is None else settings.exchange_count
        self.starts = starts
        self.particles: dict[int, Particle] = {}
        self.apart = False
        # A front for each number of slots and stops: each is a landscape of its own.
        self.niches: dict[tuple[int, int], Archive] = {}

    def iterate(self) -> None:
        run = self.run
        # The coefficients run their course once an epoch, since the run's length is not known beforehand.
        progress = (run.iteration - 1) % 10 / (10 - 1) if self.recipe.varying_coefficients else 0.5
        pulls = self.ramp.at(progress)
        order = run.rng().permutation(self.size).tolist()
        for wave in range(0, self.size, 12):
            indices = order[wave : wave + 12]
            tasks = [self._prepare(index, pulls) for index in indices]
            for index, step in zip(indices, run.map(lambda task: task(), tasks), strict=False):
                self._absorb(index, step)
            if run.halt[0]:
                return
        if self.recipe.exchange:
            badness = [self.particles[index].regret for index in range(self.size)]
            for index, member in exchange(badness, run.archive.members, self.exchanged, run.rng(self.size)):
                self.particles[index].position, self.particles[index].velocity = (
                    member,
                    np.zeros(self.space.size),
                )

    def part_ways(self) -> None:
        """Let each component have its own period from now on."""
        self.apart = True
        for index, particle in self.particles.items():
            particle.position = (
                best_for(self.run.archive, self._aim(index, self.run.rng(index))) or particle.position
            )

    def standing(self) -> Staircase:
        """The front; or, with no feasible plan yet, a point that improves as the nearest miss does."""
        nearest = self.run.near_misses.nearest
        if self.run.archive.members or nearest is None:
            return self.run.archive.staircase
        return Staircase(np.array([np.inf]), np.array([nearest.violation]))

    def _fallback(self) -> Candidate:
        nearest = self.run.archive.members[0] if self.run.archive.members else self.run.near_misses.nearest
        assert nearest is not None, "every search scores its heaviest schedule first"
        return nearest

    def _aim(self, index: int, rng: np.random.Generator) -> Aim:
        # The shares overhang both ends, so that the ends get particles of their own.
        share = (index + rng.random()) / self.size * (1 + 0.1 + 0.05) - 0.1
        return aim_at(self.space, self.run.archive, max(share, 0.0), self._fallback())

    def _prepare(self, index: int, pulls: Coefficients) -> "partial[_Step]":
        rng, archive = self.run.rng(index), self.run.archive
        aim = self._aim(index, rng)
        best = best_for(archive, aim)
        record = value_of(best, aim) if best and best.figures.min_reliability >= aim.floor else np.inf
        particle = self.particles.get(index)
        landing = self._move(index, particle, aim, best or self._fallback(), pulls, rng)
        floor_price = particle.floor_price if particle else 0.0
        assignment = Assignment(
            landing.schedule,
            aim,
            archive.staircase,
            record,
            floor_price,
            landing.opened,
            landing.spare_periods,
        )
        return partial(self._refine, assignment, landing, rng)

    def _move(
        self,
        index: int,
        particle: Particle | None,
        aim: Aim,
        best: Candidate,
        pulls: Coefficients,
        rng: np.random.Generator,
    ) -> Landing:
        space = self.space
        if particle is None:
            if self.starts and index % 3 != 2:
                start = min(self.starts, key=lambda candidate: regret(candidate, aim))
                return Landing(start.schedule, np.zeros(space.size))
            # Golden-ratio steps spread the first periods evenly over every part of the front.
            return launch(space, (index * 0.618034 + rng.random() / self.size) % 1, rng)
        if not self.recipe.movement:
            return Landing(particle.position.schedule, particle.velocity)
        if not self.apart and rng.random() < 0.5 * pulls.inertia:
            return launch(space, rng.random(), rng, best.schedule if self._is_common(best) else None)
        leaders = [self._local_leader(aim, rng) or best, best]
        if self.apart:
            return fly_apart(space, particle, [leader.schedule for leader in leaders], pulls, rng)
        return fly_together(
            space, particle, [leader.schedule for leader in leaders], pulls, self.recipe.stop_moves, rng
        )

    def _is_common(self, candidate: Candidate) -> bool:
        return bool((candidate.schedule.periods == candidate.schedule.periods[0]).all())

    def _local_leader(self, aim: Aim, rng: np.random.Generator) -> Candidate | None:
        """The best for this aim in one niche, the better niches being likelier."""
        bests = [best for niche in self.niches.values() if (best := best_for(niche, aim))]
        bests.sort(key=lambda candidate: regret(candidate, aim))
        return bests[min(int(rng.geometric(0.35)) - 1, len(bests) - 1)] if bests else None

    def _refine(self, assignment: Assignment, landing: Landing, rng: np.random.Generator) -> _Step:
        refined = Refinement(self.space, assignment, rng, self.run.halt).run(self.recipe)
        by_products = [self.space.score(schedule) for schedule in refined.by_products]
        position = self.space.score(refined.schedule)
        return _Step(assignment.aim, position, by_products, landing, refined.floor_price, refined.trials)

    def _absorb(self, index: int, step: _Step) -> None:
        position = step.position
        self.run.evaluations += step.trials + len(step.by_products) + 1
        self.run.offer([position, *step.by_products])
        self.particles[index] = Particle(
            position, step.landing.velocity, step.floor_price, regret(position, step.aim)
        )
        niche = (int(position.schedule.slots.max()), position.figures.stops)
        self.niches.setdefault(niche, Archive(_NICHE_CAPACITY)).offer(position)
