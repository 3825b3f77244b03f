"""Annealing: for small systems, where one job is too large a share of a limit for prices to settle."""

import math
from typing import NamedTuple

import numpy as np

from ipso.evaluation.compiling import Codes, Floats, Ints, inline_kernel, inner_kernel, kernel
from ipso.evaluation.wear import NONE
from ipso.search.board import Board
from ipso.search.focus import Focus, commit, copy_row, focus_on
from ipso.search.harvest import Harvest, gather, is_new, loss_of
from ipso.search.moves import FREE_MOVES, RULE_MOVES, free_move, rule_move
from ipso.search.pricing import Outcome, Prices, appraise, merit, try_row

_TRIALS_PER_VISIT = 8
_TOLL_STEP = 1.02


class Cooling(NamedTuple):
    visits: int
    hottest: float
    coldest: float


class Timings(NamedTuple):
    """Common periods near the board's, in order, that give the same number of slots."""

    periods: Floats
    first_slots: Floats
    present: int


class Memory(NamedTuple):
    """Copies of the board's codes: to undo a change, and the best met."""

    undo: Codes
    best_codes: Codes
    best_lanes: Ints


@inline_kernel
def _below(rng: np.random.Generator, count: int) -> int:
    return int(rng.random() * count)


@inner_kernel
def _copy_codes(source: Codes, target: Codes) -> None:
    for component in range(len(source)):
        copy_row(source[component], target[component])


@inner_kernel
def _retime(board: Board, timings: Timings, index: int) -> None:
    period, first_slot, last = timings.periods[index], timings.first_slots[index], len(board.spans) - 1
    board.lanes.periods[0], board.lanes.first_slots[0] = period, first_slot
    for at in range(1, last):
        board.spans[at] = period
    board.spans[0], board.spans[last] = first_slot, board.terms.horizon - first_slot - (last - 1) * period


@inline_kernel
def _propose(board: Board, focus: Focus, component: int, lane: int, rng: np.random.Generator) -> int:
    """Put a neighbour of the kept row into `focus.row`. Returns its lane, or -1 if there is no change."""
    lanes, part, row = board.lanes, board.parts[component], focus.row
    changed, former = False, lane
    copy_row(focus.kept_row, row)
    if lanes.choices.shape[1] > 1 and rng.random() < 0.15:
        lane = lanes.choices[component, _below(rng, lanes.choices.shape[1])]
        changed = lane != former
        for at in range(len(row)):
            row[at] = NONE
        for slot in range(min(lanes.sizes[lane], lanes.sizes[former])):
            row[lanes.slots[lane, slot]] = focus.kept_row[lanes.slots[former, slot]]
    slots = lanes.slots[lane, : lanes.sizes[lane]]
    has_shutdown = board.terms.shutdown_cost > 0.0 or board.terms.shutdown_duration > 0.0
    slot = _below(rng, len(slots))
    for _ in range(_below(rng, 2) + (not changed) + (changed and board.cyclic)):
        if board.cyclic:
            changed |= rule_move(part, row, slots, _below(rng, len(slots)), _below(rng, RULE_MOVES))
            continue
        # Opening a stop for one job seldom pays, so look where there is work already.
        while has_shutdown and not board.stops.jobs[slots[slot]] and rng.random() < 0.9:
            slot = _below(rng, len(slots))
        changed |= free_move(part, row, slots, focus.others.jobs, slot, _below(rng, FREE_MOVES))
        slot = (slot + 1) % len(slots) if rng.random() < 0.5 else _below(rng, len(slots))
    return lane if changed and not (lanes.needs_work_now[lane] and row[0] == NONE) else -1


@inner_kernel
def _visit(
    board: Board,
    focus: Focus,
    prices: Prices,
    harvest: Harvest,
    now: Outcome,
    toll: float,
    temperature: float,
    rng: np.random.Generator,
) -> Outcome:
    """Try a few moves on one component."""
    component, moved = _below(rng, len(board.parts)), False
    focus_on(board, focus, component)
    for _ in range(_TRIALS_PER_VISIT):
        lane = _propose(board, focus, component, board.lane_of[component], rng)
        if lane < 0:
            continue
        outcome = try_row(board, focus, prices, component)
        if outcome.feasible and is_new(harvest, outcome.cost, loss_of(board, outcome)):
            gather(board, harvest, outcome, component, lane, focus.row)
        if _accepts(merit(outcome, toll) - merit(now, toll), temperature, rng):
            copy_row(focus.row, focus.kept_row)
            now, moved, board.lane_of[component] = outcome, True, lane
    if moved:
        commit(board, focus, component)
    return now


@inline_kernel
def _accepts(rise: float, temperature: float, rng: np.random.Generator) -> bool:
    return rise <= 0.0 or (rise < 12 * temperature and rng.random() < math.exp(-rise / temperature))


@inner_kernel
def _move_stop(board: Board, rng: np.random.Generator) -> bool:
    """Move all the work of one stop into a neighbouring slot. False if there was none to move."""
    slots = len(board.spans) - 1
    source = _below(rng, slots)
    target = source + 2 * _below(rng, 2) - 1
    if not board.stops.jobs[source] or not 0 <= target < slots:
        return False
    for row in board.codes:
        row[target], row[source] = max(row[target], row[source]), NONE
    return True


@kernel
def anneal(
    board: Board,
    focus: Focus,
    prices: Prices,
    harvest: Harvest,
    cooling: Cooling,
    timings: Timings,
    memory: Memory,
    rng: np.random.Generator,
) -> None:
    """Walk from the board's plan and leave the best one met on it. The toll on breaches adapts on the way."""
    now, toll, timing = appraise(board, focus, prices), prices.toll, timings.present
    best, best_timing, common = math.inf, timing, len(board.lanes.sizes) == 1
    temperature, decay = cooling.hottest, (cooling.coldest / cooling.hottest) ** (1 / cooling.visits)
    for _ in range(cooling.visits):
        if board.halt[0]:
            break
        if now.breach + now.overspend == 0.0 and now.objective < best:
            best, best_timing = now.objective, timing
            _copy_codes(board.codes, memory.best_codes)
            copy_row(board.lane_of, memory.best_lanes)
        toll = toll / _TOLL_STEP if now.breach + now.overspend == 0.0 else toll * _TOLL_STEP**0.5
        toll, temperature = min(max(toll, 1e-3), 1e6), temperature * decay
        if not common or rng.random() * len(board.parts) > 0.7:
            now = _visit(board, focus, prices, harvest, now, toll, temperature, rng)
            continue
        _copy_codes(board.codes, memory.undo)
        tried = timing
        if len(timings.periods) > 1 and rng.random() < 0.8:
            tried += int(len(timings.periods) ** rng.random()) * (2 * _below(rng, 2) - 1)
            if not 0 <= tried < len(timings.periods):
                continue
            _retime(board, timings, tried)
        elif board.cyclic or not _move_stop(board, rng):
            continue
        outcome = appraise(board, focus, prices)
        if outcome.feasible and is_new(harvest, outcome.cost, loss_of(board, outcome)):
            gather(board, harvest, outcome, len(board.parts) - 1, board.lane_of[-1], board.codes[-1])
        if _accepts(merit(outcome, toll) - merit(now, toll), temperature, rng):
            now, timing = outcome, tried
        else:
            _retime(board, timings, timing)
            _copy_codes(memory.undo, board.codes)
            appraise(board, focus, prices)
    if best < math.inf:
        _copy_codes(memory.best_codes, board.codes)
        copy_row(memory.best_lanes, board.lane_of)
        if common:
            _retime(board, timings, best_timing)
