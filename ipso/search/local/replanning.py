"""Re-planning one component at a time against the prices, by dynamic programming over its slots."""

import math
from typing import NamedTuple

import numpy as np

from ipso.evaluation.equations.duties import (
    NO_JOBS_YET,
    LastJobs,
    after_duty,
    load_last_jobs,
    store_last_jobs,
    strains,
)
from ipso.evaluation.equations.outlook import (
    Outlook,
    after_job,
    load_outlook,
    outlook_at_start,
    proneness,
    run_on,
    store_outlook,
)
from ipso.evaluation.equations.wear import (
    CODE_COUNT,
    NONE,
    REPLACE,
    leaf_reliability,
    reliability,
)
from ipso.kernels.compiling import Record, Records, copy_row, inline_kernel, inner_kernel
from ipso.kernels.references import passed_by_reference
from ipso.search.local.by_products import ByProducts, keep_by_product
from ipso.search.local.job_prices import JobPrices, floor_price, new_job_prices, price_jobs
from ipso.search.local.labels import LABEL, Standing, drop_least_promising, drop_outdone, is_outdone
from ipso.search.local.moves import rule_move, rule_moves
from ipso.search.local.parameters import PRICING
from ipso.search.local.pricing import Appraisal, Prices, try_row
from ipso.search.local.state import PlanState, pieces_for, slots_of, suits_timing, worth_of_wear
from ipso.search.local.trial import Trial, begin_trial, commit


@passed_by_reference
class Tables(NamedTuple):
    """The dynamic program's scratch: the prices, and the labels by slot."""

    priced: JobPrices
    labels: Records


class Jitter(NamedTuple):
    """Work is mispriced by up to the share `noise`, and a row worse by less than `slack` is taken."""

    noise: float
    slack: float


@inline_kernel
def slack(temperature: float, rng: np.random.Generator) -> float:
    """How much worse a move may be and still be taken: the Metropolis rule."""
    return -temperature * math.log(1 - rng.random())


def new_tables(state: PlanState) -> Tables:
    most = PRICING.labels_with_duties if state.parts["duties"].any() else PRICING.labels
    labels = np.empty((state.timings.slots.shape[1] + 1, most + 1), dtype=LABEL)
    return Tables(new_job_prices(state), labels)


@inner_kernel
def _run_in_pieces(
    state: PlanState, priced: JobPrices, part: Record, outlook: Outlook, at: int
) -> tuple[Outlook, float]:
    """The outlook at a checkpoint and the price of failures on the way. Kept apart for speed."""
    price, steps = 0.0, pieces_for(state, part)
    for step in range(steps):
        outlook, failures = run_on(part, outlook, state.checkpoints[at].span / steps)
        price += priced.failure[at, step] * failures
    return outlook, price


@inline_kernel
def _run_through(
    state: PlanState,
    trial: Trial,
    prices: Prices,
    tables: Tables,
    part: Record,
    timing: int,
    outlook: Outlook,
    jobs: LastJobs,
    first: int,
    last: int,
) -> tuple[Outlook, float, float, float]:
    """Run through checkpoints `first` to `last`: the outlook, reliability and urgency then, and the price."""
    price = reliable = urgency = 0.0
    priced = tables.priced
    for at in range(first, last + 1):
        checkpoint = state.checkpoints[at]
        if part.redundant or part.renews or part.hidden:
            outlook, by_failures = _run_in_pieces(state, priced, part, outlook, at)
        else:
            outlook, failures = run_on(part, outlook, checkpoint.span)
            by_failures = priced.failure[at, 0] * failures
        price += by_failures
        if part.duties:
            broken, urgency = strains(part, state.checkpoints, at, jobs, outlook.time_failed)
            price += PRICING.late_penalty * broken
        if prices.aim.floor or part.uses_improvement:
            reliable = reliability(outlook.wear)
        if prices.aim.floor and checkpoint.checks_floor:
            price += floor_price(trial, prices, at, leaf_reliability(part, reliable)) - priced.least_floor[at]
    if last + 1 == len(state.checkpoints):
        price += prices.aim.cost_weight * worth_of_wear(state, part, timing, outlook, jobs)
    return outlook, reliable, urgency, price


@inline_kernel
def _store(label: Record, outlook: Outlook, jobs: LastJobs) -> None:
    store_outlook(label.outlook, outlook)
    store_last_jobs(label.last_jobs, jobs)


@inline_kernel
def _cheapest_job(part: Record) -> float:
    least = part.cost[REPLACE]
    for code in range(NONE + 1, REPLACE):
        least = min(least or math.inf, part.cost[code]) if part.cost[code] else least
    return float(least)


@inner_kernel
def _present_price(state: PlanState, trial: Trial, prices: Prices, tables: Tables, component: int) -> float:
    part, row, timing = state.parts[component], state.codes[component], state.timing_of[component]
    outlook, jobs, total = outlook_at_start(part), NO_JOBS_YET, 0.0
    for at in range(len(row)):
        outlook, _, _, price = _run_through(state, trial, prices, tables, part, timing, outlook, jobs, at, at)
        total += price + tables.priced.work[at, row[at]]
        outlook, jobs = after_job(part, outlook, row[at]), after_duty(jobs, at, row[at])
    return total


@inner_kernel
def _plan_timing(
    state: PlanState, trial: Trial, prices: Prices, tables: Tables, component: int, timing: int, bound: float
) -> float:
    """Put a timing's best row into `trial.row`, if it is priced below `bound`. Returns the new bound."""
    part, labels = state.parts[component], tables.labels
    slots = slots_of(state, timing)
    if not len(slots):
        return bound
    outlook, _, _, price = _run_through(
        state, trial, prices, tables, part, timing, outlook_at_start(part), NO_JOBS_YET, 0, slots[0]
    )
    _store(labels[0, 0], outlook, NO_JOBS_YET)
    most = PRICING.labels_with_duties if part.duties else PRICING.labels
    duty_price = prices.aim.cost_weight * _cheapest_job(part)
    labels[0, 0].price, count, cheapest = price, 1, 0
    for slot in range(len(slots)):
        slots_left = len(slots) - slot - 1
        at, until = slots[slot], slots[slot + 1] if slots_left else len(state.checkpoints) - 1
        lightest = NONE + 1 if slot == 0 and state.timings.needs_work_now[timing] else NONE
        following, admitted = labels[slot + 1], 0
        for code in range(lightest, CODE_COUNT):
            # A replacement forgets the past, so only the cheapest past matters.
            for parent in range(cheapest, cheapest + 1) if code == REPLACE else range(count):
                price = labels[slot, parent].price + tables.priced.work[at, code]
                if price >= bound:
                    continue
                outlook = after_job(part, load_outlook(labels[slot, parent].outlook), code)
                jobs = (
                    after_duty(load_last_jobs(labels[slot, parent].last_jobs), at, code)
                    if part.duties
                    else NO_JOBS_YET
                )
                outlook, reliable, urgency, running = _run_through(
                    state, trial, prices, tables, part, timing, outlook, jobs, at + 1, until
                )
                standing = Standing(
                    price + running, reliable, proneness(part, outlook), outlook.wear.elapsed, urgency
                )
                if standing.price >= bound or is_outdone(following, admitted, standing):
                    continue
                admitted = drop_outdone(following, admitted, standing)
                label = following[admitted]
                _store(label, outlook, jobs)
                label.price, label.reliability, label.proneness, label.elapsed, label.urgency = standing
                label.outlay = label.price + (duty_price * urgency if slots_left else 0.0)
                label.running, label.parent, label.code = running, parent, code
                admitted = (
                    admitted + 1
                    if admitted < most
                    else drop_least_promising(following, admitted + 1, slots_left)
                )
        if admitted == 0:
            return bound
        count, cheapest = admitted, 0
        for index in range(count):
            if following[index].price < following[cheapest].price:
                cheapest = index
    for at in range(len(trial.row)):
        trial.row[at] = NONE
    bound = float(labels[len(slots), cheapest].price)
    for slot in range(len(slots), 0, -1):
        trial.row[slots[slot - 1]], cheapest = labels[slot, cheapest].code, labels[slot, cheapest].parent
    return bound


@inner_kernel
def _keep_if_below(
    state: PlanState, trial: Trial, prices: Prices, component: int, timing: int, kept: Appraisal, bar: float
) -> Appraisal:
    """Keep `trial.row` if its merit is below `bar`, and return the kept row's appraisal."""
    appraisal = try_row(state, trial, prices, component, timing)
    if appraisal.merit >= bar * (1 - 1e-13) or not suits_timing(state, timing, trial.row):
        return kept
    copy_row(trial.row, trial.kept_row)
    state.timing_of[component] = timing
    return appraisal


@inner_kernel
def _best_rule(
    state: PlanState, trial: Trial, prices: Prices, component: int, timing: int, now: Appraisal
) -> Appraisal:
    """Keep the best cyclic rule one move from the kept row, if it beats `now`."""
    slots = slots_of(state, timing)
    for move in range(rule_moves(state, timing)):
        for at in range(len(trial.row)):
            trial.row[at] = NONE
        for at in slots:
            trial.row[at] = trial.kept_row[at]
        if rule_move(state, trial, component, timing, move):
            now = _keep_if_below(state, trial, prices, component, timing, now, now.merit)
    return now


@inner_kernel
def replan(
    state: PlanState,
    trial: Trial,
    prices: Prices,
    tables: Tables,
    by_products: ByProducts,
    component: int,
    now: Appraisal,
    jitter: Jitter,
    rng: np.random.Generator,
) -> Appraisal:
    """Re-plan a component on its own timing and on one other, and return the new appraisal."""
    begin_trial(state, trial, component)
    choices, own_timing, before, bound = (
        state.timings.choices,
        state.timing_of[component],
        now.merit,
        math.inf,
    )
    other_timing = choices[component, int(rng.random() * choices.shape[1])]
    if not state.cyclic:
        price_jobs(state, trial, prices, tables.priced, component, now.spend)
        for at in range(len(state.checkpoints) if jitter.noise else 0):
            for code in range(NONE + 1, CODE_COUNT):
                tables.priced.work[at, code] *= 1 + jitter.noise * (rng.random() - rng.random())
        bound = _present_price(state, trial, prices, tables, component) * (1 - 1e-11)
    for attempt in range(1 if other_timing == own_timing else 2):
        timing = other_timing if attempt else own_timing
        if state.cyclic:
            now = _best_rule(state, trial, prices, component, timing, now)
            continue
        price = _plan_timing(state, trial, prices, tables, component, timing, bound)
        if price < bound:
            now, bound = (
                _keep_if_below(state, trial, prices, component, timing, now, now.merit + jitter.slack),
                price,
            )
    if now.merit != before:
        commit(state, trial, component)
        keep_by_product(state, by_products, now, component, state.timing_of[component], trial.kept_row)
    return now
