"""One number for a plan: its objectives weighed, plus the price of each limit it presses on.

A limit's excess is relative, and negative while there is room. Its price is an augmented Lagrangian term
(a multiplier and a stiffness) plus a penalty on any breach.
"""

import math
from typing import NamedTuple

import numpy as np

from ipso.evaluation.equations.availability import time_lost, window_term
from ipso.evaluation.equations.blocks import load_line, value_on
from ipso.evaluation.equations.limits import BUDGET, FIRST_STOP_LIMIT, FLOOR, TURNAROUND, excess, stop_excess
from ipso.evaluation.equations.stops import Work, opened, stop_cost, stop_length, visit_length
from ipso.kernels.compiling import Flags, Floats, Record, Records, inline_kernel, inner_kernel, record_type
from ipso.kernels.references import passed_by_reference
from ipso.search.local.parameters import PRICING
from ipso.search.local.state import PlanState, follow_row, refresh, work_at
from ipso.search.local.trial import Trial, begin_trial, work_on_trial

_LIMIT = record_type(("multiplier", "f8"), ("stiffness", "f8"), ("penalty", "f8"), ("excess", "f8"))


class Aim(NamedTuple):
    """What a particle minimises: `cost_weight * cost + loss_weight * time_lost`, keeping `floor`."""

    cost_weight: float
    loss_weight: float
    floor: float


@passed_by_reference
class Prices(NamedTuple):
    aim: Aim
    # -1 / ln(floor): it makes the floor's excess a share of the hazard that the floor allows.
    floor_scale: float
    # The floor and then the limits on a stop, each at every checkpoint; the budget is last, and stands once.
    limits: Records
    # The limits on a stop that the system has end before this one.
    end_of_stop_limits: int
    # Stops whose shutdown counts as paid already, so that no single job has to justify it.
    sunk: Flags


class Appraisal(NamedTuple):
    # What a budget caps; and that with the worth of the wear left.
    spend: float
    cost: float
    time_lost: float
    lowest_reliability: float
    # The weighed objectives with the price of changes; and that with the limits' prices.
    objective: float
    merit: float
    # Summed excesses over the aim's floor, the duties and the limits on stops, and over the budget.
    breach: float
    overspend: float
    # Within the system's own limits, whatever the aim.
    feasible: bool


def new_prices(state: PlanState, aim: Aim) -> Prices:
    """Prices under which every limit is hard."""
    checkpoints, end = len(state.checkpoints), BUDGET if state.terms.has_windows else TURNAROUND
    limits = np.zeros((1 + end - FIRST_STOP_LIMIT) * checkpoints + 1, dtype=_LIMIT)
    limits["penalty"] = PRICING.prohibitive_penalty
    return Prices(aim, floor_scale(aim), limits, end, np.zeros(checkpoints, dtype=np.bool_))


def floor_scale(aim: Aim) -> float:
    return 1 / max(-math.log(aim.floor), 1e-12) if aim.floor > 0 else 1.0


def penalties_of(prices: Prices, limit: int) -> Floats:
    """By checkpoint, for a limit on a stop. Changing them changes the prices."""
    first = (1 + limit - FIRST_STOP_LIMIT) * len(prices.sunk)
    return np.asarray(prices.limits["penalty"][first : first + len(prices.sunk)])


@inline_kernel
def priced_limit(prices: Prices, limit: int, at: int) -> Record:
    return prices.limits[(0 if limit == FLOOR else 1 + limit - FIRST_STOP_LIMIT) * len(prices.sunk) + at]


@inline_kernel
def floor_excess(prices: Prices, reliability: float) -> float:
    return excess(FLOOR, reliability, prices.aim.floor) * prices.floor_scale


@inline_kernel
def limit_price(limit: Record, over: float) -> float:
    force = limit.multiplier + limit.stiffness * over
    pressure = force * force / (2 * limit.stiffness) if force > 0.0 else 0.0
    return float(pressure + limit.penalty * max(0.0, over))


@inline_kernel
def limit_force(limit: Record, over: float) -> float:
    """The slope of `limit_price`."""
    return float(max(0.0, limit.multiplier + limit.stiffness * over) + (limit.penalty if over > 0.0 else 0.0))


@inline_kernel
def as_priced(prices: Prices, at: int, work: Work) -> Work:
    return opened(work) if prices.sunk[at] else work


@inline_kernel
def crew_time_price(checkpoint: Record, work: Work) -> float:
    return float(checkpoint.crew_price * visit_length(checkpoint, work)) if checkpoint.crew_price else 0.0


@inline_kernel
def stop_limits_price(prices: Prices, checkpoint: Record, at: int, work: Work) -> tuple[float, float]:
    """The price of all the limits on one stop, and their summed breach."""
    price = breach = 0.0
    for limit in range(FIRST_STOP_LIMIT, prices.end_of_stop_limits):
        if checkpoint.room[limit] < math.inf:
            over = stop_excess(limit, checkpoint, work)
            price, breach = (
                price + limit_price(priced_limit(prices, limit, at), over),
                breach + max(0.0, over),
            )
    return price, breach


@inner_kernel
def try_row(state: PlanState, trial: Trial, prices: Prices, component: int, timing: int) -> Appraisal:
    """The plan's appraisal if the component on trial took this timing and `trial.row`."""
    part, own, total = state.parts[component], state.charges[component], state.charges[-1]
    state.trials[0] += 1
    spend, wear_left, changes = follow_row(state, component, timing, trial.row, trial.working, trial.lost)
    spend, wear_left = total.spend - own.spend + spend, total.wear_left - own.wear_left + wear_left
    changes += total.change_price - own.change_price
    lowest, stopped, summed, price, feasible = 1.0, 0.0, 0.0, 0.0, changes < PRICING.late_penalty / 2
    breach = 0.0 if feasible else changes / PRICING.late_penalty
    for at in range(len(trial.row)):
        checkpoint = state.checkpoints[at]
        if checkpoint.checks_floor:
            reliability = value_on(load_line(trial.working_lines, at), trial.working[at])
            over = floor_excess(prices, reliability)
            lowest, breach = min(lowest, reliability), breach + max(0.0, over)
            price += limit_price(priced_limit(prices, FLOOR, at), over)
        real_work = work_on_trial(state, trial, part, at, trial.row[at])
        work = as_priced(prices, at, real_work)
        spend, stopped = spend + stop_cost(checkpoint, work), stopped + stop_length(checkpoint, work)
        stop_price, stop_breach = stop_limits_price(prices, checkpoint, at, work)
        changes += crew_time_price(checkpoint, work)
        price, breach = price + stop_price, breach + stop_breach
        feasible = feasible and work.jobs == real_work.jobs and stop_breach == 0.0
        for window in range(
            checkpoint.window, checkpoint.window + checkpoint.ends_window * state.terms.pieces
        ):
            lost = value_on(load_line(trial.lost_lines, window), trial.lost[window])
            summed, stopped = summed + window_term(state.terms, checkpoint.window_span, lost, stopped), 0.0
    bounds, cost, lost = (
        state.terms.bounds,
        spend + wear_left,
        time_lost(state.terms, summed, len(trial.lost)),
    )
    overspend = excess(BUDGET, spend, bounds[BUDGET])
    objective = prices.aim.cost_weight * cost + prices.aim.loss_weight * lost + changes
    merit = objective + price + limit_price(prices.limits[-1], overspend)
    feasible = feasible and overspend <= 0.0 and excess(FLOOR, lowest, bounds[FLOOR]) <= 0.0
    return Appraisal(spend, cost, lost, lowest, objective, merit, breach, max(0.0, overspend), feasible)


@inner_kernel
def appraise(state: PlanState, trial: Trial, prices: Prices) -> Appraisal:
    """Refresh the state and return its appraisal."""
    refresh(state)
    last = len(state.parts) - 1
    begin_trial(state, trial, last)
    return try_row(state, trial, prices, last, state.timing_of[last])


@inner_kernel
def measure_excesses(state: PlanState, prices: Prices, spend: float) -> None:
    """Note in each limit how far the state's plan exceeds it."""
    for at in range(len(state.checkpoints)):
        checkpoint, work = state.checkpoints[at], work_at(state, at)
        over = floor_excess(prices, state.working[-1, at]) if checkpoint.checks_floor else -1.0
        priced_limit(prices, FLOOR, at).excess = over
        for limit in range(FIRST_STOP_LIMIT, prices.end_of_stop_limits):
            priced_limit(prices, limit, at).excess = stop_excess(limit, checkpoint, work)
    prices.limits[-1].excess = excess(BUDGET, spend, state.terms.bounds[BUDGET])
