"""Refining a fleet's particle. One machine is searched in depth, and the rest start from its plan."""

import numpy as np

from ipso.evaluation.checkpoints import Timetable
from ipso.evaluation.equations.limits import BLACKOUT
from ipso.kernels.compiling import Codes, Flags, Ints
from ipso.search.encoding import SearchSpace
from ipso.search.fleet.machines import copied_to, first_machines_part, front_for_machine
from ipso.search.fleet.parameters import FLEET
from ipso.search.fleet.rounds import is_too_long, new_rounds
from ipso.search.fleet.visiting import Pass, put_machine, take_machine, visit_machines
from ipso.search.local.layout import Neighbourhood, lay_out, timetable_in
from ipso.search.local.parameters import PRICING
from ipso.search.local.pricing import penalties_of
from ipso.search.local.refinement import Assignment, Refinement
from ipso.search.local.state import JobTerms
from ipso.search.local.sweeping import Sweeps
from ipso.search.recipe import Recipe
from ipso.search.recombination.donors import Donor
from ipso.search.stops.moves import spaced_stops, vary_stops
from ipso.search.stops.parameters import STOP_MOVES
from ipso.search.swarm.movement import gather_into


def refinement_of(
    space: SearchSpace, assignment: Assignment, rng: np.random.Generator, halt: Flags
) -> "Refinement | FleetRefinement":
    return (FleetRefinement if space.terms.fleet_crews else Refinement)(space, assignment, rng, halt)


class FleetRefinement:
    def __init__(
        self, space: SearchSpace, assignment: Assignment, rng: np.random.Generator, halt: Flags
    ) -> None:
        self._space, self._front, self._rng = space, assignment.front, rng
        self._machines, self._passed = space.terms.machines, list[Timetable]()
        self._is_revision = assignment.neighbourhood.open_slots is not None
        open_slots = Neighbourhood(open_slots=assignment.neighbourhood.open_slots)
        # It only holds the rows of all machines. Their figures are worked out in the one machine's state.
        self._fleet = lay_out(space, assignment.timetable, halt, open_slots)
        self._rounds, one = new_rounds(self._fleet), space.one_machine()
        self._keeps_stops = (
            self._is_revision or space.system.cyclic or assignment.neighbourhood.stops is not None
        )
        self._machine = machine = Refinement(one, first_machines_part(space, assignment), rng, halt)
        allowed, adopted, price, anchors = self._fleet.jobs
        jobs = JobTerms(
            allowed[: one.size].copy(),
            adopted[: one.size].copy(),
            price * self._machines,
            anchors[: one.size].copy(),
        )
        machine.state = machine.state._replace(jobs=jobs)
        self._no_patterns = np.empty((0, *machine.state.codes.shape), dtype=np.int8)

    @property
    def floor_price(self) -> float:
        return self._machine.floor_price

    @property
    def donors(self) -> list[Donor]:
        return self._machine.donors

    @property
    def trials(self) -> int:
        return self._machine.trials

    def run(self, recipe: Recipe) -> None:
        rng, order, price = self._rng, self._rng.permutation(self._machines), self._full_price()
        none = self._no_patterns
        found = self._in_depth(order[0], Pass(order, none, price, FLEET.price_fading), recipe)
        patterns = none if self._is_revision else np.array([found] * (1 + FLEET.recent_patterns))
        self._visit(Pass(order, patterns, price, FLEET.price_fading))
        if price:
            self._visit(Pass(rng.permutation(order), none))
        self._mend(Pass(order, none, mending=True))

    def fill(self) -> None:
        """Recombine one machine for its by-products, which some of those with the same plan take up too."""
        machine, rng, rows = self._machine, self._rng, self._fleet.codes.reshape(self._machines, -1)
        order, whole = rng.permutation(self._machines), self._space.score(self.timetable())
        alike = order[(rows[order] == rows[order[0]]).all(axis=1)]
        changing = alike if rng.random() < FLEET.all_follow_chance else alike[: 1 + rng.integers(len(alike))]
        take_machine(self._fleet, self._rounds, machine.state, order[0], Pass(order, self._no_patterns))
        front = front_for_machine(self._space, self._front, whole, machine.polish(0), len(changing))
        machine.by_products = machine.by_products._replace(to_beat=front)
        machine.fill()
        self._passed = [copied_to(changing, plan, whole.timetable) for plan in machine.timetables_passed()]

    def timetable(self) -> Timetable:
        return timetable_in(self._fleet)

    def timetables_passed(self) -> list[Timetable]:
        return self._passed

    def _mend(self, turn: Pass) -> None:
        """Shorten the rounds that are too long. The longer one stays so, the sooner work leaves it."""
        checkpoints, penalties = range(len(self._rounds.limits)), penalties_of(self._machine.hard, BLACKOUT)
        weights = np.ones(len(checkpoints))
        for _ in range(np.clip(FLEET.mending_visits // self._machines, *FLEET.mending_passes)):
            if not self._visit(turn._replace(machines=self._rng.permutation(turn.machines))):
                return
            weights += [is_too_long(self._rounds, at) for at in checkpoints]
            penalties[:] = PRICING.prohibitive_penalty * weights / weights.max()

    def _full_price(self) -> float:
        """With no price on crews' time, it goes to whoever comes first, not to what gains most."""
        rounds = self._rounds
        is_crowded = (rounds.totals > FLEET.crowded * len(rounds.loads) * rounds.limits).any()
        if not is_crowded or self._rng.random() >= FLEET.pricing_chance:
            return 0.0
        return float(
            np.exp(self._rng.uniform(*np.log(FLEET.full_price))) * self._machines / rounds.totals.sum()
        )

    def _in_depth(self, number: int, turn: Pass, recipe: Recipe) -> Codes:
        """Refine one machine as a system is refined, and return where that ends, even if it is no better."""
        machine, state = self._machine, self._machine.state
        take_machine(self._fleet, self._rounds, state, number, turn)
        before, stops = machine.polish(0).merit, None
        if not self._keeps_stops and len(state.checkpoints) > 1:
            stops = self._moved_stops()
        machine.assignment = machine.assignment._replace(neighbourhood=Neighbourhood(stops=stops))
        machine.run(recipe)
        if machine.polish(0).merit < before:
            put_machine(self._fleet, self._rounds, state, number)
        return state.codes.copy()

    def _moved_stops(self) -> Flags:
        """Gather the machine's work into other stops, or keep to its own, and return them by slot."""
        space, state, rng = self._machine.space, self._machine.state, self._rng
        codes = state.codes[:, :-1]
        stops = np.asarray(space.stops_in(codes).any(axis=0))
        count, move = int(np.count_nonzero(stops)), rng.random()
        if not count or move < FLEET.respacing_below:
            times, period = state.checkpoints["time"][:-1], state.timings.periods[0]
            stops = spaced_stops(
                times, period, space.terms.horizon, count or round(len(stops) ** rng.random()), rng
            )
        elif move < FLEET.stop_move_below:
            vary_stops(stops, STOP_MOVES, rng)
        gather_into(codes, stops, space.stops_in(codes))
        return np.asarray(np.append(stops, False)[state.timings.places[0]])

    def _visit(self, turn: Pass) -> int:
        machine, sweeps = self._machine, Sweeps(FLEET.sweeps, calm=0)
        order: Ints = np.arange(machine.space.size)
        return visit_machines(
            self._fleet,
            self._rounds,
            machine.state,
            machine.trial,
            machine.hard,
            machine.tables,
            machine.by_products,
            turn,
            FLEET.stop_moves,
            sweeps,
            order,
            self._rng,
        )
