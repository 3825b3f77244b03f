"""What a particle does on a worker thread once it has moved: a walk, a refinement, and the scoring."""

from dataclasses import dataclass
from typing import NamedTuple

from ipso.kernels.compiling import Flags, Floats
from ipso.search.encoding import Candidate, SearchSpace
from ipso.search.fleet.machines import walk
from ipso.search.fleet.refinement import refinement_of
from ipso.search.local.refinement import Assignment
from ipso.search.parameters import RUN
from ipso.search.recombination.donors import Donor
from ipso.search.swarm.aims import regret
from ipso.search.swarm.flight import Flight, Particle


class Yield(NamedTuple):
    particle: Particle
    by_products: list[Candidate]
    donors: list[Donor]
    trials: int


@dataclass(frozen=True)
class Turn:
    flight: Flight
    # The flight's own, or that with a limit eased while no plan is feasible.
    space: SearchSpace
    assignment: Assignment
    velocity: Floats
    # If it first walks to other stops: the periods that it may take besides its own.
    walk_periods: Floats | None
    # Whether its plan is so good already that it is only recombined, for the plans nearby.
    fills: bool
    halt: Flags

    def take(self) -> Yield:
        flight, assignment, passed = self.flight, self.assignment, []
        if self.walk_periods is not None:
            # Refining begins with soft limits, and may lose a plan that only just keeps them.
            passed = [walk(self.space, assignment, self.walk_periods, flight.rng, self.halt)]
            landing = flight.stay(passed[0], self.velocity)
            assignment = assignment._replace(timetable=landing.timetable, neighbourhood=landing.neighbourhood)
        refinement = refinement_of(self.space, assignment, flight.rng, self.halt)
        if self.fills:
            refinement.fill()
        else:
            refinement.run(flight.recipe)
        passed += refinement.timetables_passed() if flight.recipe.by_products else []
        passed = passed[: RUN.by_products_when_halted] if self.halt[0] else passed
        position, *by_products = map(flight.space.score, [refinement.timetable(), *passed])
        particle = Particle(position, self.velocity, refinement.floor_price, regret(position, assignment.aim))
        return Yield(particle, by_products, refinement.donors, refinement.trials)
