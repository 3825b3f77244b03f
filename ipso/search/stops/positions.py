"""A plan whose stops can move. Only they are laid out, so a sweep costs no more for finer slots.

The checkpoints that a state does not need just now wait at time 0, where they hold no work.
"""

import math
from typing import NamedTuple

from ipso.evaluation.checkpoints import set_terms
from ipso.evaluation.equations.stops import is_in_stop, load_work
from ipso.evaluation.equations.wear import NONE, STOPS_COMPONENT
from ipso.kernels.compiling import Codes, Flags, Floats, Ints, Records, inner_kernel, kernel, record_type
from ipso.kernels.references import passed_by_reference
from ipso.search.local.pricing import Prices
from ipso.search.local.state import PlanState, copy_codes, is_allowed
from ipso.search.stops.moves import count_stops

# What a checkpoint stands for: an open slot of its timing or a turnaround, by number; or neither.
NEITHER = -1
PLACE = record_type(("time", "f8"), ("slot", "i8"), ("turnaround", "i8"), ("is_stop", "?"))


@passed_by_reference
class Chances(NamedTuple):
    """The timings that a plan may take, by rising period, and its chances of work in each."""

    periods: Floats
    first_slots: Floats
    slot_counts: Ints
    # By timing: its open slots are at `times[timing, : sizes[timing]]`.
    times: Floats
    sizes: Ints
    turnaround_times: Floats
    marks: Records
    # By component, in a slot and then in each turnaround: a bit for each code.
    allowed: Codes
    # Work that needs no stop may be in any slot, so then all are laid out.
    keeps_all_slots: bool
    # The timing that it starts with, and whether that counts its slots from a stop made now, which must stay.
    own: int
    stops_now: bool


class Position(NamedTuple):
    # One number: its timing.
    timing: Ints
    # By checkpoint, the last being the horizon.
    places: Records
    codes: Codes
    multipliers: Floats


@inner_kernel
def record(state: PlanState, prices: Prices, timing: int, places: Records, position: Position) -> None:
    position.timing[0] = timing
    copy_codes(state.codes, position.codes)
    for at in range(len(places)):
        position.places[at] = places[at]
        position.places[at].is_stop = places[at].is_stop and load_work(state.work, at).jobs > 0
    for index in range(len(prices.limits)):
        position.multipliers[index] = prices.limits[index].multiplier


@kernel
def arrange(chances: Chances, timing: int, stops: Flags, horizon: float, places: Records) -> bool:
    """Give checkpoints to the stops and the turnarounds, from the horizon backwards. False if too few."""
    slot, turnaround = len(stops) - 1, len(chances.turnaround_times) - 1
    if count_stops(stops) + turnaround + 1 >= len(places):
        return False
    for at in range(len(places) - 1, -1, -1):
        while slot >= 0 and not (stops[slot] or chances.keeps_all_slots):
            slot -= 1
        place, slot_time = places[at], chances.times[timing, slot] if slot >= 0 else -math.inf
        place.time, place.slot, place.turnaround, place.is_stop = 0.0, NEITHER, NEITHER, False
        if at == len(places) - 1:
            place.time = horizon
        elif turnaround >= 0 and chances.turnaround_times[turnaround] > slot_time:
            place.time, place.turnaround = chances.turnaround_times[turnaround], turnaround
            turnaround -= 1
        elif slot >= 0:
            place.time, place.slot, place.is_stop = slot_time, slot, stops[slot]
            slot -= 1
    return True


@inner_kernel
def _heir(former: Records, at: int, places: Records, moves: bool) -> int:
    """Where the work of a checkpoint goes: to the same time, or if it `moves`, to a stop or the horizon.

    That is the stop with the same number if there are as many as before, and otherwise the nearest.
    """
    surplus = number = 0
    for other in range(len(places)):
        surplus += int(places[other].is_stop) - int(former[other].is_stop)
        number += former[other].is_stop and other < at
    heir, nearest = len(places) - 1, math.inf
    for other in range(len(places)):
        distance = abs(places[other].time - former[at].time)
        if moves and not surplus:
            distance, number = float(abs(number)), number - places[other].is_stop
        if distance <= nearest and (
            places[other].is_stop or not moves or (surplus and other == len(places) - 1)
        ):
            heir, nearest = other, distance
    return heir


@inner_kernel
def _carry(state: PlanState, former: Position, at: int, online_heir: int, heir: int) -> None:
    for component in range(len(state.parts)):
        code = former.codes[component, at]
        target = heir if state.parts[component].stops[code] < STOPS_COMPONENT else online_heir
        if is_allowed(state, component, target, code):
            state.codes[component, target] = max(state.codes[component, target], code)


@inner_kernel
def _holds_work(state: PlanState, at: int) -> bool:
    holds = False
    for component in range(len(state.parts)):
        holds |= is_in_stop(state.checkpoints[at], state.parts[component], state.codes[component, at])
    return holds


@inner_kernel
def take_places(
    state: PlanState, prices: Prices, chances: Chances, timing: int, places: Records, former: Position
) -> None:
    """Lay a state out on `places`, with the work and the multipliers of a former position carried over."""
    timings, checkpoints = state.timings, len(places)
    timings.periods[0], timings.first_slots[0] = chances.periods[timing], chances.first_slots[timing]
    timings.slot_counts[0], timings.sizes[0] = chances.slot_counts[timing], 0
    for at in range(checkpoints):
        place = places[at]
        is_chance = max(place.slot, place.turnaround) != NEITHER
        state.checkpoints[at].time, prices.sunk[at] = place.time, place.is_stop
        if is_chance:
            timings.slots[0, timings.sizes[0]] = at
            timings.sizes[0] += 1
        for component in range(len(state.parts)):
            state.codes[component, at] = NONE
            allowed = chances.allowed[component, 1 + place.turnaround]
            state.jobs.allowed[component, at] = allowed if is_chance else 1 << NONE
    set_terms(state.terms, timings.periods[0], state.checkpoints, chances.marks)
    for limit in prices.limits:
        limit.multiplier = 0.0
    prices.limits[-1].multiplier = former.multipliers[-1]
    for at in range(checkpoints):
        same, moved = (
            _heir(former.places, at, places, False),
            _heir(former.places, at, places, former.places[at].is_stop),
        )
        _carry(state, former, at, same, moved)
        for first in range(0, len(prices.limits) - 1, checkpoints):
            prices.limits[first + moved].multiplier += former.multipliers[first + at]
    for at in range(checkpoints):
        if places[at].is_stop and not _holds_work(state, at):
            _carry(state, former, _heir(places, at, former.places, True), checkpoints - 1, at)
