"""The compiled evaluator: the figures of any plan, in memory linear in its size."""

from typing import NamedTuple

import numpy as np

from ipso.evaluation.checkpoints import Agenda, Timetable, agenda_of, checkpoints_of
from ipso.evaluation.course import (
    Course,
    has_cohorts,
    machine_course,
    new_course,
    note,
    note_stop,
    verdict,
)
from ipso.evaluation.equations.availability import availability_of, leaf_lost, time_lost, window_term
from ipso.evaluation.equations.blocks import LOST, WORKING, Tree, propagate
from ipso.evaluation.equations.crews import crew_time, longest_first
from ipso.evaluation.equations.duties import NO_JOBS_YET, load_last_jobs, store_last_jobs, worth_of_duties
from ipso.evaluation.equations.limits import BLACKOUT, BUDGET, CLOSED, FLOOR, STOP_LENGTH, Reading
from ipso.evaluation.equations.outlook import outlook_of
from ipso.evaluation.equations.renewal import only_cohort, run_cohorts, run_hidden_cohorts
from ipso.evaluation.equations.stops import stop_cost, stop_length, visit_length
from ipso.evaluation.equations.terms import Terms
from ipso.evaluation.equations.wear import NONE, leaf_reliability, load_wear, reliability, run_for, store_wear
from ipso.evaluation.equations.worth import equivalent_age, worth_after_wait, worth_of_outlook
from ipso.evaluation.outages import pass_outages
from ipso.evaluation.plant.online import take_effect
from ipso.evaluation.plant.working import do_jobs
from ipso.kernels.compiling import Floats, Record, Records, allocating_kernel, inner_kernel, kernel
from ipso.kernels.references import by_reference


class Figures(NamedTuple):
    preventive_cost: float
    corrective_cost: float
    # The worth of the wear at the horizon, and the spend plus that, less the wear at the start.
    wear_left: float
    cost: float
    total_cost: float
    availability: float
    downtime: float
    # What the search lowers to raise availability.
    time_lost: float
    min_reliability: float
    stops: int
    longest_stop: float
    # The largest share of time that a redundant component is down: over the horizon, and at its worst.
    most_spare_down: float
    peak_spare_down: float
    # 0 for a feasible plan. Each limit that it breaks adds up to 1, and `breach` is the first of them.
    violation: float
    breach: Reading

    @property
    def spend(self) -> float:
        return self.preventive_cost + self.corrective_cost

    @property
    def feasible(self) -> bool:
        return not self.violation


class _Totals(NamedTuple):
    """What one machine comes to."""

    stop_costs: float
    # The sum of `window_term`, and how many windows there were.
    window_terms: float
    windows: int
    lowest_reliability: float
    stops: int
    longest_stop: float


@inner_kernel
def _begin(parts: Records, agenda: Agenda, course: Course) -> None:
    for index in range(len(parts)):
        part, component = parts[index], course.components[index]
        store_wear(component.wear, load_wear(part.start))
        component.window_failures = component.work_cost = component.pfd = 0.0
        component.time_out = component.time_out_left = component.all_time_out = 0.0
        component.job, component.waiting_job = agenda.first_jobs[index], NONE
        component.failures, component.time_failed = part.failed_at_start, part.time_failed_at_start
        store_last_jobs(component.last_jobs, NO_JOBS_YET)
        if has_cohorts(part):
            component.cohorts = only_cohort(course.cohorts[index], load_wear(part.start))
            course.cohorts[index, 0, 0] -= part.failed_at_start
            component.mending = component.mean_mending = component.failure_rate = component.running_owed = 0.0
            component.running_share = component.least_running_share = 1.0
    for node in course.nodes:
        node.time_lost = node.involved = node.own_block = 0.0
    for reading in course.readings:
        reading.excess = -np.inf


@inner_kernel
def _run_components(parts: Records, terms: Terms, checkpoint: Record, course: Course) -> float:
    """Run up to a checkpoint, and return the failures on the way. Those of redundant parts are left out."""
    failures = 0.0
    for index in range(len(parts)):
        part, component = parts[index], course.components[index]
        wear, failed = run_for(part, load_wear(component.wear), checkpoint.span)
        store_wear(component.wear, wear)
        course.working[index, 0] = leaf_reliability(part, reliability(wear))
        if part.redundant:
            continue
        if part.renews:
            component.cohorts, failed = run_cohorts(
                part, course.cohorts[index], component.cohorts, checkpoint.span, 0.0
            )
        elif part.hidden:
            failed, time_failed = run_hidden_cohorts(
                part, course.cohorts[index], component.cohorts, checkpoint.span
            )
            component.time_failed += time_failed
        failures += failed
        component.failures += failed
        component.window_failures += failed
        if checkpoint.ends_window:
            span = checkpoint.span if terms.has_spares else checkpoint.window_span
            course.lost[index, 0] = leaf_lost(
                terms, part, part.failure_downtime * component.window_failures, span
            )
            component.window_failures = 0.0
    return failures


@inner_kernel
def _close_window(
    parts: Records, tree: Tree, terms: Terms, period: float, checkpoint: Record, course: Course
) -> tuple[float, float, float]:
    """The window's length, what the system loses to failures in it, and the failures of redundant parts."""
    span = checkpoint.span if terms.has_spares else checkpoint.window_span
    if terms.operational:
        lost, failures = pass_outages(parts, tree, terms, course, span, period) if span > 0.0 else (0.0, 0.0)
        return span, lost, failures
    propagate(tree, LOST, course.lost, course.tally)
    for node in range(len(tree.kind)):
        course.nodes[node].time_lost += course.lost[node, 0] * span
    return span, course.lost[-1, 0], 0.0


@inner_kernel
def _wear_left(parts: Records, agenda: Agenda, checkpoints: Records, course: Course) -> float:
    worth = 0.0
    for index in range(len(parts)):
        part, component = parts[index], course.components[index]
        wait = max(agenda.waits[index], part.least_wait)
        worth += worth_of_duties(
            part, checkpoints, load_last_jobs(component.last_jobs), component.time_failed
        )
        if not (part.renews or part.redundant):
            worth += worth_of_outlook(part, outlook_of(load_wear(component.wear)), wait)
        elif part.middle_age:
            take_effect(part, course, index)
            cohorts, age = course.cohorts[index], 0.0
            count, failures = run_cohorts(part, cohorts, component.cohorts, wait, 1 - component.running_share)
            for cohort in cohorts[:count]:
                age += cohort[0] * equivalent_age(part, load_wear(cohort[1:]))
            worth += worth_after_wait(part, wait, failures, age)
    return worth


@inner_kernel
def _walk_machine(
    parts: Records, tree: Tree, terms: Terms, agenda: Agenda, checkpoints: Records, course: Course, first: int
) -> _Totals:
    """`first` is the number of the machine's first component among all."""
    costs = stopped = longest_stop = total = weakest_time = 0.0
    lowest, stops, windows = 1.0, 0, 0
    for at in range(len(checkpoints)):
        checkpoint, passed = checkpoints[at], course.passed[at]
        passed.failures = _run_components(parts, terms, checkpoint, course)
        propagate(tree, WORKING, course.working, course.tally)
        passed.reliability = course.working[-1, 0]
        if checkpoint.checks_floor and passed.reliability < lowest:
            lowest, weakest_time = passed.reliability, checkpoint.time
        span = lost = 0.0
        if checkpoint.ends_window:
            span, lost, failures = _close_window(parts, tree, terms, agenda.period, checkpoint, course)
            passed.failures += failures

        work = do_jobs(parts, terms, agenda, checkpoints, at, course, first)
        passed.stop_length, passed.stop_cost = stop_length(checkpoint, work), stop_cost(checkpoint, work)
        passed.visit = visit_length(checkpoint, work)
        costs, stopped = costs + passed.stop_cost, stopped + passed.stop_length
        if work.jobs and not checkpoint.is_turnaround:
            stops, longest_stop = stops + 1, max(longest_stop, passed.stop_length)
        note_stop(course, checkpoint, work, first)
        if checkpoint.ends_window:
            total, windows, stopped = total + window_term(terms, span, lost, stopped), windows + 1, 0.0
    note(course, FLOOR, lowest, terms.bounds[FLOOR], weakest_time, first)
    return _Totals(costs, total, windows, lowest, stops, longest_stop)


@inner_kernel
def _longest_round(terms: Terms, checkpoints: Records, course: Course) -> float:
    """A fleet's crews share out the visits to its machines, and limits on length hold for the round."""
    longest, visits, loads = 0.0, course.tally[: terms.machines], course.loads[: terms.fleet_crews]
    for at in range(len(checkpoints)):
        for machine in range(terms.machines):
            visits[machine] = course.passed[machine * len(checkpoints) + at].visit
        longest_first(visits)
        checkpoint, length = checkpoints[at], crew_time(visits, loads)
        longest = max(longest, length)
        for limit in (STOP_LENGTH, BLACKOUT):
            if checkpoint.room[limit] != CLOSED:
                note(course, limit, length, checkpoint.room[limit], checkpoint.time, 0)
    return longest


@kernel
def walk(
    parts: Records, tree: Tree, terms: Terms, agenda: Agenda, checkpoints: Records, course: Course
) -> Figures:
    """Follow an agenda through checkpoints, which must include its times. Fills `course` on the way."""
    tree, terms, agenda, course = (
        by_reference(tree),
        by_reference(terms),
        by_reference(agenda),
        by_reference(course),
    )
    _begin(parts, agenda, course)
    preventive = corrective = longest_stop = total = spare_down = spare_peak = 0.0
    lowest, stops, windows, size = 1.0, 0, 0, len(parts) // terms.machines
    for machine in range(terms.machines):
        first, last = machine * size, (machine + 1) * size
        own_agenda = Agenda(
            agenda.times,
            agenda.codes,
            agenda.in_slot,
            agenda.first_jobs[first : last + 1],
            agenda.waits[first:last],
            agenda.period,
        )
        own_course = by_reference(machine_course(course, machine, size, len(tree.kind), len(checkpoints)))
        own = _walk_machine(
            parts[first:last], tree, terms, by_reference(own_agenda), checkpoints, own_course, first
        )
        preventive, total, windows = preventive + own.stop_costs, total + own.window_terms, own.windows
        lowest, stops = min(lowest, own.lowest_reliability), stops + own.stops
        longest_stop = max(longest_stop, own.longest_stop)
    if terms.fleet_crews:
        longest_stop = _longest_round(terms, checkpoints, course)

    for index in range(len(parts)):
        part, component = parts[index], course.components[index]
        preventive += component.work_cost + part.monitoring_cost
        corrective += part.failure_cost * component.failures
        if part.redundant:
            spare_down = max(spare_down, part.failure_downtime * component.failures + component.all_time_out)
            spare_peak = max(spare_peak, 1 - component.least_running_share)
    note(course, BUDGET, preventive + corrective, terms.bounds[BUDGET], terms.horizon, 0)
    violation, breach = verdict(course)
    wear_left = _wear_left(parts, agenda, checkpoints, course) if terms.values_wear else 0.0
    cost, availability = (
        preventive + corrective + (wear_left - terms.wear_at_start),
        availability_of(terms, total, windows),
    )
    downtime = (
        total if terms.operational else terms.horizon * (1 / availability - 1) if availability else np.inf
    )
    return Figures(
        preventive_cost=preventive,
        corrective_cost=corrective,
        wear_left=wear_left,
        cost=cost,
        total_cost=cost + terms.downtime_cost * downtime if terms.downtime_cost else cost,
        availability=availability,
        downtime=downtime,
        time_lost=time_lost(terms, total, windows),
        min_reliability=lowest,
        stops=stops,
        longest_stop=longest_stop,
        most_spare_down=spare_down / terms.horizon,
        peak_spare_down=spare_peak,
        violation=violation,
        breach=breach,
    )


@allocating_kernel
def score(
    parts: Records, tree: Tree, terms: Terms, timetable: Timetable, turnaround_times: Floats, marks: Records
) -> Figures:
    agenda = agenda_of(terms, timetable, turnaround_times)
    checkpoints = checkpoints_of(terms, agenda, marks)
    return walk(parts, tree, terms, agenda, checkpoints, new_course(parts, tree, terms, checkpoints))
