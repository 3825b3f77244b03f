"""The constants that steer the local search. They change how well it does, and never what a plan is worth.

An aim's value is scaled to about 1, so prices and temperatures are shares of it.
"""

from typing import NamedTuple


class PricingParameters(NamedTuple):
    """The augmented Lagrangian sweeps that find what each limit is worth."""

    # The sum of the floor's multipliers that a new particle starts from.
    first_floor_price: float = 0.3
    # The limits' stiffness, shared among the checkpoints, in the first sweep and in the last.
    first_stiffness: float = 0.7
    last_stiffness: float = 28.0
    # A system's bulk is its size over this. The more bulk, the less one job matters.
    components_in_a_bulk: int = 20
    # The first stiffness grows with the root of the bulk, up to this factor.
    most_first_stiffening: float = 3.0
    # Sweeps at full effort, which fall with this power of the bulk, down to the fewest.
    sweeps: int = 30
    sweeps_decay: float = 0.45
    fewest_sweeps: int = 5
    # Work is first mispriced by up to this share, which falls with this power of the bulk.
    noise: float = 0.3
    noise_decay: float = 1.5
    # A worse row is taken by up to this share of the noise, divided among the components.
    slack: float = 0.1
    # The share of the sweeps over which noise and slack fade to nothing.
    noisy_share: float = 0.8
    # Prices have settled when at most one component in so many changes, within this summed excess.
    components_per_change: int = 100
    settled_breach: float = 0.01
    # Past this mean excess the floor was out of reach, and its multipliers say nothing of its price.
    telling_breach: float = 0.02
    # A plan is given up if it would stay dominated after gaining `hope + hope_per_component / size`.
    hope: float = 0.002
    hope_per_component: float = 0.1
    # Early figures are rough, so the first sweep gets this much more hope, the second half of it, and so on.
    early_hope: float = 3.0
    # Stops on trial count as paid for this many sweeps: time enough to attract work.
    sweeps_on_trial: int = 2
    # Sweeps with the limits hard, after repair and after annealing.
    polish_sweeps: int = 3
    # A penalty that no saving can pay: under it a limit is hard.
    prohibitive_penalty: float = 1e7
    # What each checkpoint costs at which a mandatory job is overdue. A stop is overfilled sooner than that.
    late_penalty: float = 1e10
    # How many ways of reaching a slot the dynamic program carries on to the next; more where a job is due.
    labels: int = 8
    labels_with_duties: int = 10
    # They are the best if wear were to go on costing as it does for so many more stretches.
    stretches_ahead: tuple[float, ...] = (0.5, 1.5, 4.0, 10.0)


class AnnealingParameters(NamedTuple):
    # Up to this size, one job is so large a share of a limit that annealing beats pricing alone.
    most_components: int = 12
    # A plan is annealed if gaining this share, divided among the components, would put it on the front.
    promise: float = 0.15
    # Visits to a component for each job of the plan, counting no more than so many jobs.
    visits_per_job: int = 35
    most_jobs_counted: int = 30
    # A visit takes longer the more windows there are, so past this many there are fewer visits.
    most_windows_counted: int = 10
    # Temperatures in typical jobs. The first varies at random by up to a factor either way.
    hottest: float = 0.08
    hottest_spread: float = 1.5
    coldest: float = 0.03
    # The share of visits that re-plan the component, with work mispriced by up to `noise`.
    replanned_share: float = 0.7
    noise: float = 0.25
    # The other visits try this many moves. Each may change the timing, or pass over a slot with no stop.
    moves_per_visit: int = 6
    retiming_chance: float = 0.15
    empty_slot_skipped: float = 0.9
    # The chance that a second change falls on the next slot, and not on any.
    next_slot_chance: float = 0.5
    # Changes to the whole plan for each visit to every component, and the share that nudge the period.
    shakes_per_round: float = 0.6
    period_nudge_share: float = 0.8
    # Periods tried on each side of the present one; the nearest is this share of the farthest away.
    nearby_periods: int = 64
    nearest_period: float = 1e-4
    # A penalty rises while its limit is broken and falls while it holds, by these shares in a round.
    penalty_rise: float = 0.25
    penalty_fall: float = 0.02
    least_first_penalty: float = 0.05
    least_penalty: float = 0.01


class MendingParameters(NamedTuple):
    # How many stops before the weakest moment are tried for heavier work.
    stops_looked_back: int = 3
    # Every change worth this share of the best is taken in one pass, which saves a pass for each.
    nearly_as_good: float = 0.8
    # Where no change of work helps, the period is multiplied by this.
    shortening: float = 0.9


class SteeringParameters(NamedTuple):
    """Where a system has spares or crews, the search looks at it more coarsely than the evaluator does."""

    # Each span is cut into enough pieces for about this many windows in all, up to the most.
    windows: int = 36
    most_pieces: int = 3
    # And into one for each member of a block that is worked on while the others run, up to so many.
    most_turns: int = 4
    # The longest jobs of a stop that are shared out exactly, beyond one for each crew.
    jobs_shared_exactly: int = 24


class MemoryParameters(NamedTuple):
    # A state's nodes times its checkpoints; each takes 8 bytes in each thread.
    most_cells: int = 30_000_000
    # The plans passed on the way that one refinement keeps.
    most_by_products: int = 32
    most_by_product_bytes: int = 32_000_000
    # A system past this size passes countless plans that are all but the same, so they must gain a margin.
    most_components_kept_exactly: int = 30
    by_product_margin: float = 2e-4


PRICING = PricingParameters()
ANNEALING = AnnealingParameters()
MENDING = MendingParameters()
STEERING = SteeringParameters()
MEMORY = MemoryParameters()
