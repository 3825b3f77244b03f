"""A walk over sets of stops, each judged after the components have re-planned for it.

No single job pays for a stop, and no single component can close one, so re-planning alone never changes them.
"""

import math
from typing import NamedTuple

import numpy as np

from ipso.evaluation.equations.stops import load_work
from ipso.kernels.compiling import Flags, Ints, Records, inner_kernel, kernel
from ipso.kernels.references import passed_by_reference
from ipso.search.local.by_products import ByProducts
from ipso.search.local.pricing import Appraisal, Prices, appraise
from ipso.search.local.replanning import Jitter, Tables, replan, slack
from ipso.search.local.state import PlanState
from ipso.search.local.sweeping import adapt_multipliers, draw_next
from ipso.search.local.trial import Trial
from ipso.search.stops.moves import count_stops, space_stops, vary_stops
from ipso.search.stops.parameters import Manner, StopMoveParameters
from ipso.search.stops.positions import Chances, Position, arrange, record, take_places

_SAME_MERIT = 1e-9


@passed_by_reference
class Walk(NamedTuple):
    chances: Chances
    odds: StopMoveParameters
    manner: Manner
    # How many moves in a row may find neither a better plan nor an equal one.
    patience: int
    # What a further sweep may be hoped to gain.
    hope: float
    # Where it stands, and the best other than its start.
    last: Position
    best: Position
    # Scratch: by slot, by checkpoint and by component.
    stops: Flags
    places: Records
    order: Ints


@inner_kernel
def _propose(walk: Walk, horizon: float, moves: bool, rng: np.random.Generator) -> int:
    """Arrange `walk.places` for the next set of stops. Returns its timing, or -1 if they do not fit."""
    chances, timing = walk.chances, walk.last.timing[0]
    for slot in range(len(walk.stops)):
        walk.stops[slot] = False
    for place in walk.last.places:
        walk.stops[place.slot] |= place.is_stop
    choice, timings = rng.random() if moves else math.inf, len(chances.periods)
    if choice < walk.manner.nudging:
        # The same slots, on a period that is usually the next one.
        step = int((1 + timings / 4) ** (rng.random() ** 2)) * (1 if rng.random() < 0.5 else -1)
        timing = min(max(timing + step, 0), timings - 1)
    elif choice < walk.manner.nudging + walk.manner.respacing:
        timing = int(rng.random() * timings)
        stops, times = walk.stops[: chances.sizes[timing]], chances.times[timing, : chances.sizes[timing]]
        space_stops(stops, times, chances.periods[timing], horizon, count_stops(walk.stops), walk.odds, rng)
    elif moves:
        vary_stops(walk.stops[: chances.sizes[timing]], walk.odds, rng)
    walk.stops[0] |= chances.stops_now and timing == chances.own
    return (
        timing if arrange(chances, timing, walk.stops[: chances.sizes[timing]], horizon, walk.places) else -1
    )


@inner_kernel
def _signature(places: Records) -> float:
    """A number that tells sets of stops apart."""
    total = 0.0
    for place in places:
        total += math.sqrt(place.time + 1) if place.is_stop else 0.0
    return total


@inner_kernel
def _idle_price(prices: Prices) -> float:
    """What the multipliers add to a merit when every limit is just met."""
    price = 0.0
    for limit in prices.limits:
        price += limit.multiplier**2 / (2 * limit.stiffness) if limit.multiplier else 0.0
    return price


@inner_kernel
def _replan_all(
    state: PlanState,
    trial: Trial,
    prices: Prices,
    tables: Tables,
    muted: ByProducts,
    walk: Walk,
    now: Appraisal,
    bar: float,
    rng: np.random.Generator,
) -> tuple[Appraisal, int]:
    """One sweep, given up once its gains say that it will end above `bar`. Also counts its rows."""
    size, first = len(walk.order), now.merit
    for done in range(size):
        pace = (first - now.merit) / max(done, 1) * (1 + walk.manner.optimism / math.sqrt(done + 1))
        if state.halt[0] or (done > walk.manner.optimism and now.merit - pace * (size - done) > bar):
            return now, done
        component = draw_next(walk.order, done, rng)
        now = replan(state, trial, prices, tables, muted, component, now, Jitter(0.0, 0.0), rng)
    return now, size


@inner_kernel
def _judge(
    state: PlanState,
    trial: Trial,
    prices: Prices,
    tables: Tables,
    muted: ByProducts,
    walk: Walk,
    bar: float,
    rng: np.random.Generator,
) -> tuple[Appraisal, int]:
    """Sweep while there is hope of a merit below `bar`. The stops count as paid for until then."""
    now, rows, on_trial = appraise(state, trial, prices), 1, False
    for turn in range(walk.manner.sweeps if bar < math.inf else 1):
        before, goal = now.merit, bar + walk.hope * (turn + 1 < walk.manner.sweeps)
        now, replanned = _replan_all(state, trial, prices, tables, muted, walk, now, goal, rng)
        rows += replanned
        if now.merit == before or now.merit > goal:
            break
    for at in range(len(prices.sunk)):
        on_trial |= prices.sunk[at] and not load_work(state.work, at).jobs
        prices.sunk[at] = False
    return appraise(state, trial, prices) if on_trial else now, rows


@kernel
def walk_stops(
    state: PlanState,
    trial: Trial,
    prices: Prices,
    tables: Tables,
    muted: ByProducts,
    walk: Walk,
    rng: np.random.Generator,
) -> None:
    """Anneal from `walk.last`, and leave in `walk.best` the best plan met that has other stops."""
    merit, least, start = math.inf, math.inf, _signature(walk.last.places)
    moves, work, idle_moves = -walk.manner.warming - 1, 0, 0
    while (moves <= 0 or work < walk.manner.work) and idle_moves < walk.patience and not state.halt[0]:
        moves, idle_moves = moves + 1, idle_moves + 1
        timing = _propose(walk, state.terms.horizon, moves > 0, rng)
        if timing < 0 or (moves > 0 and _signature(walk.places) == _signature(walk.last.places)):
            continue
        take_places(state, prices, walk.chances, timing, walk.places, walk.last)
        bar, idle = (
            merit + slack(walk.manner.temperature, rng) if moves > 0 else math.inf,
            _idle_price(prices),
        )
        now, rows = _judge(state, trial, prices, tables, muted, walk, max(bar, least) + idle, rng)
        tried, work = now.merit - idle, work + rows * len(walk.places)
        if moves < 0:
            adapt_multipliers(state, prices, now, 1.0)
        if tried <= bar:
            left = _signature(walk.last.places)
            record(state, prices, timing, walk.places, walk.last)
            # Only a plateau is worth a long walk. Elsewhere the swarm does more with the time.
            if abs(tried - merit) <= _SAME_MERIT and _signature(walk.last.places) != left:
                idle_moves = 0
            merit = tried
        if tried < least - _SAME_MERIT and moves > 0 and _signature(walk.places) != start:
            record(state, prices, timing, walk.places, walk.best)
            idle_moves, least = 0, tried
