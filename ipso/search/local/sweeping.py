"""Sweeps of re-planning, between which the limits' multipliers adapt: an augmented Lagrangian method."""

import math
from typing import NamedTuple

import numpy as np

from ipso.evaluation.equations.stops import load_work
from ipso.kernels.compiling import Ints, inline_kernel, inner_kernel, kernel
from ipso.search.local.by_products import ByProducts
from ipso.search.local.parameters import PRICING
from ipso.search.local.pricing import Appraisal, Prices, appraise, measure_excesses
from ipso.search.local.replanning import Jitter, Tables, replan
from ipso.search.local.state import PlanState
from ipso.search.local.trial import Trial
from ipso.search.staircase import is_dominated


class Sweeps(NamedTuple):
    most: int
    # Enough: no more changes than this in a sweep, with no more breach than this.
    calm: int
    breach: float = math.inf
    # What each sweep multiplies the stiffness by.
    stiffening: float = 1.0
    # The first sweep's jitter, which fades to none.
    noise: float = 0.0
    slack: float = 0.0
    # Give up on a plan that would still be dominated if it gained this share in both objectives.
    hope: float = 1.0


@inline_kernel
def draw_next(order: Ints, done: int, rng: np.random.Generator) -> int:
    """A random one of the components that are not among the first `done`. It takes the next place."""
    drawn = done + int(rng.random() * (len(order) - done))
    order[done], order[drawn] = order[drawn], order[done]
    return int(order[done])


@inner_kernel
def adapt_multipliers(state: PlanState, prices: Prices, now: Appraisal, stiffening: float) -> float:
    """Raise the multiplier of each broken limit and lower the others'.

    Returns what meeting the limits exactly would add to the objective, at these prices.
    """
    measure_excesses(state, prices, now.spend)
    owed = 0.0
    for limit in prices.limits:
        limit.multiplier = max(0.0, limit.multiplier + limit.stiffness * limit.excess)
        limit.stiffness *= stiffening
        owed += limit.multiplier * limit.excess
    return owed


@kernel
def sweep(
    state: PlanState,
    trial: Trial,
    prices: Prices,
    tables: Tables,
    by_products: ByProducts,
    sweeps: Sweeps,
    order: Ints,
    rng: np.random.Generator,
) -> tuple[Appraisal, bool]:
    """Re-plan every component in random order, again and again. Returns the appraisal, and if it has hope."""
    now = appraise(state, trial, prices)
    for turn in range(sweeps.most):
        now, changes, on_trial = appraise(state, trial, prices) if turn else now, 0, False
        fading = max(0.0, 1 - (turn + 1) / (PRICING.noisy_share * sweeps.most))
        for done in range(len(order)):
            if state.halt[0]:
                return now, False
            component, before = draw_next(order, done, rng), now.merit
            jitter = Jitter(sweeps.noise * fading, sweeps.slack * fading * rng.random())
            now = replan(state, trial, prices, tables, by_products, component, now, jitter, rng)
            changes += now.merit != before
        owed = adapt_multipliers(state, prices, now, sweeps.stiffening)
        for at in range(len(prices.sunk)):
            on_trial |= prices.sunk[at] and not load_work(state.work, at).jobs
            prices.sunk[at] &= turn + 1 < PRICING.sweeps_on_trial
        best_case = (1 + owed / max(now.objective, 1e-300)) * (
            1 - sweeps.hope * (1 + PRICING.early_hope / (turn + 1))
        )
        loss = now.time_lost * best_case
        if state.terms.maximise_reliability:
            loss = 1 - max(now.lowest_reliability, prices.aim.floor)
        if turn >= PRICING.sweeps_on_trial and is_dominated(by_products.to_beat, now.cost * best_case, loss):
            return now, False
        if (
            changes <= sweeps.calm
            and now.breach + now.overspend <= sweeps.breach
            and not on_trial
            and not fading * sweeps.noise
        ):
            break
    return now, True
