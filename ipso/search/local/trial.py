"""Trying changes to one component in O(checkpoints).

With the others held still, each of the system's figures is a `Line` in that component's own.
"""

from typing import NamedTuple

import numpy as np

from ipso.evaluation.equations.availability import lost_figure
from ipso.evaluation.equations.blocks import LINE_SIZE, NO_NODE, WORKING, combine, lines_to_root
from ipso.evaluation.equations.stops import Work, is_in_stop, load_work, shared_out, store_work, with_job
from ipso.evaluation.equations.wear import CODE_COUNT, NONE
from ipso.kernels.compiling import Codes, Floats, Record, inline_kernel, inner_kernel
from ipso.kernels.references import passed_by_reference
from ipso.search.local.queues import NO_JOB, swap_job, time_with
from ipso.search.local.state import PlanState, take_row


@passed_by_reference
class Trial(NamedTuple):
    # The system's figures as a `Line` in the component's, by checkpoint and by window.
    working_lines: Floats
    lost_lines: Floats
    # The `Work` of the other components at each checkpoint.
    other_work: Floats
    # With several crews: how long they would take, by checkpoint and this component's code.
    crew_times: Floats
    # The row on trial with its leaf's figures, and the best row tried.
    row: Codes
    working: Floats
    lost: Floats
    kept_row: Codes


def new_trial(state: PlanState) -> Trial:
    checkpoints, windows = state.working.shape[1], state.lost.shape[1]
    return Trial(
        working_lines=np.empty((checkpoints, LINE_SIZE)),
        lost_lines=np.empty((windows, LINE_SIZE)),
        other_work=np.empty_like(state.work),
        crew_times=np.empty((len(state.queues), CODE_COUNT)),
        row=np.zeros(checkpoints, dtype=np.int8),
        working=np.empty(checkpoints),
        lost=np.empty(windows),
        kept_row=np.zeros(checkpoints, dtype=np.int8),
    )


@inline_kernel
def work_on_trial(state: PlanState, trial: Trial, part: Record, at: int, code: int) -> Work:
    """The work at a checkpoint if the component on trial had this code there."""
    work = with_job(load_work(trial.other_work, at), state.checkpoints[at], part, code, 1.0)
    return shared_out(work, trial.crew_times[at, code]) if state.terms.crews > 1 else work


@inline_kernel
def _queued(state: PlanState, part: Record, at: int, code: int) -> float:
    return float(part.duration[code]) if is_in_stop(state.checkpoints[at], part, code) else NO_JOB


@inner_kernel
def _time_crews(state: PlanState, trial: Trial, part: Record, at: int, present: int) -> None:
    queue, count, leaving = (
        state.queues[at],
        int(load_work(state.work, at).jobs),
        _queued(state, part, at, present),
    )
    for code in range(CODE_COUNT):
        coming = _queued(state, part, at, code)
        if code != NONE and coming == NO_JOB:
            trial.crew_times[at, code] = trial.crew_times[at, NONE]
        else:
            total = load_work(trial.other_work, at).duration + max(coming, 0.0)
            trial.crew_times[at, code] = time_with(
                queue, count, leaving, coming, total, state.tally, state.loads
            )


@inner_kernel
def _requeue(state: PlanState, trial: Trial, part: Record, at: int, former: int) -> None:
    queue, count, code = state.queues[at], int(load_work(state.work, at).jobs), trial.kept_row[at]
    length = swap_job(
        queue, count, _queued(state, part, at, former), _queued(state, part, at, code), state.tally
    )
    for index in range(length):
        queue[index] = state.tally[index]
    state.crew_times[at] = trial.crew_times[at, code]


@inner_kernel
def begin_trial(state: PlanState, trial: Trial, component: int) -> None:
    """Prepare to try rows for `component`, starting from its present one."""
    lines_to_root(state.tree, WORKING, component, state.working, state.tally, trial.working_lines)
    lines_to_root(state.tree, lost_figure(state.terms), component, state.lost, state.tally, trial.lost_lines)
    part, row = state.parts[component], state.codes[component]
    for at in range(len(row)):
        store_work(
            trial.other_work,
            at,
            with_job(load_work(state.work, at), state.checkpoints[at], part, row[at], -1.0),
        )
        trial.row[at] = trial.kept_row[at] = row[at]
    for at in range(len(state.queues)):
        _time_crews(state, trial, part, at, row[at])


@inner_kernel
def commit(state: PlanState, trial: Trial, component: int) -> None:
    """Give the component on trial the kept row."""
    part, row = state.parts[component], state.codes[component]
    for at in range(len(state.queues)):
        if row[at] != trial.kept_row[at]:
            _requeue(state, trial, part, at, row[at])
    for at in range(len(row)):
        row[at] = trial.kept_row[at]
        store_work(
            state.work,
            at,
            with_job(load_work(trial.other_work, at), state.checkpoints[at], part, row[at], 1.0),
        )
    take_row(state, component)
    node = state.tree.parent[component]
    while node != NO_NODE:
        combine(state.tree, WORKING, node, state.working, state.tally)
        combine(state.tree, lost_figure(state.terms), node, state.lost, state.tally)
        node = state.tree.parent[node]
