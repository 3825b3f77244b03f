"""Choosing one variant for each block, by annealing on their tabled effects.

Trying a variant costs a few additions, so a hundred thousand mixes take as long as a few sweeps.
"""

import math
from typing import NamedTuple

import numpy as np

from ipso.evaluation.equations.limits import FLOOR, holds
from ipso.kernels.compiling import Floats, Ints, copy_row, inline_kernel, inner_kernel, kernel
from ipso.search.local.by_products import ByProducts, is_worth_keeping, keep_by_product
from ipso.search.local.pricing import Appraisal
from ipso.search.local.replanning import slack
from ipso.search.local.state import PlanState
from ipso.search.recombination.variants import (
    COST,
    FIRST_EXCESS,
    OBJECTIVE,
    TIME_LOST,
    Variants,
    components_of,
)


class Mix(NamedTuple):
    # By block: its variant now, and in the best mix met.
    chosen: Ints
    best: Ints
    # The figures of the present mix; and for those that are excesses, their multipliers.
    figures: Floats
    multipliers: Floats
    # Scratch, by figure.
    forces: Floats


class Schedule(NamedTuple):
    """The temperature falls and the limits stiffen from round to round, each by a constant factor."""

    rounds: int
    temperature: float
    cooling: float
    stiffness: float
    stiffening: float
    # A multiplier takes this share of its full step after each round, and aims to leave this much room.
    damping: float
    room: float
    # Through the first rounds the aim swings to either side, by up to these weights, to pass along the front.
    swinging_rounds: float
    swing_cost: float
    swing_loss: float
    swing_floor: float
    # The aim's floor and the scale of its excesses, which end before this figure.
    floor: float
    floor_scale: float
    end_of_floor: int


@inner_kernel
def _write(state: PlanState, variants: Variants, chosen: Ints) -> None:
    for block in range(len(chosen)):
        for component in components_of(variants, block):
            copy_row(
                variants.plans[variants.sources[block, chosen[block]], component], state.codes[component]
            )


@inline_kernel
def _estimate(state: PlanState, mix: Mix, schedule: Schedule, effect: Floats) -> Appraisal:
    """The appraisal of the present mix with a variant's effect."""
    shortfall, breach = -math.inf, 0.0
    for index in range(FIRST_EXCESS, len(effect)):
        over = mix.figures[index] + effect[index]
        if index < schedule.end_of_floor:
            shortfall = max(shortfall, over)
        else:
            breach += max(0.0, over)
    lowest, keeps_floor = schedule.floor, shortfall <= 0.0
    if state.terms.maximise_reliability and lowest:
        # Here the aim's floor may be above the system's, and any reliability is a place on the front.
        lowest *= math.exp(-shortfall / schedule.floor_scale)
        keeps_floor = holds(FLOOR, lowest, state.terms.bounds[FLOOR])
    objective, cost = mix.figures[OBJECTIVE] + effect[OBJECTIVE], mix.figures[COST] + effect[COST]
    lost, feasible = mix.figures[TIME_LOST] + effect[TIME_LOST], keeps_floor and not breach
    return Appraisal(
        cost, cost, lost, lowest, objective, objective, breach + max(0.0, shortfall), 0.0, feasible
    )


@inline_kernel
def _raised(schedule: Schedule, swing: float, index: int) -> float:
    """What the swing adds to an excess."""
    return swing * schedule.swing_floor if index < schedule.end_of_floor else 0.0


@kernel
def mix_variants(
    state: PlanState,
    variants: Variants,
    mix: Mix,
    schedule: Schedule,
    by_products: ByProducts,
    rng: np.random.Generator,
) -> None:
    """Leave the best mix in the state's codes. `variants.figures` hold differences from the state's own."""
    effects, figures, multipliers, forces = variants.figures, mix.figures, mix.multipliers, mix.forces
    temperature, stiffness, best = schedule.temperature, schedule.stiffness, math.inf
    for turn in range(schedule.rounds):
        if state.halt[0]:
            break
        swing = math.sin(2 * math.pi * min(1.0, turn / schedule.swinging_rounds))
        by_cost, by_loss = swing * schedule.swing_cost, swing * schedule.swing_loss
        for index in range(FIRST_EXCESS, len(figures)):
            forces[index] = multipliers[index] + stiffness * _raised(schedule, swing, index)
        for block in range(len(mix.chosen)):
            least, taken = math.inf, mix.chosen[block]
            for index in range(len(figures)):
                figures[index] -= effects[block, taken, index]
            for variant in range(variants.counts[block]):
                effect, pressure, worst = effects[block, variant], 0.0, -1.0
                for index in range(FIRST_EXCESS, len(figures)):
                    over = figures[index] + effect[index]
                    pressure += max(0.0, forces[index] + stiffness * over) ** 2
                    worst = max(worst, over)
                merit = effect[OBJECTIVE] + by_cost * effect[COST] + by_loss * effect[TIME_LOST]
                merit += pressure / (2 * stiffness)
                merit += slack(temperature, rng) if merit < least else 0.0
                if merit < least:
                    least, taken = merit, variant
                if worst > 0.0 and not state.terms.maximise_reliability:
                    continue
                mix.chosen[block], found = variant, _estimate(state, mix, schedule, effect)
                if found.objective < best and not found.breach:
                    best = found.objective
                    copy_row(mix.chosen, mix.best)
                if is_worth_keeping(state, by_products, found):
                    _write(state, variants, mix.chosen)
                    keep_by_product(state, by_products, found, 0, 0, state.codes[0])
            mix.chosen[block] = taken
            for index in range(len(figures)):
                figures[index] += effects[block, taken, index]
        for index in range(FIRST_EXCESS, len(figures)):
            over = figures[index] + _raised(schedule, swing, index) + schedule.room
            multipliers[index] = max(0.0, multipliers[index] + schedule.damping * stiffness * over)
        temperature, stiffness = temperature * schedule.cooling, stiffness * schedule.stiffening
    _write(state, variants, mix.best)
