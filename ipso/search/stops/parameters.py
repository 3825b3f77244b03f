"""The constants that steer the choice of stops."""

from typing import NamedTuple

from ipso.kernels.references import passed_by_reference


@passed_by_reference
class StopMoveParameters(NamedTuple):
    """How one set of stops leads to the next."""

    # By one draw from 0 to 1, in turn: open or close a stop, shift all up to one, all from one on, or a few
    # in a row. Otherwise one stop is shifted.
    switch_below: float = 0.2
    shift_head_below: float = 0.33
    shift_tail_below: float = 0.46
    shift_run_below: float = 0.66
    longest_run: int = 4
    # The longest shift, as a share of the distance between stops.
    reach: float = 0.33
    # Stops that are spaced anew: their spacing against the present one, and the chance that it is made a
    # whole number of slots.
    spacing: tuple[float, float] = (0.88, 1.15)
    whole_slots_chance: float = 0.5
    # The first stretch, and the least for the last, as shares of the spacing. Old parts want an early stop.
    first_stretch: tuple[float, float] = (0.35, 1.15)
    last_stretch: tuple[float, float] = (0.1, 0.9)


class Manner(NamedTuple):
    """How a walk goes, with its limits soft or hard."""

    # The sweeps in which the multipliers adapt. After them the prices stand still, so that merits compare.
    warming: int
    # How many checkpoints are re-planned in all, at full effort.
    work: float
    # In typical jobs.
    temperature: float
    # Where there is one period: the share of moves that space all stops anew.
    respacing: float
    # The most sweeps after a move, and how many standard errors of its gains a sweep is granted before it is
    # given up.
    sweeps: int
    optimism: float
    # The share of moves to a period nearby.
    nudging: float = 0.0


class WalkParameters(NamedTuple):
    # Soft limits let work pass between components, so one or two sweeps show what a set of stops is worth.
    soft: Manner = Manner(warming=2, work=60_000, temperature=0.05, respacing=0.12, sweeps=2, optimism=3.0)
    stiffness: float = 1.5
    # Parts with fixed lives need hard limits, and a long walk over many sets that cost the same.
    hard: Manner = Manner(warming=0, work=400_000, temperature=0.14, respacing=0.025, sweeps=1, optimism=1e9)
    # The chance of a hard walk is the square of this over the size, and at most the second figure.
    hard_size: float = 7.0
    most_hard_chance: float = 0.5
    # Past this size the work grows with the root of the size.
    large_size: int = 100
    # Parts that renew or are redundant are slow to re-plan, so they get this share of it.
    approximated_work: float = 0.15
    # A walk ends after so many moves in a row that gain nothing, and so many more for each stop.
    patience: int = 25
    patience_per_stop: int = 2
    # The temperature varies at random by up to this factor either way.
    temperature_spread: float = 1.4
    # Where there are other periods: the shares of moves that space all stops anew, on any of them, and that
    # keep their slots on a period nearby.
    respacing: float = 0.45
    nudging: float = 0.2
    # What a further sweep may be hoped to gain, over the root of the size.
    hope: float = 0.03
    # How many more stops than its start a walk has room for.
    spare_stops: int = 2


STOP_MOVES = StopMoveParameters()
WALK = WalkParameters()
