"""Annealing: for small systems, where one job is too large a share of a limit for prices to settle."""

import math
from typing import NamedTuple

import numpy as np

from ipso.evaluation.checkpoints import NO_MARKS, set_terms
from ipso.evaluation.equations.stops import NO_WORK, is_online, load_work, opened, stop_cost, stop_length
from ipso.evaluation.equations.wear import CODE_COUNT, NONE
from ipso.kernels.compiling import (
    Codes,
    Floats,
    Ints,
    Record,
    Records,
    copy_row,
    inline_kernel,
    inner_kernel,
    kernel,
)
from ipso.search.local.by_products import ByProducts, keep_by_product
from ipso.search.local.moves import FREE_MOVES, free_move, rule_move, rule_moves
from ipso.search.local.parameters import ANNEALING, PRICING
from ipso.search.local.pricing import Appraisal, Prices, appraise, measure_excesses, try_row
from ipso.search.local.replanning import Jitter, Tables, replan, slack
from ipso.search.local.state import PlanState, copy_codes, is_allowed, refresh, slots_of, suits_timing
from ipso.search.local.trial import Trial, begin_trial, commit


class Cooling(NamedTuple):
    visits: int
    hottest: float
    coldest: float


class NearbyPeriods(NamedTuple):
    """Common periods near the state's, in order, that give the same number of slots."""

    periods: Floats
    first_slots: Floats
    present: int
    # Periods are nudged only where no time has a mark.
    marks: Records = NO_MARKS


class Memory(NamedTuple):
    """Copies of the state's codes: to undo a change, and the best met."""

    undo: Codes
    best_codes: Codes
    best_timings: Ints


@inline_kernel
def _below(rng: np.random.Generator, count: int) -> int:
    return int(rng.random() * count)


@inner_kernel
def _retime(state: PlanState, nearby: NearbyPeriods, index: int) -> None:
    if len(nearby.periods) == 1:
        return
    period, first_slot = nearby.periods[index], nearby.first_slots[index]
    state.timings.periods[0], state.timings.first_slots[0] = period, first_slot
    for slot in range(state.timings.slot_counts[0]):
        state.checkpoints[state.timings.places[0, slot]].time = first_slot + slot * period
    state.checkpoints[-1].time = state.terms.horizon
    set_terms(state.terms, period, state.checkpoints, nearby.marks)


@inline_kernel
def _needs_a_new_stop(state: PlanState, part: Record, at: int) -> bool:
    """Whether a job at a checkpoint would have to pay for a shutdown by itself."""
    checkpoint, empty = state.checkpoints[at], opened(NO_WORK)
    dear = stop_cost(checkpoint, empty) + stop_length(checkpoint, empty) > 0.0
    for code in range(CODE_COUNT):
        dear &= not is_online(checkpoint, part, code)
    return dear and not checkpoint.is_turnaround and not load_work(state.work, at).jobs


@inline_kernel
def _propose(state: PlanState, trial: Trial, component: int, timing: int, rng: np.random.Generator) -> int:
    """Put a neighbour of the kept row into `trial.row`. Returns its timing, or -1 if there is no change."""
    timings, row = state.timings, trial.row
    changed, former = False, timing
    copy_row(trial.kept_row, row)
    if timings.choices.shape[1] > 1 and rng.random() < ANNEALING.retiming_chance:
        timing = timings.choices[component, _below(rng, timings.choices.shape[1])]
        changed = timing != former
        for at in range(len(row)):
            row[at] = NONE
        for slot in range(min(timings.slot_counts[timing], timings.slot_counts[former])):
            row[timings.places[timing, slot]] = trial.kept_row[timings.places[former, slot]]
        for at in timings.turnarounds:
            row[at] = trial.kept_row[at]
        row[-1] = NONE
    slots = slots_of(state, timing)
    if not len(slots):
        return -1
    slot = _below(rng, len(slots))
    for _ in range(_below(rng, 2) + (not changed) + (changed and state.cyclic)):
        if state.cyclic:
            changed = rule_move(state, trial, component, timing, _below(rng, rule_moves(state, timing)))
            continue
        # Opening a stop for one job seldom pays, so look where there is work already.
        while (
            _needs_a_new_stop(state, state.parts[component], slots[slot])
            and rng.random() < ANNEALING.empty_slot_skipped
        ):
            slot = _below(rng, len(slots))
        changed |= free_move(state, trial, component, slots, slot, _below(rng, FREE_MOVES))
        slot = (
            (slot + 1) % len(slots) if rng.random() < ANNEALING.next_slot_chance else _below(rng, len(slots))
        )
    return timing if changed and suits_timing(state, timing, row) else -1


@inner_kernel
def _visit(
    state: PlanState,
    trial: Trial,
    prices: Prices,
    by_products: ByProducts,
    now: Appraisal,
    temperature: float,
    rng: np.random.Generator,
) -> Appraisal:
    """Try a few moves on one component."""
    component, moved = _below(rng, len(state.parts)), False
    begin_trial(state, trial, component)
    for _ in range(ANNEALING.moves_per_visit):
        timing = _propose(state, trial, component, state.timing_of[component], rng)
        if timing < 0:
            continue
        appraisal = try_row(state, trial, prices, component, timing)
        keep_by_product(state, by_products, appraisal, component, timing, trial.row)
        if appraisal.merit - now.merit <= slack(temperature, rng):
            copy_row(trial.row, trial.kept_row)
            now, moved, state.timing_of[component] = appraisal, True, timing
    if moved:
        commit(state, trial, component)
    return now


@inner_kernel
def move_stop(state: PlanState, rng: np.random.Generator) -> bool:
    """Move all the work of one stop into a neighbouring slot. False if there was none to move."""
    slots = len(state.checkpoints) - 1
    source = _below(rng, slots)
    target = source + 2 * _below(rng, 2) - 1
    if not load_work(state.work, source).jobs or not 0 <= target < slots:
        return False
    for component in range(len(state.codes)):
        row = state.codes[component]
        merged = max(row[target], row[source])
        if is_allowed(state, component, target, merged) and is_allowed(state, component, source, NONE):
            row[target], row[source] = merged, NONE
    return True


@inner_kernel
def _adapt_penalties(state: PlanState, prices: Prices, now: Appraisal) -> Appraisal:
    """Raise each broken limit's penalty and lower the others', so the walk keeps crossing their edges."""
    measure_excesses(state, prices, now.spend)
    merit, size = now.objective, len(state.parts)
    for limit in prices.limits:
        change = ANNEALING.penalty_rise if limit.excess > 0.0 else -ANNEALING.penalty_fall
        adapted = max(limit.penalty * (1 + change / size), ANNEALING.least_penalty)
        limit.penalty = min(adapted, PRICING.prohibitive_penalty)
        merit += limit.penalty * max(0.0, limit.excess)
    spend, cost, lost, lowest, objective, _, breach, overspend, feasible = now
    return Appraisal(spend, cost, lost, lowest, objective, merit, breach, overspend, feasible)


@inline_kernel
def _nudged(nearby: NearbyPeriods, index: int, rng: np.random.Generator) -> int:
    """Another period: usually a near one."""
    count = len(nearby.periods)
    return min(max(index + int(count ** rng.random()) * (2 * _below(rng, 2) - 1), 0), count - 1)


@inner_kernel
def _settle_period(
    state: PlanState,
    trial: Trial,
    prices: Prices,
    by_products: ByProducts,
    nearby: NearbyPeriods,
    index: int,
    objective: float,
) -> None:
    """Slide the period for as long as that pays and the limits hold."""
    for step in range(-1, 2, 2):
        while 0 <= index + step < len(nearby.periods):
            _retime(state, nearby, index + step)
            appraisal = appraise(state, trial, prices)
            keep_by_product(
                state, by_products, appraisal, len(state.parts) - 1, state.timing_of[-1], state.codes[-1]
            )
            if appraisal.breach + appraisal.overspend > 0.0 or appraisal.objective >= objective:
                break
            index, objective = index + step, appraisal.objective
    _retime(state, nearby, index)


@kernel
def anneal(
    state: PlanState,
    trial: Trial,
    prices: Prices,
    tables: Tables,
    by_products: ByProducts,
    cooling: Cooling,
    nearby: NearbyPeriods,
    memory: Memory,
    rng: np.random.Generator,
) -> None:
    """Walk from the state's plan and leave the best one met on it."""
    now, period_index, size = appraise(state, trial, prices), nearby.present, len(state.parts)
    best, best_period, one_timing = math.inf, period_index, len(state.timings.sizes) == 1
    temperature, decay = cooling.hottest, (cooling.coldest / cooling.hottest) ** (1 / cooling.visits)
    for _ in range(cooling.visits):
        if state.halt[0]:
            break
        if now.breach + now.overspend == 0.0 and now.objective < best:
            best, best_period = now.objective, period_index
            copy_codes(state.codes, memory.best_codes)
            copy_row(state.timing_of, memory.best_timings)
        now, temperature = _adapt_penalties(state, prices, now), temperature * decay
        if one_timing and rng.random() * size < ANNEALING.shakes_per_round:
            copy_codes(state.codes, memory.undo)
            tried = (
                _nudged(nearby, period_index, rng)
                if rng.random() < ANNEALING.period_nudge_share
                else period_index
            )
            if tried != period_index or (not state.cyclic and move_stop(state, rng)):
                _retime(state, nearby, tried)
                appraisal = appraise(state, trial, prices)
                keep_by_product(state, by_products, appraisal, size - 1, state.timing_of[-1], state.codes[-1])
                if appraisal.merit - now.merit <= slack(temperature, rng):
                    now, period_index = appraisal, tried
                else:
                    _retime(state, nearby, period_index)
                    copy_codes(memory.undo, state.codes)
                    refresh(state)
        if not state.cyclic and rng.random() < ANNEALING.replanned_share:
            jitter = Jitter(ANNEALING.noise, slack(temperature, rng))
            now = replan(state, trial, prices, tables, by_products, _below(rng, size), now, jitter, rng)
        else:
            now = _visit(state, trial, prices, by_products, now, temperature, rng)
    if best < math.inf:
        copy_codes(memory.best_codes, state.codes)
        copy_row(memory.best_timings, state.timing_of)
        if one_timing:
            _settle_period(state, trial, prices, by_products, nearby, best_period, best)
