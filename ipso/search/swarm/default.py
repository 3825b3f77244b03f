"""`ipso`, the default method: a swarm along the whole front, its particles refined where they land."""

import math

import numpy as np

from ipso.evaluation.checkpoints import Timetable
from ipso.evaluation.equations.limits import BUDGET
from ipso.kernels.compiling import Floats
from ipso.model.options import SWARM_SIZES
from ipso.search.encoding import Candidate, SearchSpace
from ipso.search.enumeration import enumerate_all, is_tiny
from ipso.search.fleet.parameters import FLEET
from ipso.search.local.parameters import PRICING
from ipso.search.local.pricing import Aim
from ipso.search.local.refinement import Assignment
from ipso.search.local.repair import repair
from ipso.search.recipe import Recipe, is_annealed
from ipso.search.recombination.donors import Donor, Donors, may_recombine
from ipso.search.run import Run
from ipso.search.staircase import Staircase
from ipso.search.stops.choosing import may_choose_stops
from ipso.search.swarm.aims import aim_at, aim_at_step, aim_at_total_cost, best_for, member_at, regret
from ipso.search.swarm.coefficients import Coefficients
from ipso.search.swarm.convergence import Convergence
from ipso.search.swarm.exchange import exchange
from ipso.search.swarm.flight import Flight, Landing, Particle
from ipso.search.swarm.niches import Niches
from ipso.search.swarm.parameters import SWARM
from ipso.search.swarm.turns import Turn, Yield

_GOLDEN_RATIO = 0.618034


def search(run: Run, starts: list[Candidate], recipe: Recipe = Recipe()) -> None:  # noqa: B008
    swarm = Swarm(run, starts, recipe)
    if recipe.enumeration and is_tiny(run.space):
        # Enumeration finds plans in a poor order, so a time limit must not find it empty-handed.
        for _ in run.iterations():
            swarm.iterate()
            enumerate_all(run)
        return
    if recipe.repair and not run.space.terms.fleet_crews:
        _offer_repaired(run, [start for start in starts if start.violation])
    convergence, limit = Convergence(run), run.options.time_limit or math.inf
    for _ in run.iterations(None if run.options.time_limit else _most_iterations(run.space)):
        swarm.iterate()
        settled = convergence.has_settled(swarm.standing())
        if run.space.per_component and not swarm.apart:
            if settled or run.seconds > limit * SWARM.common_period_share:
                swarm.part_ways()
                convergence = Convergence(run)
        elif settled:
            run.stop("converged")


def _offer_repaired(run: Run, broken: list[Candidate]) -> None:
    """After a small change to a system, its earlier plans need little to be a whole front again."""

    def repaired(start: Candidate) -> Candidate:
        aim = Aim(1 / (start.cost or 1.0), 0.0, run.space.floor)
        return run.space.score(repair(run.space, start.timetable, aim, run.halt))

    run.offer(run.map(repaired, broken[:: 1 + len(broken) // SWARM.repaired_starts]))


def _most_iterations(space: SearchSpace) -> int | None:
    """A large fleet has so many plans that its front would go on filling in long after its plans are good."""
    if not space.terms.fleet_crews:
        return None
    return max(
        FLEET.fewest_iterations,
        round(FLEET.iteration_scale / math.sqrt(space.empty(space.grid.shortest).codes.size)),
    )


class Swarm:
    def __init__(self, run: Run, starts: list[Candidate], recipe: Recipe) -> None:
        self.run, self.space, self.recipe = run, run.space, recipe
        settings = run.options.settings
        self.size = settings.swarm_size or SWARM_SIZES["ipso"]
        self.ramp = SWARM.ramp.with_settings(settings)
        self.exchanged = (
            self.size // SWARM.exchanged_one_in
            if settings.exchange_count is None
            else settings.exchange_count
        )
        self.starts = starts
        self.particles: dict[int, Particle] = {}
        self.apart, self.annealed = False, is_annealed(self.space.system)
        self.niches = Niches(self.space, run.archive)
        self.donors = Donors(self.space) if recipe.recombination and may_recombine(self.space) else None
        # With online work a walk must lay out every slot, and on a small system annealing then does as well.
        self.walks = (
            recipe.stop_walks
            and self.space.has_dear_stops
            and not (self.annealed and self.space.has_online_work)
        )
        self.seeks_total_cost = (
            self.space.terms.downtime_cost > 0 and not self.space.terms.maximise_reliability
        )

    def iterate(self) -> None:
        run = self.run
        progress = (run.iteration - 1) % SWARM.epoch / (SWARM.epoch - 1)
        pulls = self.ramp.at(progress if self.recipe.varying_coefficients else 0.5)
        order = run.rng().permutation(self.size).tolist()
        for wave in range(0, self.size, SWARM.wave):
            indices = order[wave : wave + SWARM.wave]
            turns = (self._prepare(index, pulls) for index in indices)
            donors: list[Donor] = []
            for index, found in zip(indices, run.map(Turn.take, turns), strict=False):
                self._absorb(index, found)
                donors += found.donors
            # Only now is no particle reading them.
            if self.donors:
                self.donors.add(donors)
            if run.halt[0]:
                return
        if self.recipe.exchange:
            badness = [self.particles[index].regret for index in range(self.size)]
            for index, member in exchange(badness, run.archive.members, self.exchanged, run.rng(self.size)):
                self._place(index, member)

    def part_ways(self) -> None:
        """Let each component have its own period from now on."""
        self.apart = True
        for index in self.particles:
            self._place(index, member_at(self.run.archive, index / (self.size - 1)) or self._fallback())

    def standing(self) -> Staircase:
        """The front; or, with no feasible plan yet, a point that improves as the nearest miss does."""
        nearest = self.run.near_misses.nearest
        if self.run.archive.members or nearest is None:
            return self.run.archive.staircase
        return Staircase(np.array([np.finfo(float).max]), np.array([nearest.violation]))

    def _place(self, index: int, position: Candidate) -> None:
        self.particles[index] = self.particles[index]._replace(
            position=position, velocity=np.zeros(self.space.size)
        )

    def _fallback(self) -> Candidate:
        nearest = self.run.archive.members[0] if self.run.archive.members else self.run.near_misses.nearest
        assert nearest is not None, "every search scores its heaviest timetable first"
        return nearest

    def _share(self, index: int, rng: np.random.Generator) -> float:
        """Where along the front a particle works this time."""
        archive, stratum = self.run.archive, (index + rng.random()) / self.size
        cheap = SWARM.annealed_cheap_overhang if self.annealed else SWARM.cheap_overhang
        share = max(0.0, stratum * (1 + cheap + SWARM.dear_overhang) - cheap)
        if archive.members and share < 1 and rng.random() < SWARM.member_chance:
            return float(archive.positions[abs(archive.positions - share).argmin()])
        return share

    def _effort(self, counts_most: bool, rng: np.random.Generator) -> float:
        effort = min(1.0, SWARM.first_effort + SWARM.effort_growth * self.run.iteration)
        effort *= rng.uniform(1 - SWARM.effort_spread, 1 + SWARM.effort_spread)
        return effort * SWARM.annealed_cheap_effort if counts_most and self.annealed else effort

    def _prepare(self, index: int, pulls: Coefficients) -> Turn:
        rng, archive, particle = self.run.rng(index), self.run.archive, self.particles.get(index)
        share, space = self._share(index, rng), self.space
        if not archive.members and space.terms.bounds[BUDGET] < math.inf:
            # A budget out of reach would swamp the floor.
            share, space = 0.0, space.for_least_spend()
        aim = aim_at(self.space, archive, share, self._fallback())
        effort_counts_most = share == 0
        if self.seeks_total_cost and archive.members and index % SWARM.recommended_one_in == 1:
            place = archive.recommended
            share, aim = (
                float(archive.positions[place]),
                aim_at_total_cost(self.space, archive.members[place]),
            )
            effort_counts_most = True
        flight = Flight(self.space, self.recipe, pulls, aim.floor, rng)
        floor_price = particle.floor_price if particle else PRICING.first_floor_price
        effort = self._effort(effort_counts_most, rng)
        walk_periods, fills = None, False
        if particle is None:
            landing = self._start(flight, index, aim)
        elif not effort_counts_most and self._may_fill() and rng.random() < SWARM.filling_chance:
            (aim, member), fills = aim_at_step(space, archive, rng), True
            landing = flight.stay(member.timetable, particle.velocity)
        elif walk := self._walk(flight, particle, share, aim):
            landing, walk_periods = Landing(walk[0], particle.velocity), walk[1]
        else:
            landing = self._move(flight, particle, share, aim)
        assignment = Assignment(
            landing.timetable,
            aim,
            archive.staircase,
            effort,
            floor_price,
            landing.neighbourhood,
            self.donors,
        )
        return Turn(flight, space, assignment, landing.velocity, walk_periods, fills, self.run.halt)

    def _may_fill(self) -> bool:
        return bool(self.donors) and not self.apart and len(self.run.archive) > SWARM.filled_from

    def _local_leader(self, share: float, rng: np.random.Generator) -> Candidate | None:
        guide = member_at(self.run.archive, share)
        return self.niches.leader(guide, rng) if guide else None

    def _leader(self, share: float, aim: Aim, rng: np.random.Generator) -> Candidate:
        archive = self.run.archive
        return (
            best_for(archive, aim) if rng.random() < SWARM.best_leader_chance else member_at(archive, share)
        ) or self._fallback()

    def _walk(
        self, flight: Flight, particle: Particle, share: float, aim: Aim
    ) -> tuple[Timetable, Floats] | None:
        """Where the particle starts a walk over stops and the periods open to it, if it takes one."""
        rng = flight.rng
        if not (self.walks and rng.random() < SWARM.walk_chance):
            return None
        local = self._local_leader(share, rng) if rng.random() > flight.pulls.inertia / 2 else None
        walk = flight.set_out(self._leader(share, aim, rng), local or particle.position)
        return walk if may_choose_stops(self.space, walk[0]) else None

    def _start(self, flight: Flight, index: int, aim: Aim) -> Landing:
        # Some start afresh even when there are earlier plans, in case the system has changed much.
        if self.starts and (index + 1) % SWARM.fresh_one_in:
            start = min(self.starts, key=lambda candidate: regret(candidate, aim))
            return Landing(start.timetable, np.zeros(self.space.size))
        # Golden-ratio steps spread the first periods evenly over every part of the front.
        return flight.launch((index * _GOLDEN_RATIO + flight.rng.random() / self.size) % 1)

    def _move(self, flight: Flight, particle: Particle, share: float, aim: Aim) -> Landing:
        if not self.recipe.movement:
            return Landing(particle.position.timetable, particle.velocity)
        rng = flight.rng
        best, local = self._leader(share, aim, rng), self._local_leader(share, rng)
        leaders = [(local or best).timetable, best.timetable]
        if self.apart and rng.random() < SWARM.own_periods_chance:
            return flight.apart(particle, leaders)
        if rng.random() < SWARM.relaunch_chance * flight.pulls.inertia:
            return flight.launch(rng.random(), best.timetable)
        if local and rng.random() < SWARM.local_stops_chance:
            return flight.stay(local.timetable, particle.velocity)
        return flight.together(particle, leaders)

    def _absorb(self, index: int, found: Yield) -> None:
        self.run.evaluations += found.trials + len(found.by_products) + 1
        self.run.offer([found.particle.position, *found.by_products])
        if self.recipe.niches:
            self.niches.offer(found.particle.position)
        self.particles[index] = found.particle
