"""The constants that steer recombination. Temperatures are shares of an aim's value, times the components."""

from typing import NamedTuple


class RecombinationParameters(NamedTuple):
    # With fewer, annealing does as well alone.
    fewest_components: int = 7
    # A pool keeps so many plans, if they fit the bytes, and lends the best of them for an aim.
    pool_plans: int = 512
    pool_bytes: int = 2_000_000
    donors: int = 128
    # How many of those the floor's first multipliers are the mean of.
    price_donors: int = 4
    # The variants of all blocks together, within a range for each.
    variants_in_all: int = 800
    variants: tuple[int, int] = (5, 32)
    # The most components times checkpoints. Each takes up to 200 bytes in the variants' table.
    most_cells: int = 200_000
    # The limits that are followed.
    most_limits: int = 24
    # How many variants are tried in all at full effort, and the fewest rounds through all blocks.
    trials: int = 80_000
    fewest_rounds: int = 60
    # In the first round and in the last.
    temperatures: tuple[float, float] = (0.025, 0.007)
    stiffnesses: tuple[float, float] = (0.3, 3.0)
    # The stiffness grows with this power of the system's bulk, up to a bulk.
    stiffening_power: float = 0.4
    most_bulk: float = 50.0
    # The share of its full step that a multiplier takes, and the room that it aims to leave.
    damping: float = 0.5
    room: float = 5e-4
    # The share by which the aim's weights swing, through a share of the rounds. Below the size, chance alone
    # carries a mix some way along the front, so they swing less.
    swing: float = 0.15
    swinging_share: float = 0.7
    swinging_size: int = 100
    # Under the reliability objective the floor swings too, by this share of the hazard that it allows.
    floor_swing: float = 0.05
    # Figures that are summed are a little off, so a mix must beat the front by this share to be scored.
    margin: float = 3e-4
    # Where the search steers by approximate figures they are further off, and scoring is slow.
    approximated_margin: float = 1.5e-3


RECOMBINATION = RecombinationParameters()
