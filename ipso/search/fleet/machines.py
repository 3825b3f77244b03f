"""Between a fleet and one of its machines: the machine's assignment, and its plan copied to others."""

import numpy as np

from ipso.evaluation.checkpoints import Timetable
from ipso.kernels.compiling import Flags, Floats, Ints
from ipso.search.encoding import Candidate, SearchSpace
from ipso.search.fleet.parameters import FLEET
from ipso.search.local.layout import ANY_CHANGE
from ipso.search.local.pricing import Appraisal
from ipso.search.local.refinement import Assignment
from ipso.search.staircase import Staircase
from ipso.search.stops.choosing import with_other_stops


def first_machines_part(space: SearchSpace, assignment: Assignment) -> Assignment:
    """A machine's own aim is worth about 1 too, and it has no front to beat."""
    machines, aim = space.terms.machines, assignment.aim
    return assignment._replace(
        timetable=assignment.timetable.rows(slice(space.size // machines)),
        aim=aim._replace(cost_weight=aim.cost_weight * machines),
        front=Staircase(np.empty(0), np.empty(0)),
        effort=assignment.effort * FLEET.depth_effort,
        neighbourhood=ANY_CHANGE,
    )


def walk(
    space: SearchSpace, assignment: Assignment, other_periods: Floats, rng: np.random.Generator, halt: Flags
) -> Timetable:
    """A plan with other stops. In a fleet the first machine walks to them, and the rest copy its plan."""
    if not space.terms.fleet_crews:
        return with_other_stops(space, assignment, other_periods, rng, halt)
    one = space.one_machine()
    walked = with_other_stops(one, first_machines_part(space, assignment), other_periods, rng, halt)
    return walked.rows(np.arange(space.size) % one.size)


def front_for_machine(
    space: SearchSpace, front: Staircase, fleet: Candidate, machine: Appraisal, changing: int
) -> Staircase:
    """The figures that a machine would need for the fleet to reach its front, if so many change alike."""
    costs = machine.cost + (front.costs - fleet.cost) / changing
    if space.terms.maximise_reliability:
        return Staircase(costs, front.losses)
    return Staircase(costs, machine.time_lost + (front.losses - fleet.loss) * space.terms.machines / changing)


def copied_to(machines: Ints, plan: Timetable, fleet: Timetable) -> Timetable:
    """The fleet's timetable, with one machine's plan on each of these."""
    changed = fleet.copied()
    changed.codes.reshape(-1, *plan.codes.shape)[machines] = plan.codes
    return changed
