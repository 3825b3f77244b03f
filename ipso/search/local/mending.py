"""Mending a state that breaks a limit: more work before the weakest moment, less in an overfull stop."""

import math

from ipso.evaluation.equations.limits import FLOOR
from ipso.evaluation.equations.stops import load_work
from ipso.evaluation.equations.wear import CODE_COUNT, NONE, REPLACE
from ipso.kernels.compiling import copy_row, inline_kernel, inner_kernel, kernel
from ipso.search.local.moves import rule_move, rule_moves
from ipso.search.local.parameters import MENDING
from ipso.search.local.pricing import Appraisal, Prices, appraise, measure_excesses, try_row
from ipso.search.local.state import PlanState, is_allowed, slots_of, suits_timing
from ipso.search.local.trial import Trial, begin_trial, commit


@inline_kernel
def _worst_breach(prices: Prices) -> tuple[int, bool]:
    """The checkpoint that breaks a limit most, and whether that limit is on the stop."""
    worst, checkpoints = 0, len(prices.sunk)
    for index in range(len(prices.limits) - 1):
        if prices.limits[index].excess > prices.limits[worst].excess:
            worst = index
    return worst % checkpoints, worst // checkpoints != FLOOR


@inner_kernel
def _keep_if_better(
    state: PlanState, trial: Trial, prices: Prices, component: int, now: Appraisal, best: float
) -> float:
    """Try `trial.row`, keep it if it mends more for its price than `best`, and put the row back."""
    if suits_timing(state, state.timing_of[component], trial.row):
        appraisal = try_row(state, trial, prices, component, state.timing_of[component])
        mended = now.breach - appraisal.breach
        value = mended / max(appraisal.objective - now.objective, 1e-12)
        if mended > 1e-9 * now.breach and value > best:
            copy_row(trial.row, trial.kept_row)
            best = value
    copy_row(state.codes[component], trial.row)
    return best


@inner_kernel
def _best_mend(state: PlanState, trial: Trial, prices: Prices, component: int, now: Appraisal) -> float:
    """Keep the component's best change against the worst breach. Returns its value, 0 if there is none."""
    slots, best = slots_of(state, state.timing_of[component]), 0.0
    if state.cyclic:
        for move in range(rule_moves(state, state.timing_of[component])):
            if rule_move(state, trial, component, state.timing_of[component], move):
                best = _keep_if_better(state, trial, prices, component, now, best)
        return best
    measure_excesses(state, prices, now.spend)
    worst, is_stop = _worst_breach(prices)
    looked = 0
    for slot in range(len(slots) - 1, -1, -1):
        at, present = slots[slot], trial.row[slots[slot]]
        if at > worst or (at == worst) != is_stop or (looked and not load_work(state.work, at).jobs):
            continue
        for code in range(NONE, present) if is_stop else range(present + 1, CODE_COUNT):
            if is_allowed(state, component, at, code):
                trial.row[at] = code
                best = _keep_if_better(state, trial, prices, component, now, best)
        looked += 1
        if present == REPLACE or looked == MENDING.stops_looked_back:
            break
    return best


@kernel
def mend(state: PlanState, trial: Trial, prices: Prices) -> bool:
    """Change codes until the floor and the limits on stops hold, best value first. False if no change helps.

    It always ends, since each change lessens the breach.
    """
    now, bar = appraise(state, trial, prices), math.inf
    while now.breach > 0.0 and not state.halt[0]:
        runner_up, changed = 0.0, False
        for component in range(len(state.parts)):
            begin_trial(state, trial, component)
            value = _best_mend(state, trial, prices, component, now)
            if value < bar:
                runner_up = max(runner_up, value)
            else:
                copy_row(trial.kept_row, trial.row)
                now, changed = try_row(state, trial, prices, component, state.timing_of[component]), True
                commit(state, trial, component)
            if now.breach == 0.0 or state.halt[0]:
                break
        if runner_up == 0.0 and not changed:
            return False
        bar = MENDING.nearly_as_good * runner_up if runner_up else bar
    return now.breach == 0.0
