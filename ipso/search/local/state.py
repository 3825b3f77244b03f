"""A plan laid out for quick changes: every node's figures at every checkpoint.

A timing is a period with a first slot, and so a subset of the checkpoints. With a common period there is one.
"""

import math
from typing import NamedTuple

import numpy as np

from ipso.evaluation.checkpoints import wait_after_horizon
from ipso.evaluation.equations.availability import leaf_lost, lost_figure
from ipso.evaluation.equations.blocks import WORKING, Tree, propagate
from ipso.evaluation.equations.duties import NO_JOBS_YET, LastJobs, after_duty, strains, worth_of_duties
from ipso.evaluation.equations.outlook import Outlook, after_job, outlook_at_start, run_on
from ipso.evaluation.equations.stops import NO_WORK, Work, load_work, shared_out, store_work, with_job
from ipso.evaluation.equations.terms import Terms
from ipso.evaluation.equations.wear import NONE, leaf_reliability, reliability
from ipso.evaluation.equations.worth import worth_of_outlook
from ipso.kernels.compiling import (
    Codes,
    Flags,
    Floats,
    Ints,
    Record,
    Records,
    copy_row,
    inline_kernel,
    inner_kernel,
    record_type,
    view_kernel,
)
from ipso.kernels.references import passed_by_reference
from ipso.search.local.parameters import PRICING
from ipso.search.local.queues import NO_JOB, fill_queue, time_with

# What a component spends on work and failures, what the wear that it leaves is worth, and what its changes to
# the adopted plan and its late jobs are priced at.
CHARGES = record_type(("spend", "f8"), ("wear_left", "f8"), ("change_price", "f8"))


class Timings(NamedTuple):
    periods: Floats
    first_slots: Floats
    slot_counts: Ints
    # A timing's chances of work, turnarounds included, are the checkpoints `slots[timing, : sizes[timing]]`.
    slots: Ints
    sizes: Ints
    # A component may take such a timing only with work in its first slot.
    needs_work_now: Flags
    # `choices[component]` are the timings it may take.
    choices: Ints
    # By timing and slot: its checkpoint, which is the horizon if it is closed or left out; and the checkpoint
    # where a cyclic plan does the work that is due in it.
    places: Ints
    homes: Ints
    # By turnaround: its checkpoint.
    turnarounds: Ints


class JobTerms(NamedTuple):
    """What each component may do at each checkpoint, and what it costs to differ from an adopted plan."""

    # A bit for each code.
    allowed: Codes
    adopted: Codes
    change_price: float
    # By component and code: the slot that a cyclic rule counts from.
    anchors: Ints


@passed_by_reference
class PlanState(NamedTuple):
    parts: Records
    tree: Tree
    terms: Terms
    cyclic: bool
    timings: Timings
    checkpoints: Records
    jobs: JobTerms
    # By component; the last of `charges` is their sum.
    timing_of: Ints
    codes: Codes
    charges: Records
    # By node, and by checkpoint or window.
    working: Floats
    lost: Floats
    # The `Work` at each checkpoint.
    work: Floats
    # With several crews, by checkpoint: the durations of its stop's jobs, and how long the crews take.
    queues: Floats
    crew_times: Floats
    # Scratch, by component and by crew.
    tally: Floats
    loads: Floats
    # One number: how many rows have been tried.
    trials: Ints
    # Set from another thread to make kernels return early.
    halt: Flags


def worked_at(codes: Codes) -> Flags:
    """By checkpoint: whether any component has a job there."""
    return np.asarray(codes.any(axis=0))


@view_kernel
def slots_of(state: PlanState, timing: int) -> Ints:
    return state.timings.slots[timing, : state.timings.sizes[timing]]


@view_kernel
def homes_of(state: PlanState, timing: int) -> Ints:
    return state.timings.homes[timing, : state.timings.slot_counts[timing]]


@inner_kernel
def copy_codes(source: Codes, target: Codes) -> None:
    for component in range(len(source)):
        copy_row(source[component], target[component])


@inline_kernel
def work_at(state: PlanState, at: int) -> Work:
    work = load_work(state.work, at)
    return shared_out(work, state.crew_times[at]) if state.terms.crews > 1 else work


@inline_kernel
def exposure_of(checkpoint: Record, part: Record, code: int) -> float:
    return 0.0 if checkpoint.is_turnaround else float(part.exposure[code])


@inline_kernel
def is_allowed(state: PlanState, component: int, at: int, code: int) -> bool:
    return bool(state.jobs.allowed[component, at] >> code & 1)


@inline_kernel
def change_price(state: PlanState, component: int, at: int, code: int) -> float:
    """What is charged for putting a code at a checkpoint, beyond its cost; infinite if it is not allowed."""
    if not is_allowed(state, component, at, code):
        return math.inf
    return 0.0 if code == state.jobs.adopted[component, at] else state.jobs.change_price


@inline_kernel
def suits_timing(state: PlanState, timing: int, row: Codes) -> bool:
    return not (state.timings.needs_work_now[timing] and row[0] == NONE)


@inline_kernel
def pieces_for(state: PlanState, part: Record) -> int:
    """How many steps a part takes through a span. Only a redundant one's windows must be told apart."""
    return state.terms.pieces if part.redundant else 1


@inline_kernel
def worth_of_wear(state: PlanState, part: Record, timing: int, outlook: Outlook, last: LastJobs) -> float:
    if not state.terms.values_wear:
        return 0.0
    timings = state.timings
    period, first_slot, slots = (
        timings.periods[timing],
        timings.first_slots[timing],
        timings.slot_counts[timing],
    )
    wait = max(wait_after_horizon(state.terms, period, first_slot, slots), part.least_wait)
    duties = worth_of_duties(part, state.checkpoints, last, outlook.time_failed) if part.duties else 0.0
    return worth_of_outlook(part, outlook, wait) + duties


@inline_kernel
def follow_row(
    state: PlanState, component: int, timing: int, row: Codes, working: Floats, lost: Floats
) -> tuple[float, float, float]:
    """Follow one component through a row of codes. Fills its leaf's figures and returns its `CHARGES`."""
    part = state.parts[component]
    outlook, last, price, failures, exposure = outlook_at_start(part), NO_JOBS_YET, 0.0, 0.0, 0.0
    spend = part.monitoring_cost + part.failure_cost * part.failed_at_start
    steps, windows = pieces_for(state, part), state.terms.pieces
    for at in range(len(row)):
        checkpoint = state.checkpoints[at]
        for step in range(steps):
            outlook, failed = run_on(part, outlook, checkpoint.span / steps)
            spend, failures = spend + part.failure_cost * failed, failures + failed
            if checkpoint.ends_window:
                time_down = part.failure_downtime * failures * steps / windows
                # The members of a block are out in turn, so each is out in a window of its own.
                time_down += exposure if exposure and step == part.turn % steps else 0.0
                value = leaf_lost(state.terms, part, time_down, checkpoint.window_span)
                for window in range(step, windows if step + 1 == steps else step + 1):
                    lost[checkpoint.window + window], failures = value, 0.0
        working[at] = leaf_reliability(part, reliability(outlook.wear))
        spend, price = spend + part.cost[row[at]], price + change_price(state, component, at, row[at])
        if part.duties:
            price += PRICING.late_penalty * strains(part, state.checkpoints, at, last, outlook.time_failed)[0]
            last = after_duty(last, at, row[at])
        outlook, exposure = after_job(part, outlook, row[at]), exposure_of(checkpoint, part, row[at])
    return spend, worth_of_wear(state, part, timing, outlook, last), price


@inner_kernel
def take_row(state: PlanState, component: int) -> None:
    """Bring a component's leaf and charges up to date with its codes."""
    own, total, timing = state.charges[component], state.charges[-1], state.timing_of[component]
    row, working, lost = state.codes[component], state.working[component], state.lost[component]
    spend, wear_left, price = follow_row(state, component, timing, row, working, lost)
    total.spend += spend - own.spend
    total.wear_left += wear_left - own.wear_left
    total.change_price += price - own.change_price
    own.spend, own.wear_left, own.change_price = spend, wear_left, price


@inner_kernel
def refresh(state: PlanState) -> None:
    """Compute all of a state's figures from its codes."""
    for charges in state.charges:
        charges.spend = charges.wear_left = charges.change_price = 0.0
    for at in range(len(state.checkpoints)):
        store_work(state.work, at, NO_WORK)
    for component in range(len(state.parts)):
        take_row(state, component)
        part, row = state.parts[component], state.codes[component]
        for at in range(len(row)):
            store_work(
                state.work, at, with_job(load_work(state.work, at), state.checkpoints[at], part, row[at], 1.0)
            )
    for at in range(len(state.queues)):
        work, queue = load_work(state.work, at), state.queues[at]
        fill_queue(queue, state.checkpoints[at], state.parts, state.codes[:, at])
        state.crew_times[at] = time_with(
            queue, int(work.jobs), NO_JOB, NO_JOB, work.duration, state.tally, state.loads
        )
    propagate(state.tree, WORKING, state.working, state.tally)
    propagate(state.tree, lost_figure(state.terms), state.lost, state.tally)
