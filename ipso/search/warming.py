"""Loading the search's kernels, by using each of them on a small system."""

import threading
from functools import cache, partial

import numpy as np

from ipso.evaluation.plant.cycles import explains, move_home
from ipso.kernels.sharing import take_steps
from ipso.model.options import SearchOptions, Settings
from ipso.model.system import System
from ipso.search.archive import Archive
from ipso.search.encoding import SearchSpace
from ipso.search.enumeration import is_tiny
from ipso.search.fleet.rounds import is_too_long, new_rounds
from ipso.search.infeasible.bounds import floor_is_out_of_reach
from ipso.search.local.layout import lay_out
from ipso.search.local.parameters import ANNEALING
from ipso.search.local.pricing import Aim
from ipso.search.local.refinement import Assignment, Refinement
from ipso.search.parameters import ENUMERATION
from ipso.search.recipe import Recipe, has_dear_stops, is_annealed, is_recombined
from ipso.search.recombination.donors import Donors
from ipso.search.searching import run_search
from ipso.search.stops.choosing import with_other_stops
from ipso.search.stops.moves import spaced_stops, vary_stops
from ipso.search.stops.parameters import STOP_MOVES
from ipso.search.swarm import default

_LOCK = threading.Lock()
_JOB = {"cost": 1, "duration": 1}
_PART = {
    "name": "part",
    "weibull": {"scale": 4, "shape": 2},
    "replace": _JOB | {"today": 2},
    "corrective": _JOB,
}
_SMALL = {
    "horizon": 4,
    "min_reliability": 0.6,
    "period": {"min": 1, "max": 2, "step": 1},
    "components": [_PART],
}
# Too many to be annealed or enumerated.
_MANY = [
    _PART | {"name": f"part-{number}", "agree_weight": 0.05}
    for number in range(ANNEALING.most_components + 1)
]
_BARE = Recipe(stop_walks=False, recombination=False, enumeration=False)


def warm_up(system: System | None = None) -> None:
    """Load the search's kernels, compiling them on first use, so that no time limit pays for it.

    Given a system, it leaves out those that the system does not need.
    """
    # Two cores start at either end. The longest steps are there, so that the two meet among the shortest.
    needs = {
        _exercise_scoring: True,
        _exercise_walk: not system or (has_dear_stops(system) and not system.cyclic),
        _exercise_recombination: not system or is_recombined(system),
        _exercise_search: True,
        _exercise_cycles: not system or system.cyclic,
        _exercise_plant: not system or system.fixes_dates or system.measure == "operational",
        _exercise_fleet: not system or system.fleet,
        _exercise_valuing: not system or system.after_horizon == "continue",
        _exercise_annealing: not system or is_annealed(system),
        _exercise_replanning: True,
    }
    with _LOCK:
        take_steps([exercise for exercise, is_needed in needs.items() if is_needed])
        if not system or (len(system.names) <= ENUMERATION.most_components and is_tiny(SearchSpace(system))):
            _exercise_enumeration()


def _search(recipe: Recipe = _BARE, **keys: object) -> SearchSpace:
    system = System.from_dict(_SMALL | {"components": _MANY} | keys)
    options = SearchOptions(seed=0, threads=1, settings=Settings(swarm_size=2), max_iterations=1)
    run_search(partial(default.search, recipe=recipe), system, options)
    return SearchSpace(system)


def _refinement() -> Refinement:
    space = SearchSpace(System.from_dict(_SMALL))
    aim, front = Aim(1.0, 0.0, space.floor), Archive(1).staircase
    assignment = Assignment(space.heaviest(1.0), aim, front, effort=0.001, donors=Donors(space))
    return Refinement(space, assignment, np.random.default_rng(0), np.zeros(1, dtype=np.bool_))


@cache
def _exercise_scoring() -> None:
    space = SearchSpace(System.from_dict(_SMALL))
    space.score(space.empty(1.0))


@cache
def _exercise_replanning() -> None:
    refinement = _refinement()
    refinement.polish(1)
    refinement.repair()


@cache
def _exercise_search() -> None:
    space = _search()
    # A search comes to these only by chance.
    space.adopt(space.evaluator.scored(space.empty(1.0)))
    space.evaluator.follow(space.empty(1.0))
    move_home(np.zeros((1, 1), dtype=np.int8), np.zeros((1, 1), dtype=np.int64))
    floor_is_out_of_reach(space)
    spaced_stops(np.ones(1), 1.0, 2.0, 1, np.random.default_rng(0))


@cache
def _exercise_valuing() -> None:
    SearchSpace(System.from_dict(_SMALL | {"after_horizon": "continue"}))


@cache
def _exercise_cycles() -> None:
    _search(cyclic=True)
    explains(np.zeros(1, dtype=np.int8), np.zeros(1, dtype=np.int64), 0, 1, 1, 0)


def _search_plant(fleet: int | None) -> SearchSpace:
    valve = _PART | {"name": "valve", "hidden": {"max_pfd": 0.5}}
    online = _PART | {"name": "spare", "replace": _JOB | {"stops": "component"}}
    blocks = [{"parallel": ["part", "spare"]}, *(each["name"] for each in _MANY)]
    return _search(components=[_PART, valve, online, *_MANY], structure={"series": blocks}, fleet=fleet)


@cache
def _exercise_plant() -> None:
    _search_plant(fleet=None)


@cache
def _exercise_fleet() -> None:
    space = _search_plant(fleet=2)
    vary_stops(np.ones(1, dtype=np.bool_), STOP_MOVES, np.random.default_rng(0))
    is_too_long(new_rounds(lay_out(space, space.empty(1.0), np.zeros(1, dtype=np.bool_))), 0)


@cache
def _exercise_annealing() -> None:
    _refinement().anneal()


@cache
def _exercise_walk() -> None:
    refinement = _refinement()
    with_other_stops(
        refinement.space, refinement.assignment, np.empty(0), refinement.rng, refinement.state.halt
    )


@cache
def _exercise_recombination() -> None:
    refinement = _refinement()
    donors = refinement.assignment.donors
    assert donors is not None
    donors.add(donors.gift_of(refinement.state, refinement.polish(0), refinement.hard))
    refinement.fill()


@cache
def _exercise_enumeration() -> None:
    _search(Recipe(stop_walks=False, recombination=False), components=[_PART])
