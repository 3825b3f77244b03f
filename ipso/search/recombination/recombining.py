"""Recombining a refined plan with its donors."""

import numpy as np

from ipso.evaluation.equations.blocks import Tree
from ipso.kernels.compiling import Codes, Floats, Ints
from ipso.search.local.by_products import ByProducts
from ipso.search.local.parameters import PRICING
from ipso.search.local.pricing import Prices
from ipso.search.local.state import PlanState
from ipso.search.local.trial import Trial
from ipso.search.recombination.mixing import Mix, Schedule, mix_variants
from ipso.search.recombination.parameters import RECOMBINATION
from ipso.search.recombination.variants import FIRST_EXCESS, Blocks, Variants, find_variants


def blocks_of(tree: Tree, components: int) -> Blocks:
    """The largest parts of a system that are in series with each other."""
    tops: Ints = np.arange(components)
    while not (in_line := tree.in_line[tops]).all():
        tops = np.where(in_line, tops, tree.parent[tops])
    order = tops.argsort(kind="stable")
    return Blocks(np.flatnonzero(np.diff(tops[order], prepend=-1, append=-1)), order)


def recombine(
    state: PlanState,
    trial: Trial,
    prices: Prices,
    by_products: ByProducts,
    plans: Codes,
    effort: float,
    rng: np.random.Generator,
) -> None:
    """Leave in the state the best mix of these plans' blocks that seems to keep every limit.

    The first plan is the state's own. The multipliers of `prices` are where the mixing starts from.
    Its figures are only sums, so `by_products` should ask for a margin.
    """
    blocks = blocks_of(state.tree, len(state.parts))
    count = len(blocks.first) - 1
    width = int(np.clip(RECOMBINATION.variants_in_all // count, *RECOMBINATION.variants))
    figures = np.full((count, width, FIRST_EXCESS + len(prices.limits)), np.nan)
    counts, sources = np.zeros(count, dtype=np.int64), np.empty((count, width), dtype=np.int64)
    variants = Variants(blocks, plans, counts, sources, figures)
    find_variants(state, trial, prices, variants)

    own = figures[0, 0].copy()
    figures -= own
    excesses, checkpoints = own[FIRST_EXCESS:], len(state.checkpoints)
    # The floor is followed at its lowest in any case, since it may be an objective.
    limits = np.union1d(_tightest(excesses, figures[:, :, FIRST_EXCESS:]), excesses[:checkpoints].argmax())
    columns = np.append(np.arange(FIRST_EXCESS), FIRST_EXCESS + limits)
    chosen, best = np.zeros((2, count), dtype=np.int64)
    multipliers = np.append(np.zeros(FIRST_EXCESS), prices.limits["multiplier"][limits])
    mix = Mix(chosen, best, own[columns], multipliers, np.empty_like(multipliers))
    rounds = round(RECOMBINATION.trials * effort / max(counts.sum(), sources.size / 2))
    end_of_floor = FIRST_EXCESS + int(limits.searchsorted(checkpoints))
    schedule = _schedule(max(rounds, RECOMBINATION.fewest_rounds), state, prices, end_of_floor, rng)
    effects = variants._replace(figures=figures.take(columns, axis=2))
    mix_variants(state, effects, mix, schedule, by_products, rng)


def _tightest(excesses: Floats, effects: Floats) -> Ints:
    """Of the limits that some mix could break, those with the least room now."""
    breakable = np.flatnonzero(excesses + np.fmax.reduce(effects, axis=1).sum(axis=0) > 0)
    return breakable[(-excesses[breakable]).argsort(kind="stable")[: RECOMBINATION.most_limits]]


def _schedule(
    rounds: int, state: PlanState, prices: Prices, end_of_floor: int, rng: np.random.Generator
) -> Schedule:
    (hottest, coldest), (softest, stiffest) = RECOMBINATION.temperatures, RECOMBINATION.stiffnesses
    size, side = len(state.parts), (-1) ** int(rng.integers(2))
    bulk = np.clip(size / PRICING.components_in_a_bulk, 1.0, RECOMBINATION.most_bulk)
    swing = RECOMBINATION.swing * min(1.0, size / RECOMBINATION.swinging_size) * side
    return Schedule(
        rounds,
        temperature=hottest / size,
        cooling=(coldest / hottest) ** (1 / rounds),
        stiffness=softest * float(bulk) ** RECOMBINATION.stiffening_power,
        stiffening=(stiffest / softest) ** (1 / rounds),
        damping=RECOMBINATION.damping,
        room=RECOMBINATION.room,
        swinging_rounds=RECOMBINATION.swinging_share * rounds,
        swing_cost=swing * prices.aim.cost_weight,
        swing_loss=-swing * prices.aim.loss_weight,
        swing_floor=-side * RECOMBINATION.floor_swing * state.terms.maximise_reliability,
        floor=prices.aim.floor,
        floor_scale=prices.floor_scale,
        end_of_floor=end_of_floor,
    )
