"""One number for a plan: its objectives weighed, plus the price of each limit it presses on.

A limit's excess is relative, and negative while there is room. Its price is an augmented Lagrangian term
(a multiplier and a stiffness) plus a toll on any breach.
"""

import math
from typing import NamedTuple

import numpy as np

from ipso.evaluation.compiling import Flags, Floats, inline_kernel, inner_kernel, kernel
from ipso.evaluation.figures import FLOOR_TOLERANCE, LIMIT_TOLERANCE, span_availability
from ipso.evaluation.wear import NONE
from ipso.search.board import Board, measured_span, refresh, trace
from ipso.search.focus import Focus, focus_on


class Aim(NamedTuple):
    """What a particle minimises: `cost_weight * cost + loss_weight * unavailability`, keeping `floor`."""

    cost_weight: float
    loss_weight: float
    floor: float


class Prices(NamedTuple):
    aim: Aim
    # -1 / ln(floor): it makes the floor's excess a share of the hazard that the floor allows.
    floor_scale: float
    stiffness: float
    toll: float
    # Multipliers, by checkpoint; the budget has one.
    floor: Floats
    stop: Floats
    budget: Floats
    # Stops whose shutdown counts as paid already, so that no single job has to justify it.
    sunk: Flags


class Outcome(NamedTuple):
    cost: float
    unavailability: float
    lowest_reliability: float
    # The weighed objectives, and the multipliers' terms.
    objective: float
    pressure: float
    # Summed excesses over the aim's floor and the stop limit, and over the budget.
    breach: float
    overspend: float
    # Within the system's own limits, whatever the aim.
    feasible: bool


def new_prices(board: Board, aim: Aim, toll: float = 0.0) -> Prices:
    """Prices with no multipliers and no stiffness."""
    checkpoints = len(board.spans)
    floor_scale = 1 / max(-math.log(aim.floor), 1e-12) if aim.floor > 0 else 0.0
    floor, stop = np.zeros((2, checkpoints))
    return Prices(
        aim, floor_scale, 0.0, toll, floor, stop, np.zeros(1), np.zeros(checkpoints, dtype=np.bool_)
    )


@inline_kernel
def merit(outcome: Outcome, toll: float) -> float:
    return outcome.objective + outcome.pressure + toll * (outcome.breach + outcome.overspend)


@inline_kernel
def floor_excess(prices: Prices, reliability: float) -> float:
    if prices.aim.floor <= 0.0:
        return -1.0
    ratio = reliability / (prices.aim.floor * (1 - FLOOR_TOLERANCE / 2))
    # Near the floor, a quotient stands in for the slower logarithm.
    shortfall = 2 * (1 - ratio) / (1 + ratio) if ratio > 0.5 else -math.log(max(ratio, 1e-300))
    return shortfall * prices.floor_scale


@inline_kernel
def limit_excess(value: float, limit: float) -> float:
    return value / (limit * (1 + LIMIT_TOLERANCE / 2)) - 1.0 if limit > 0.0 else min(value, 1.0)


@inline_kernel
def pressure(excess: float, multiplier: float, stiffness: float) -> float:
    force = multiplier + stiffness * excess
    return force * force / (2 * stiffness) if force > 0.0 else 0.0


@inline_kernel
def try_row(board: Board, focus: Focus, prices: Prices, component: int) -> Outcome:
    """The plan's outcome if the component in focus took `focus.row`."""
    terms, part, span = board.terms, board.parts[component], measured_span(board)
    board.totals[0].trials += 1
    cost = board.totals[0].own_costs - board.own_cost[component]
    cost += trace(board, component, focus.row, focus.working, focus.lost)
    lowest, longest, stop_time, available, pressed, breach = 1.0, 0.0, 0.0, 0.0, 0.0, 0.0
    working, lost, pretended = focus.working_line, focus.lost_line, False
    for at in range(len(focus.row)):
        if board.spans[at] > 0.0:
            reliability = working.base[at] + working.slope[at] * focus.working[at]
            excess = floor_excess(prices, reliability)
            lowest, breach = min(lowest, reliability), breach + max(0.0, excess)
            pressed += pressure(excess, prices.floor[at], prices.stiffness)
        length, used = 0.0, focus.others.jobs[at] > 0 or focus.row[at] != NONE
        if used or prices.sunk[at]:
            length = terms.shutdown_duration + focus.others.work[at] + part.duration[focus.row[at]]
            cost, stop_time, pretended = cost + terms.shutdown_cost, stop_time + length, pretended or not used
        if terms.stop_limit < math.inf:
            excess = limit_excess(length, terms.stop_limit)
            longest, breach = max(longest, length), breach + max(0.0, excess)
            pressed += pressure(excess, prices.stop[at], prices.stiffness)
        if terms.by_cycle and at < len(focus.lost):
            share = min(lost.cap[at], lost.base[at] + lost.slope[at] * focus.lost[at])
            available += span_availability(span, share, length) / len(focus.lost)
    if not terms.by_cycle:
        available = span_availability(
            span, min(lost.cap[0], lost.base[0] + lost.slope[0] * focus.lost[0]), stop_time
        )
    overspend = limit_excess(cost, terms.budget)
    return Outcome(
        cost,
        1 - available,
        lowest,
        prices.aim.cost_weight * cost + prices.aim.loss_weight * (1 - available),
        pressed + pressure(overspend, prices.budget[0], prices.stiffness),
        breach,
        max(0.0, overspend),
        lowest >= terms.floor * (1 - FLOOR_TOLERANCE / 2)
        and limit_excess(longest, terms.stop_limit) <= 0.0
        and overspend <= 0.0
        and not pretended,
    )


@inner_kernel
def row_outcome(board: Board, focus: Focus, prices: Prices, component: int) -> Outcome:
    """`try_row`, compiled once for the callers that can afford a call."""
    return try_row(board, focus, prices, component)


@kernel
def appraise(board: Board, focus: Focus, prices: Prices) -> Outcome:
    """Refresh the board and return its outcome."""
    refresh(board)
    first = len(board.parts) - 1
    focus_on(board, focus, first)
    return row_outcome(board, focus, prices, first)


@inline_kernel
def excesses_at(board: Board, prices: Prices, at: int) -> tuple[float, float]:
    """The board's excess over the floor and over the stop limit at one checkpoint."""
    over_floor = floor_excess(prices, board.working[-1, at]) if board.spans[at] > 0.0 else -1.0
    length = board.terms.shutdown_duration + board.stops.work[at] if board.stops.jobs[at] else 0.0
    return over_floor, limit_excess(length, board.terms.stop_limit)


@kernel
def update_multipliers(board: Board, prices: Prices, cost: float) -> None:
    """Raise the multiplier of each limit that is broken, and lower that of each with room."""
    for at in range(len(board.spans)):
        over_floor, over_stop = excesses_at(board, prices, at)
        prices.floor[at] = max(0.0, prices.floor[at] + prices.stiffness * over_floor)
        prices.stop[at] = max(0.0, prices.stop[at] + prices.stiffness * over_stop)
    prices.budget[0] = max(0.0, prices.budget[0] + prices.stiffness * limit_excess(cost, board.terms.budget))
