"""Re-planning a fleet machine by machine, in one state that holds each in turn."""

import math
from typing import NamedTuple

import numpy as np

from ipso.evaluation.equations.limits import BLACKOUT
from ipso.kernels.compiling import Codes, Ints, copy_row, inner_kernel, kernel
from ipso.search.fleet.parameters import FLEET
from ipso.search.fleet.rounds import Rounds, enter_visits, fullness, is_too_long, room_for
from ipso.search.local.annealing import move_stop
from ipso.search.local.by_products import ByProducts
from ipso.search.local.pricing import Prices, appraise
from ipso.search.local.replanning import Tables
from ipso.search.local.state import PlanState, copy_codes
from ipso.search.local.sweeping import Sweeps, sweep
from ipso.search.local.trial import Trial


class Pass(NamedTuple):
    """One turn for each of some machines."""

    machines: Ints
    # Machines' rows to try as starts. The last few are replaced by those found on the way.
    patterns: Codes
    # What a unit of a crew's time costs in a full round, and the free share of one that lowers that by e.
    full_price: float = 0.0
    price_fading: float = 1.0
    # Whether to visit only the machines of rounds that are too long, to shorten those.
    mending: bool = False


@kernel
def take_machine(fleet: PlanState, rounds: Rounds, state: PlanState, machine: int, turn: Pass) -> None:
    """Put a machine into `state`, with the room that the others leave it."""
    for at in range(len(state.checkpoints) - 1):
        checkpoint, own, limit = state.checkpoints[at], rounds.visits[at, machine], rounds.limits[at]
        if limit == math.inf:
            continue
        free = max(1 - fullness(rounds, at, machine), 0.0)
        checkpoint.crew_price = turn.full_price * math.exp(-free / turn.price_fading)
        # A price keeps rounds within their limit nearly enough, and a later pass sees to the rest.
        room = limit if turn.full_price else room_for(rounds, at, machine)
        if own > 0.0 and (turn.mending or own > room):
            # Longest first is not the best packing, so only the whole round can tell.
            room = min(room, own * (1 - 1e-6)) if is_too_long(rounds, at) else max(room, own)
        checkpoint.room[BLACKOUT] = max(room, 1e-3 * limit)
    for index in range(len(state.parts)):
        row = machine * len(state.parts) + index
        state.parts[index] = fleet.parts[row]
        copy_row(fleet.codes[row], state.codes[index])
        copy_row(fleet.jobs.allowed[row], state.jobs.allowed[index])
        copy_row(fleet.jobs.adopted[row], state.jobs.adopted[index])
        copy_row(fleet.jobs.anchors[row], state.jobs.anchors[index])


@kernel
def put_machine(fleet: PlanState, rounds: Rounds, state: PlanState, machine: int) -> None:
    copy_codes(state.codes, fleet.codes[machine * len(state.parts) :])
    enter_visits(rounds, state.checkpoints, state.parts, state.codes, machine)


@inner_kernel
def _overruns(rounds: Rounds, machine: int) -> bool:
    overruns = False
    for at in range(len(rounds.limits)):
        overruns = overruns or (rounds.visits[at, machine] > 0.0 and is_too_long(rounds, at))
    return overruns


@inner_kernel
def _find_start(
    state: PlanState,
    trial: Trial,
    prices: Prices,
    best: Codes,
    patterns: Codes,
    stop_moves: int,
    rng: np.random.Generator,
) -> None:
    """Try other machines' rows, and moving whole stops, which re-planning one component never would."""
    least = appraise(state, trial, prices).merit
    for attempt in range(len(patterns) + stop_moves):
        if attempt < len(patterns):
            copy_codes(patterns[attempt], state.codes)
        elif not move_stop(state, rng):
            continue
        merit = appraise(state, trial, prices).merit
        if merit < least:
            least = merit
            copy_codes(state.codes, best)
        else:
            copy_codes(best, state.codes)


@kernel
def visit_machines(
    fleet: PlanState,
    rounds: Rounds,
    state: PlanState,
    trial: Trial,
    prices: Prices,
    tables: Tables,
    by_products: ByProducts,
    turn: Pass,
    stop_moves: int,
    sweeps: Sweeps,
    order: Ints,
    rng: np.random.Generator,
) -> int:
    """Returns how many were visited."""
    visited, size = 0, len(state.parts)
    for machine in turn.machines:
        if state.halt[0] or (turn.mending and not _overruns(rounds, machine)):
            continue
        take_machine(fleet, rounds, state, machine, turn)
        own = fleet.codes[machine * size : (machine + 1) * size]
        moves = 0 if state.cyclic or len(state.checkpoints) < 3 else stop_moves
        _find_start(state, trial, prices, own, turn.patterns, moves, rng)
        sweep(state, trial, prices, tables, by_products, sweeps, order, rng)
        put_machine(fleet, rounds, state, machine)
        if len(turn.patterns):
            copy_codes(state.codes, turn.patterns[-1 - visited % FLEET.recent_patterns])
        visited += 1
    return visited
