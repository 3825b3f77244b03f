"""The different ways in which earlier plans maintain each block, and what each would change in this plan.

Blocks that are in series add up in cost, in time lost and in every limit's excess, or very nearly. The
members of a redundant block do not, so they are only ever taken together.
"""

from typing import NamedTuple

from ipso.kernels.compiling import (
    Codes,
    Floats,
    Ints,
    copy_row,
    inline_kernel,
    inner_kernel,
    kernel,
    view_kernel,
)
from ipso.kernels.references import passed_by_reference
from ipso.search.local.pricing import Appraisal, Prices, appraise, measure_excesses, try_row
from ipso.search.local.state import PlanState, is_allowed
from ipso.search.local.trial import Trial, begin_trial, commit

# The figures of a plan that a variant changes. Each limit's excess follows them.
OBJECTIVE, COST, TIME_LOST, FIRST_EXCESS = range(4)


class Blocks(NamedTuple):
    """A block's components are `components[first[block] : first[block + 1]]`."""

    first: Ints
    components: Ints


@passed_by_reference
class Variants(NamedTuple):
    blocks: Blocks
    # By plan, component and checkpoint, the most promising first. The very first is the state's own.
    plans: Codes
    # By block: how many variants it has. By block and variant: whose it is, and the figures with it.
    counts: Ints
    sources: Ints
    figures: Floats


@view_kernel
def components_of(variants: Variants, block: int) -> Ints:
    return variants.blocks.components[variants.blocks.first[block] : variants.blocks.first[block + 1]]


@inline_kernel
def _is_same(one: Codes, other: Codes) -> bool:
    same = True
    for at in range(len(one)):
        same &= one[at] == other[at]
    return same


@inner_kernel
def _is_new(state: PlanState, variants: Variants, block: int, plan: int) -> bool:
    """Whether a plan's rows for a block differ from those of every variant, and are allowed here."""
    for variant in range(variants.counts[block]):
        same, source = True, variants.sources[block, variant]
        for component in components_of(variants, block):
            same = same and _is_same(variants.plans[plan, component], variants.plans[source, component])
        if same:
            return False
    for component in components_of(variants, block):
        for at in range(len(state.checkpoints)):
            if not is_allowed(state, component, at, variants.plans[plan, component, at]):
                return False
    return True


@inner_kernel
def _adopt(
    state: PlanState, trial: Trial, prices: Prices, variants: Variants, block: int, plan: int, now: Appraisal
) -> Appraisal:
    for component in components_of(variants, block):
        row = variants.plans[plan, component]
        if not _is_same(row, state.codes[component]):
            begin_trial(state, trial, component)
            copy_row(row, trial.row)
            copy_row(row, trial.kept_row)
            now = try_row(state, trial, prices, component, 0)
            commit(state, trial, component)
    return now


@kernel
def find_variants(state: PlanState, trial: Trial, prices: Prices, variants: Variants) -> None:
    """Fill each block's variants from the plans in turn, while there is room. The state ends as it began."""
    now = appraise(state, trial, prices)
    for block in range(len(variants.counts)):
        for plan in range(len(variants.plans)):
            variant = variants.counts[block]
            if variant == variants.sources.shape[1] or (variant and state.halt[0]):
                break
            if not _is_new(state, variants, block, plan):
                continue
            now, figures = (
                _adopt(state, trial, prices, variants, block, plan, now),
                variants.figures[block, variant],
            )
            measure_excesses(state, prices, now.spend)
            figures[OBJECTIVE], figures[COST], figures[TIME_LOST] = now.objective, now.cost, now.time_lost
            for limit in range(len(prices.limits)):
                figures[FIRST_EXCESS + limit] = prices.limits[limit].excess
            variants.sources[block, variant] = plan
            variants.counts[block] += 1
        now = _adopt(state, trial, prices, variants, block, 0, now)
