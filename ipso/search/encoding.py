"""The mixed encoding: real periods and activity codes, whose number follows the period."""

import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ipso.evaluation.checkpoints import NO_MARKS, Timetable, checkpoints_at, possible_jobs
from ipso.evaluation.equations.limits import BUDGET, DEADLINE, FLOOR, PFD, holds
from ipso.evaluation.equations.terms import with_bound
from ipso.evaluation.equations.wear import CODE_COUNT, NONE, REPLACE, STOPS_COMPONENT
from ipso.evaluation.figures import Figures, score
from ipso.evaluation.periods import PeriodGrid
from ipso.evaluation.plant.cycles import FROM_THE_START, make_cyclic, move_home
from ipso.evaluation.scoring import Evaluator, fill_codes
from ipso.kernels.compiling import Codes, Flags, Floats, copy_row, kernel
from ipso.model.plan import Plan
from ipso.model.system import System
from ipso.search.parameters import RUN
from ipso.search.recipe import has_dear_stops

# Rounds a tie down whatever the unit of time, where plain rounding would follow floating-point noise.
_HALF = 0.5 - 1e-9


@dataclass(frozen=True, slots=True, eq=False)
class Candidate:
    """A scored timetable. `loss` is the time lost or the unreliability; `violation` is 0 when feasible.

    `cost` leaves out the wear at the start, which is the same for all, and so is never negative.
    """

    timetable: Timetable
    figures: Figures
    cost: float
    loss: float
    violation: float


class BestCase(NamedTuple):
    min_reliability: float
    keeps_duties: bool


@kernel
def _transplant(source: Timetable, target: Timetable, rows: Flags) -> None:
    for component in range(len(rows)):
        if not rows[component]:
            continue
        copy_row(source.turnaround_codes[component], target.turnaround_codes[component])
        slots, period = target.slots[component], target.periods[component]
        for slot in range(target.codes.shape[1]):
            target.codes[component, slot] = NONE
        shift = source.first_slots[component] - target.first_slots[component]
        aligned = source.slots[component] == slots and abs(shift) < period / 2
        for slot in range(source.slots[component]):
            nearest = (
                slot if aligned else max(0, int((shift + slot * source.periods[component]) / period + _HALF))
            )
            if nearest < slots:
                code = source.codes[component, slot]
                target.codes[component, nearest] = max(target.codes[component, nearest], code)


def transplant(source: Timetable, target: Timetable, rows: Flags | None = None) -> Timetable:
    """Put the work of `source` into the nearest slots of `target`, in place. The heaviest of a slot wins."""
    _transplant(source, target, np.ones(len(target.slots), dtype=np.bool_) if rows is None else rows)
    return target


class SearchSpace:
    """The timetables that a system allows, and their scores."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.evaluator = Evaluator(system)
        self.terms, self.windows = self.evaluator.terms, self.evaluator.windows
        self.grid = PeriodGrid(system)
        self.size, self.since_work = len(self.evaluator.parts), self.evaluator.since_work
        self.per_component = system.period.mode == "per_component"

        self._allow_jobs()
        self.has_duties = bool(self.parts["duties"].any())
        # By component and code: whether it needs a stop in a slot.
        self.stopping: Flags = (self.parts["stops"] < STOPS_COMPONENT) & (np.arange(CODE_COUNT) != NONE)
        self.has_online_work = not self.stopping[:, NONE + 1 :].all()
        self.has_dear_stops = has_dear_stops(system)
        # Whether the local search steers by figures that are only near the evaluator's.
        self.is_approximated = self.terms.has_spares or bool(
            (self.parts["renews"] | self.parts["renews_when_found"]).any()
        )
        self.overdue = self.evaluator.deadlines.needs_stop_now
        if system.history and not self.overdue:
            self.overdue = not holds(FLOOR, self._idle_reliability(self._latest_wait()), self.floor)

    @property
    def floor(self) -> float:
        return self.terms.bounds[FLOOR]

    def with_bound(self, limit: int, bound: float) -> "SearchSpace":
        """This space, as if one of the system's limits had another bound."""
        changed = copy.copy(self)
        changed.terms = with_bound(self.terms, limit, bound)
        changed._allow_jobs()
        return changed

    def for_least_spend(self) -> "SearchSpace":
        """This space with no budget and no worth put on wear. Its cheapest plan spends least."""
        changed = self.with_bound(BUDGET, np.inf)
        changed.terms, changed.is_approximated = changed.terms._replace(values_wear=False), False
        return changed

    def one_machine(self) -> "SearchSpace":
        """A fleet's first machine, to lay out and refine. It cannot score."""
        machine, size = copy.copy(self), self.size // self.terms.machines
        machine.parts, machine.allowed_codes = self.parts[:size].copy(), self.allowed_codes[:size]
        machine.since_work, machine.lowered = self.since_work[:size], self.lowered[:size]
        machine.stopping, machine.size, machine.is_approximated = self.stopping[:size], size, False
        machine.terms = with_bound(self.terms, BUDGET, np.inf)._replace(machines=1, fleet_crews=0)
        return machine

    def may_stop_now(self, periods: Floats, since_work: Floats) -> Flags:
        """Where slots may start now, out of step with the last work: one was missed, or none is in time."""
        return (since_work > periods) | self.overdue

    def empty(self, periods: Floats | float, stop_now: Flags | bool = False) -> Timetable:
        """A timetable with no work, on allowed periods."""
        periods = np.full(self.size, periods, dtype=np.float64)
        first_slots = periods
        if self.system.history:
            first_slots = self.grid.next_slots(periods, self.since_work)
            stopping = self.may_stop_now(periods, self.since_work) & stop_now
            if self.per_component:
                stopping &= self.lowered[:, REPLACE] > NONE
            first_slots[stopping] = 0.0
        return self.evaluator.empty(periods, first_slots, self.grid.slot_counts(periods, first_slots))

    def heaviest(self, periods: Floats | float, stop_now: Flags | bool = False) -> Timetable:
        """The timetable that does the heaviest allowed activity in every slot."""
        timetable = self.empty(periods, stop_now)
        timetable.codes[:], timetable.turnaround_codes[:] = REPLACE, REPLACE
        return self.conform(timetable)

    def best_case(self, timing: Timetable) -> BestCase:
        """What the heaviest work achieves on a timetable's slots, whether or not the stops could hold it."""
        key = timing.periods.tobytes() + timing.first_slots.tobytes()
        if (best := self._best_cases.get(key)) is None:
            walked = self.evaluator.follow(self.heaviest(timing.periods, self.out_of_step(timing)))
            excesses = walked.course.readings["excess"]
            best = BestCase(walked.figures.min_reliability, not max(excesses[DEADLINE], excesses[PFD]) > 0)
            if self.grid.size * len(key) < RUN.remembered_bytes and not self.per_component:
                self._best_cases[key] = best
        return best

    def stops_in(self, codes: Codes) -> Flags:
        """By component and slot: whether its job needs a stop."""
        return np.take_along_axis(self.stopping, codes, axis=1) if self.has_online_work else codes > NONE

    def out_of_step(self, timetable: Timetable) -> Flags:
        """The components whose slots start at time 0 instead of following their last work."""
        if not self.system.history:
            return np.zeros(self.size, dtype=np.bool_)
        in_step = self.grid.next_slots(timetable.periods, self.since_work)
        return np.asarray((timetable.first_slots == 0) & (in_step != 0))

    def conform(self, timetable: Timetable) -> Timetable:
        """Make a timetable's codes legal, in place: allowed, within open slots, and cyclic if need be."""
        codes, positions = timetable.codes, np.arange(timetable.codes.shape[1])
        if self.per_component:
            codes[positions >= timetable.slots[:, None]] = NONE
            codes[self.out_of_step(timetable) & (codes[:, 0] == NONE), 0] = REPLACE
        codes[:] = self.lowered[np.arange(self.size)[:, None], codes]
        for turnaround, column in enumerate(timetable.turnaround_codes.T):
            column[:] = self._lowered_in_turnarounds[turnaround][np.arange(self.size), column]
        if self.windows.may_close or self.system.cyclic:
            homes = self.windows.homes_in(timetable)
            move_home(codes, homes)
            if self.system.cyclic:
                make_cyclic(codes, timetable.slots, homes, np.full(CODE_COUNT, FROM_THE_START))
        return timetable

    def score(self, timetable: Timetable) -> Candidate:
        figures = self.evaluator.figures(timetable, self.terms)
        loss = 1 - figures.min_reliability if self.terms.maximise_reliability else figures.time_lost
        violation = figures.violation + self._slides(timetable)
        return Candidate(timetable, figures, figures.spend + figures.wear_left, loss, violation)

    def adopt(self, plan: Plan) -> Timetable:
        """The allowed timetable nearest an earlier plan. Components that the plan lacks get no work."""
        by_name = {entry.name: entry for entry in plan.components}
        entries = [by_name.get(name) for name in self.evaluator.names]
        known = next((entry for entry in entries if entry), plan.components[0])
        timed = [entry or known for entry in entries]
        periods = np.array([entry.period for entry in timed])
        first_slots = np.array(
            [entry.period if entry.first_slot is None else entry.first_slot for entry in timed]
        )
        slots = np.array([len(entry.activities) if entry else 0 for entry in entries], dtype=np.int64)
        source = self.evaluator.empty(periods, first_slots, slots)
        fill_codes(source, entries)
        stop_now = (first_slots == 0) & (source.codes[:, 0] > NONE)
        if self.per_component:
            return self.conform(transplant(source, self.empty(self.grid.snap(periods), stop_now)))
        return self.conform(
            transplant(source, self.empty(self.grid.snap(periods.min()), bool(stop_now.any())))
        )

    def _idle_reliability(self, time: float) -> float:
        """System reliability after running for `time` with no work."""
        # A walk of no length would look at nothing.
        terms = self.terms._replace(horizon=max(time, np.finfo(float).tiny))
        idle = self.empty(self.grid.longest)._replace(slots=np.zeros(self.size, dtype=np.int64))
        idle = idle._replace(turnaround_codes=np.zeros((self.size, 0), dtype=np.int8))
        return score(self.parts, self.evaluator.tree, terms, idle, np.empty(0), NO_MARKS).min_reliability

    def _allow_jobs(self) -> None:
        self.parts = self.evaluator.parts.copy()
        self._best_cases: dict[bytes, BestCase] = {}
        slot = checkpoints_at(self.terms, np.zeros(1), self.grid.longest)[0]
        turnarounds = checkpoints_at(
            self.terms, self.windows.turnaround_times, self.grid.longest, self.windows.marks([])
        )
        possible = np.array([possible_jobs(self.parts, each) for each in (slot, *turnarounds[:-1])])
        self.parts["allowed"], codes = possible[0], np.arange(CODE_COUNT, dtype=np.int8)
        # By component, in a slot and then in each turnaround: a bit for each code.
        self.allowed_codes: Codes = (possible << codes).sum(axis=2).astype(np.int8).T
        lowered = np.maximum.accumulate(possible * codes, axis=2).astype(np.int8)
        # `lowered[component, code]` is the heaviest code allowed in a slot that is no heavier.
        self.lowered: Codes = lowered[0]
        self._lowered_in_turnarounds = lowered[1:]

    def _latest_wait(self) -> float:
        """The time by which every component can have had a slot that is in step with its last work."""
        periods = self.grid.at_least(self.since_work)
        return float(self.grid.next_slots(periods, self.since_work).max())

    def _slides(self, timetable: Timetable) -> bool:
        """Slots counted from now, with nothing done now, would move a day later with each day's plan."""
        if not self.system.history:
            return False
        working_now = timetable.codes[self.out_of_step(timetable), 0] > NONE
        return bool(working_now.size) and not (working_now.all() if self.per_component else working_now.any())
