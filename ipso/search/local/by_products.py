"""Keeping the good plans that a refinement passes through on its way."""

from typing import NamedTuple

import numpy as np

from ipso.evaluation.equations.terms import Terms
from ipso.kernels.compiling import Codes, Floats, Ints, copy_row, inner_kernel, kernel
from ipso.kernels.references import passed_by_reference
from ipso.search.local.parameters import MEMORY
from ipso.search.local.pricing import Appraisal
from ipso.search.local.state import PlanState
from ipso.search.staircase import Staircase, is_dominated


@passed_by_reference
class ByProducts(NamedTuple):
    to_beat: Staircase
    # A plan must be better than the others by this share in one objective.
    margin: float
    # By place; a free place has infinite cost.
    costs: Floats
    losses: Floats
    periods: Floats
    first_slots: Floats
    timing_of: Ints
    codes: Codes


def new_by_products(state: PlanState, to_beat: Staircase) -> ByProducts:
    places = min(MEMORY.most_by_products, 1 + MEMORY.most_by_product_bytes // state.codes.size)
    margin = 1e-11 if len(state.parts) <= MEMORY.most_components_kept_exactly else MEMORY.by_product_margin
    costs, losses, periods, first_slots = np.full((4, places), np.inf)
    timing_of = np.empty((places, len(state.timing_of)), dtype=np.int64)
    codes = np.empty((places, *state.codes.shape), dtype=np.int8)
    return ByProducts(to_beat, margin, costs, losses, periods, first_slots, timing_of, codes)


@kernel
def loss_of(terms: Terms, appraisal: Appraisal) -> float:
    return 1 - appraisal.lowest_reliability if terms.maximise_reliability else appraisal.time_lost


@inner_kernel
def is_worth_keeping(state: PlanState, kept: ByProducts, appraisal: Appraisal) -> bool:
    cost, loss = appraisal.cost * (1 + kept.margin), loss_of(state.terms, appraisal) * (1 + kept.margin)
    if not appraisal.feasible or is_dominated(kept.to_beat, cost, loss):
        return False
    outdone = False
    for place in range(len(kept.costs)):
        outdone |= (kept.costs[place] <= cost) & (kept.losses[place] <= loss)
    return not outdone


@inner_kernel
def keep_by_product(
    state: PlanState, kept: ByProducts, appraisal: Appraisal, component: int, timing: int, row: Codes
) -> None:
    """Keep the state's plan, with this timing and row for one component, unless a known plan is as good.

    When no place is free, the plan takes the place of the one nearest in cost.
    """
    if not is_worth_keeping(state, kept, appraisal):
        return
    cost, loss = appraisal.cost, loss_of(state.terms, appraisal)
    chosen, nearest = 0, np.inf
    for place in range(len(kept.costs)):
        if kept.costs[place] >= cost and kept.losses[place] >= loss:
            kept.costs[place] = kept.losses[place] = np.inf
        distance = abs(kept.costs[place] - cost) if kept.costs[place] < np.inf else -1.0
        if distance < nearest:
            chosen, nearest = place, distance
    kept.costs[chosen], kept.losses[chosen] = cost, loss
    kept.periods[chosen], kept.first_slots[chosen] = (
        state.timings.periods[0],
        state.timings.first_slots[0],
    )
    for each in range(len(state.codes)):
        kept.timing_of[chosen, each] = timing if each == component else state.timing_of[each]
        copy_row(row if each == component else state.codes[each], kept.codes[chosen, each])
