"""From a timetable to one with better stops, and perhaps another period."""

import math

import numpy as np

from ipso.evaluation.checkpoints import Timetable
from ipso.evaluation.plant.windows import Timing
from ipso.kernels.compiling import Codes, Flags, Floats, Ints, Records
from ipso.search.encoding import SearchSpace
from ipso.search.local.by_products import new_by_products
from ipso.search.local.layout import blank_state
from ipso.search.local.pricing import new_prices
from ipso.search.local.refinement import Assignment
from ipso.search.local.replanning import new_tables
from ipso.search.local.trial import new_trial
from ipso.search.staircase import Staircase
from ipso.search.stops.parameters import STOP_MOVES, WALK
from ipso.search.stops.positions import NEITHER, PLACE, Chances, Position, arrange
from ipso.search.stops.walk import Walk, walk_stops

# Beats every plan, so that none is kept on the way.
_UNBEATABLE = Staircase(np.zeros(1), np.zeros(1))


def may_choose_stops(space: SearchSpace, timetable: Timetable) -> bool:
    """Whether all components share their slots, and may do any work in any of them."""
    return (
        not (space.system.cyclic or np.ptp(space.since_work))
        and not (np.ptp(timetable.periods) or np.ptp(timetable.first_slots))
        and not (space.windows.turnaround_times == 0).any()
    )


def with_other_stops(
    space: SearchSpace, assignment: Assignment, other_periods: Floats, rng: np.random.Generator, halt: Flags
) -> Timetable:
    """The best plan with other stops that a walk from the assignment's meets. It is still to be refined."""
    chances = _chances(space, assignment.timetable, other_periods)
    if not chances.sizes[chances.own]:
        return assignment.timetable
    places, codes = _start(space, assignment.timetable, chances)
    state = blank_state(space, len(places), halt)
    if rng.random() < min(WALK.most_hard_chance, (WALK.hard_size / space.size) ** 2):
        manner, prices = WALK.hard, new_prices(state, assignment.aim)
    else:
        manner, prices = WALK.soft, assignment.soft_prices(state, codes, WALK.stiffness)
    if len(chances.periods) > 1:
        manner = manner._replace(respacing=WALK.respacing, nudging=WALK.nudging)
    last = Position(np.full(1, chances.own), places, codes, prices.limits["multiplier"].copy())
    work = manner.work * assignment.effort * math.sqrt(max(1.0, space.size / WALK.large_size))
    work *= WALK.approximated_work if space.is_approximated else 1.0
    # The aim's value is about 1, so a typical job is worth about 1 / jobs.
    temperature = manner.temperature / max(int(np.count_nonzero(codes)), space.size)
    walk = Walk(
        chances,
        STOP_MOVES,
        manner._replace(work=work, temperature=temperature * WALK.temperature_spread ** rng.uniform(-1, 1)),
        patience=WALK.patience + WALK.patience_per_stop * int(np.count_nonzero(places["is_stop"])),
        hope=WALK.hope / math.sqrt(space.size),
        last=last,
        best=Position._make(each.copy() for each in last),
        stops=np.empty(chances.times.shape[1], dtype=np.bool_),
        places=np.empty_like(places),
        order=np.arange(space.size),
    )
    walk_stops(
        state, new_trial(state), prices, new_tables(state), new_by_products(state, _UNBEATABLE), walk, rng
    )
    return _timetable(space, chances, walk.best)


def _chances(space: SearchSpace, own: Timetable, other_periods: Floats) -> Chances:
    """Another period is left out if it has no open slot."""
    grid, windows, periods = space.grid, space.windows, np.union1d(own.periods[:1], other_periods)
    is_own = periods == own.periods[0]
    first_slots = np.where(is_own, own.first_slots[0], grid.next_slots(periods, space.since_work[:1]))
    counts = grid.slot_counts(periods, first_slots)
    timings = list(map(Timing, periods.tolist(), first_slots.tolist(), counts.tolist()))
    positions = np.arange(counts.max())
    is_open = windows.homes_of(timings, len(positions)) == positions
    times = np.sort(np.where(is_open, first_slots[:, None] + positions * periods[:, None], np.inf))
    kept = is_open.any(axis=1) | is_own
    return Chances(
        periods[kept],
        first_slots[kept],
        counts[kept],
        times[kept],
        is_open.sum(axis=1)[kept],
        windows.turnaround_times,
        windows.marks(timings),
        np.ascontiguousarray(space.allowed_codes),
        space.has_online_work,
        int(is_own[kept].argmax()),
        bool(space.out_of_step(own).any()),
    )


def _slots_at(chances: Chances, timing: int, times: Floats) -> Ints:
    return np.asarray(
        np.rint((times - chances.first_slots[timing]) / chances.periods[timing]), dtype=np.int64
    )


def _start(space: SearchSpace, timetable: Timetable, chances: Chances) -> tuple[Records, Codes]:
    """The places of a timetable's stops, with some to spare, and its codes at them."""
    own = chances.own
    by_slot = timetable.codes[:, _slots_at(chances, own, chances.times[own, : chances.sizes[own]])]
    stops = np.asarray(space.stops_in(by_slot).any(axis=0))
    slots = len(stops) if chances.keeps_all_slots else np.count_nonzero(stops) + WALK.spare_stops
    places = np.empty(slots + len(chances.turnaround_times) + 1, dtype=PLACE)
    arrange(chances, own, stops, space.terms.horizon, places)
    codes = np.zeros((space.size, len(places)), dtype=np.int8)
    codes[:, places["slot"] != NEITHER] = by_slot[:, stops | chances.keeps_all_slots]
    codes[:, places["turnaround"] != NEITHER] = timetable.turnaround_codes
    return places, codes


def _timetable(space: SearchSpace, chances: Chances, position: Position) -> Timetable:
    timing, places = int(position.timing[0]), position.places
    timetable = space.empty(chances.periods[timing], stop_now=chances.stops_now and timing == chances.own)
    in_slot = places["slot"] != NEITHER
    timetable.codes[:, _slots_at(chances, timing, places["time"][in_slot])] = position.codes[:, in_slot]
    timetable.turnaround_codes[:] = position.codes[:, places["turnaround"] != NEITHER]
    return timetable
