"""The constants that steer the search of a fleet."""

from typing import NamedTuple


class FleetParameters(NamedTuple):
    # A particle searches one of its machines in depth, at this share of its effort.
    depth_effort: float = 0.8
    # By one draw from 0 to 1, that machine spaces its stops anew, or changes a few, or keeps them.
    respacing_below: float = 0.2
    stop_move_below: float = 0.7
    # Its plan, and so many of those found last, are tried as starts for the other machines.
    recent_patterns: int = 2
    # When the front is filled: the chance that all machines with one plan change alike, and not just some.
    all_follow_chance: float = 0.5
    # For a machine that is not searched in depth: draws of a stop to move to the next slot, and sweeps.
    stop_moves: int = 12
    sweeps: int = 1
    # Where a round is fuller than this share, the chance of a first pass in which crews' time has a price.
    crowded: float = 0.7
    pricing_chance: float = 0.6
    # In a full round, a machine's usual crew time is priced within this range of shares of its aim's value.
    # The price falls by a factor e for each such share of the round that is free.
    full_price: tuple[float, float] = (0.1, 10.0)
    price_fading: float = 0.04
    # Passes over the machines of the rounds that are still too long: this over the fleet's size, in a range.
    mending_visits: int = 1500
    mending_passes: tuple[int, int] = (4, 60)
    # With no other limit, a search runs for at most this many iterations over the root of the number of
    # components times slots, or for the fewest.
    iteration_scale: float = 1000.0
    fewest_iterations: int = 2


FLEET = FleetParameters()
