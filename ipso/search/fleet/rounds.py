"""A fleet's rounds: how long each machine's visit takes at each checkpoint, and what room that leaves."""

import math
from typing import NamedTuple

import numpy as np

from ipso.evaluation.equations.crews import crew_time, first_free
from ipso.evaluation.equations.limits import BLACKOUT, STOP_LENGTH, excess
from ipso.evaluation.equations.stops import NO_WORK, visit_length, with_job
from ipso.kernels.compiling import Codes, Floats, Ints, Records, inline_kernel, inner_kernel, kernel
from ipso.kernels.references import passed_by_reference
from ipso.search.local.queues import NO_JOB, swap_job
from ipso.search.local.state import PlanState


@passed_by_reference
class Rounds(NamedTuple):
    # By checkpoint: how long its round may take, and the number and sum of its visits.
    limits: Floats
    counts: Ints
    totals: Floats
    # And how long it takes, or NaN where that has yet to be worked out.
    lengths: Floats
    # By checkpoint: the visits by machine, and longest first.
    visits: Floats
    queues: Floats
    # Scratch, by machine and by crew.
    queue: Floats
    loads: Floats
    # With the longest job on every component.
    longest_visit: float


def new_rounds(fleet: PlanState) -> Rounds:
    terms, checkpoints = fleet.terms, len(fleet.checkpoints)
    parts = fleet.parts[: len(fleet.parts) // terms.machines]
    rounds = Rounds(
        limits=fleet.checkpoints["room"][:, [STOP_LENGTH, BLACKOUT]].min(axis=1),
        counts=np.zeros(checkpoints, dtype=np.int64),
        totals=np.zeros(checkpoints),
        lengths=np.zeros(checkpoints),
        visits=np.zeros((checkpoints, terms.machines)),
        queues=np.empty((checkpoints, terms.machines)),
        queue=np.empty(terms.machines),
        loads=np.empty(terms.fleet_crews),
        longest_visit=float(terms.shutdown_duration + parts["duration"].max(axis=1).sum()),
    )
    enter_visits(rounds, fleet.checkpoints, parts, fleet.codes, 0)
    return rounds


@inline_kernel
def _queued(visit: float) -> float:
    return visit if visit > 0.0 else NO_JOB


@kernel
def enter_visits(rounds: Rounds, checkpoints: Records, parts: Records, codes: Codes, first: int) -> None:
    """Note the visits that the rows of the machine `first` call for, or of several machines from it on."""
    for machine in range(len(codes) // len(parts)):
        for at in range(len(checkpoints)):
            work = NO_WORK
            for index in range(len(parts)):
                work = with_job(
                    work, checkpoints[at], parts[index], codes[machine * len(parts) + index, at], 1.0
                )
            visit, former = visit_length(checkpoints[at], work), rounds.visits[at, first + machine]
            if visit != former and rounds.limits[at] < math.inf:
                count = swap_job(
                    rounds.queues[at], rounds.counts[at], _queued(former), _queued(visit), rounds.queue
                )
                for place in range(count):
                    rounds.queues[at, place] = rounds.queue[place]
                rounds.visits[at, first + machine], rounds.counts[at] = visit, count
                rounds.totals[at], rounds.lengths[at] = rounds.totals[at] + visit - former, math.nan


@inline_kernel
def fullness(rounds: Rounds, at: int, machine: int) -> float:
    """The share of the crews' time that the other machines take."""
    others = rounds.totals[at] - rounds.visits[at, machine]
    return float(others / max(len(rounds.loads) * rounds.limits[at], 1e-300))


@kernel
def is_too_long(rounds: Rounds, at: int) -> bool:
    """It is worked out once after each change to the round."""
    if math.isnan(rounds.lengths[at]):
        rounds.lengths[at] = crew_time(rounds.queues[at, : rounds.counts[at]], rounds.loads)
    return excess(STOP_LENGTH, rounds.lengths[at], rounds.limits[at]) > 0.0


@inner_kernel
def room_for(rounds: Rounds, at: int, machine: int) -> float:
    """The longest visit that the crew with the least to do could make beside the other machines'."""
    limit, own, crews = rounds.limits[at], rounds.visits[at, machine], len(rounds.loads)
    if rounds.counts[at] - (own > 0.0) < crews:
        return float(limit)
    # That crew has at most the mean to do, which may leave room for any visit.
    least = limit * (1 - fullness(rounds, at, machine))
    if least >= rounds.longest_visit:
        return float(least)
    count = swap_job(rounds.queues[at], rounds.counts[at], _queued(own), NO_JOB, rounds.queue)
    crew_time(rounds.queue[:count], rounds.loads)
    return float(limit - rounds.loads[first_free(rounds.loads)])
