"""Scoring plans: between the models and the compiled evaluator."""

import copy
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ipso.errors import Fault, InputError
from ipso.evaluation.checkpoints import NO_MARKS, Agenda, Timetable, agenda_of, checkpoints_of
from ipso.evaluation.course import Course, new_course
from ipso.evaluation.equations.limits import LIMITS, Place, Reading
from ipso.evaluation.equations.terms import Terms
from ipso.evaluation.figures import Figures, score, walk
from ipso.evaluation.packing import flatten, pack_terms
from ipso.evaluation.plant.cycles import rule_behind
from ipso.evaluation.plant.deadlines import excuse_the_start, pack_duties
from ipso.evaluation.plant.windows import Timing, Windows
from ipso.evaluation.present import present_state
from ipso.evaluation.today import todays_agenda
from ipso.evaluation.valuing import value_wear
from ipso.kernels.compiling import Floats, Ints, Records
from ipso.model.component import ACTIVITIES, ACTIVITY_CODES
from ipso.model.ledger import EarlierJob, Ledger
from ipso.model.matching import matched_entries
from ipso.model.origin import origin_of, start_day_of, with_open_jobs_done
from ipso.model.plan import ComponentPlan, Plan, Programme, ScoredPlan
from ipso.model.plant.dates import Position, Viewpoint
from ipso.model.system import Measure, System

_MOST_ENTRIES_KEPT = 200_000
# Stops times components: about ten seconds of work.
_MOST_STEPS_TODAY = 200_000_000
# The shares of time down up to which the figures are known to be accurate.
_MOST_SYSTEM_DOWN, _MOST_SPARE_DOWN, _MOST_SPARE_PEAK = 0.3, 0.15, 0.2


# A component, its period, first slot and number of slots, its codes in turnarounds and then in slots, and its
# chance of being failed. A large front has millions, so this is a plain tuple.
_Entry = tuple[int, float, float, int, bytes, float]


class Walk(NamedTuple):
    figures: Figures
    checkpoints: Records
    course: Course

    @property
    def readings(self) -> list[Reading]:
        """How the plan stands against each limit."""
        return [Reading(limit, *row) for limit, row in enumerate(self.course.readings.tolist())]


def _inaccuracies(figures: Figures, terms: Terms) -> Iterator[str]:
    mend = "check the Weibull scales and the failures' durations, and confirm the figures with ipso simulate"
    if not figures.availability:
        measure = "" if terms.operational else "set availability_measure: operational, "
        yield f"failures would take more time than there is, so the availability shows as 0; {measure}{mend}"
        return
    for what, down, most in (
        ("the system is", 1 - figures.availability, _MOST_SYSTEM_DOWN),
        ("a redundant component is", min(figures.most_spare_down, 1.0), _MOST_SPARE_DOWN),
        ("at its worst, a redundant component is", figures.peak_spare_down, _MOST_SPARE_PEAK),
    ):
        if down > most:
            yield f"{what} down {down:.1%} of the time, and figures are accurate up to {most:.0%}; {mend}"
            return


class Evaluator:
    """A system packed once, to score many plans. Safe to share between threads."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.present, self.windows = present_state(system), Windows(system)
        # Of one machine, `tree`; of all, one machine after another, `parts` and `names`.
        self.parts, self.tree = self.present.parts, flatten(system.root, system.names)
        self.names = [component.name for component in self.present.past.components]
        self.terms = pack_terms(system, self.parts, self.tree, system.measure)
        # By component: how long ago the moment was that its slots count from.
        self.since_work = self._since_work()
        pack_duties(system, self.parts, self.present.past, self.windows)
        self.deadlines = excuse_the_start(system, self.parts, self.terms, self.windows, self.since_work)
        if self.terms.values_wear:
            self.terms = self.terms._replace(
                wear_at_start=value_wear(self.parts, self.tree, self.terms, self.windows)
            )
        # Plans of one front share most of their entries.
        self._entries: dict[_Entry, ComponentPlan] = {}
        # And their open jobs.
        self._after_open_jobs: tuple[list[tuple[str, EarlierJob]], Evaluator] | None = None

    def under(self, measure: Measure) -> "Evaluator":
        """This evaluator, with another measure of availability."""
        other = copy.copy(self)
        other.parts = self.parts.copy()
        other.terms = pack_terms(self.system, other.parts, self.tree, measure)
        other._after_open_jobs = None
        return other

    def seen_from(self, viewpoint: Viewpoint) -> "Evaluator":
        """This evaluator, with the dates and windows of an earlier plan. Its figures mean nothing."""
        other = copy.copy(self)
        other.windows = Windows(self.system, viewpoint)
        return other

    def for_plan(self, plan: Plan) -> "Evaluator":
        """The evaluator of the state that a plan starts in, which counts its open jobs as done."""
        jobs = [(entry.name, job) for entry in plan.components for job in entry.open_jobs]
        if not jobs:
            return self
        known = self._after_open_jobs
        if known is None or known[0] != jobs:
            known = self._after_open_jobs = jobs, Evaluator(with_open_jobs_done(self.system, plan))
        return known[1]

    def timetable_of(self, plan: Plan) -> Timetable:
        """A plan as arrays; raises `InputError` if it does not fit the system."""
        entries = matched_entries(self.system, plan)
        slots = np.array([len(entry.activities) for entry in entries], dtype=np.int64)
        periods = [entry.period for entry in entries]
        first_slots = [entry.period if entry.first_slot is None else entry.first_slot for entry in entries]
        timetable = self.empty(np.array(periods), np.array(first_slots), slots)
        fill_codes(timetable, entries)
        return timetable

    def empty(self, periods: Floats, first_slots: Floats, slots: Ints) -> Timetable:
        """A timetable with no work."""
        widths = (max(1, slots.max()), len(self.windows.turnaround_times))
        return Timetable(
            periods, first_slots, slots, *(np.zeros((len(slots), each), dtype=np.int8) for each in widths)
        )

    def figures(self, timetable: Timetable, terms: Terms | None = None) -> Figures:
        times, marks = self.windows.turnaround_times, self.windows.marks_of(timetable)
        return score(self.parts, self.tree, terms or self.terms, timetable, times, marks)

    def follow(self, timetable: Timetable, checkpoints: Records | None = None) -> Walk:
        """Walk through a plan, by default at its own checkpoints."""
        agenda = agenda_of(self.terms, timetable, self.windows.turnaround_times)
        return self.follow_agenda(agenda, self.windows.marks_of(timetable), checkpoints)

    def follow_agenda(
        self, agenda: Agenda, marks: Records = NO_MARKS, checkpoints: Records | None = None
    ) -> Walk:
        if checkpoints is None:
            checkpoints = checkpoints_of(self.terms, agenda, marks)
        course = new_course(self.parts, self.tree, self.terms, checkpoints)
        return Walk(walk(self.parts, self.tree, self.terms, agenda, checkpoints, course), checkpoints, course)

    def breaches(self, timetable: Timetable) -> dict[str, str]:
        """The limits that a plan breaks: each one's key in the system, and words to follow "breaks"."""
        return self._breaches(self.follow(timetable))

    def place_of(self, reading: Reading, checkpoints: Records) -> Place:
        clocks = checkpoints["clocks"][np.searchsorted(checkpoints["time"], reading.time)].tolist()
        return Place(self.names[reading.component], self.windows.described(Position(*clocks)))

    def today(self) -> Programme | None:
        """The figures of the site's present programme; None if it gives none, or one too large to score."""
        today = todays_agenda(self.system, self.terms, self.present.past, self.windows, self.since_work)
        if today is None or len(np.unique(today[0].times)) * len(self.parts) > _MOST_STEPS_TODAY:
            return None
        walked = self.follow_agenda(*today)
        figures, breaches = self._reported(walked.figures), self._breaches(walked)
        figures["warnings"] = (*(f"it breaks {words}" for words in breaches.values()), *figures["warnings"])
        return Programme.model_construct(**figures, breaks=tuple(breaches))

    def scored(self, timetable: Timetable, figures: Figures | None = None) -> ScoredPlan:
        """The plan that a timetable stands for. Its figures are worked out, unless they are known."""
        pfds = [0.0] * len(self.parts)
        if self.parts["hidden"].any():
            figures, _, course = self.follow(timetable)
            pfds = course.components["pfd"].tolist()
        timings = (each.tolist() for each in (timetable.periods, timetable.first_slots, timetable.slots))
        codes = np.ascontiguousarray(np.hstack((timetable.turnaround_codes, timetable.codes)))
        rows = codes.view(f"V{codes.shape[1]}").ravel().tolist()
        keys: Iterable[_Entry] = zip(range(len(rows)), *timings, rows, pfds, strict=True)
        return ScoredPlan.model_construct(
            as_of=origin_of(self.system),
            start_day=start_day_of(self.system),
            components=tuple([self._entries.get(key) or self._new_entry(key) for key in keys]),
            **self._reported(figures or self.figures(timetable)),
        )

    def evaluate(self, plan: Plan) -> ScoredPlan:
        evaluator = self.for_plan(plan)
        ledgers = {entry.name: entry.ledger for entry in plan.components if entry.ledger}
        return with_ledgers(evaluator.scored(evaluator.timetable_of(plan)), ledgers)

    def evaluate_all(self, plans: Iterable[Plan]) -> list[ScoredPlan]:
        """Score several plans. A fault's place starts with `plans[i]`."""
        scored = []
        for index, plan in enumerate(plans):
            try:
                scored.append(self.evaluate(plan))
            except InputError as error:
                faults = (Fault(f"plans[{index}].{place}", message) for place, message in error.faults)
                raise InputError(faults) from None
        return scored

    def _reported(self, figures: Figures) -> dict[str, Any]:
        """The fields of `PlanFigures`."""
        if not math.isfinite(figures.total_cost + figures.availability + figures.longest_stop):
            raise InputError.at("components", "costs or durations are so large that their total overflows")
        downtime = figures.downtime if math.isfinite(figures.downtime) else None
        return {
            "cost": figures.cost,
            "preventive_cost": figures.preventive_cost,
            "corrective_cost": figures.corrective_cost,
            "wear_cost": figures.wear_left - self.terms.wear_at_start,
            "production_loss": self.terms.downtime_cost * (downtime or 0.0),
            "total_cost": figures.total_cost,
            "availability": figures.availability,
            "downtime": downtime,
            "min_reliability": figures.min_reliability,
            "feasible": figures.feasible,
            "stops": figures.stops,
            "longest_stop": figures.longest_stop,
            "warnings": tuple(_inaccuracies(figures, self.terms)),
        }

    def _since_work(self) -> Floats:
        since_work, dates = np.array(self.present.since_work, dtype=np.float64), self.windows.dates
        if self.system.period.mode == "common":
            since_work[:] = since_work.min()
        shortest, longest = self.system.period_range
        if (
            self.system.history
            and dates.is_monthly(shortest)
            and dates.is_monthly(self.system.period.step or longest)
        ):
            waits, wait_of = np.unique(since_work, return_inverse=True)
            return np.array([dates.since_monthly_slot(since) for since in waits.tolist()])[wait_of]
        return since_work

    def _breaches(self, walked: Walk) -> dict[str, str]:
        return {
            limit.key: limit.breach(reading, self.place_of(reading, walked.checkpoints))
            for limit, reading in zip(LIMITS, walked.readings, strict=True)
            if reading.excess > 0
        }

    def _new_entry(self, key: _Entry) -> ComponentPlan:
        (index, period, first_slot, slots, row, pfd), turnarounds = key, len(self.windows.turnaround_times)
        codes, rule = row[turnarounds : turnarounds + slots], None
        if self.system.cyclic:
            homes = self.windows.homes(Timing(period, first_slot, slots))
            rule = rule_behind(np.frombuffer(codes, dtype=np.int8).copy(), homes)
        entry = ComponentPlan.model_construct(
            name=self.names[index],
            period=period,
            first_slot=first_slot if self.system.history or first_slot != period else None,
            activities=tuple(map(ACTIVITIES.__getitem__, codes)),
            rule=rule,
            turnaround_activities=tuple(map(ACTIVITIES.__getitem__, row[:turnarounds])) or None,
            pfd=pfd if self.present.past.components[index].hidden else None,
            ledger=None,
        )
        if len(self._entries) < _MOST_ENTRIES_KEPT:
            self._entries[key] = entry
        return entry


def with_ledgers(plan: ScoredPlan, ledgers: Mapping[str, Ledger]) -> ScoredPlan:
    """The plan with these ledgers, which are by the names of its entries."""
    if not ledgers:
        return plan
    entries = (
        entry.model_copy(update={"ledger": ledgers[entry.name]}) if entry.name in ledgers else entry
        for entry in plan.components
    )
    return plan.model_copy(update={"components": tuple(entries)})


def fill_codes(timetable: Timetable, entries: Sequence[ComponentPlan | None]) -> None:
    """Put each entry's activities into its component's rows. Those for other turnarounds are left out."""
    for row, in_turnarounds, entry in zip(timetable.codes, timetable.turnaround_codes, entries, strict=True):
        if entry:
            row[: len(entry.activities)] = [ACTIVITY_CODES[activity] for activity in entry.activities]
        if entry and entry.turnaround_activities and len(entry.turnaround_activities) == len(in_turnarounds):
            in_turnarounds[:] = [ACTIVITY_CODES[activity] for activity in entry.turnaround_activities]


def evaluate(system: System, plan: Plan) -> ScoredPlan:
    """Work out a plan's figures.

    Args:
        system: The system, with the history that the plan was made from.
        plan: Any plan for it. Its periods may lie outside the system's search range.

    Returns:
        The plan with fresh figures. One that breaks a limit has `feasible` false, and is no error.

    Raises:
        InputError: The plan's components, slots, activities or `as_of` do not fit the system.
    """
    return Evaluator(system).evaluate(plan)
