"""The constants that every method shares. Each method's own are in its folder."""

from typing import NamedTuple


class RunParameters(NamedTuple):
    # How often the clock and the cancel signal are looked at, and how often progress is reported.
    poll_seconds: float = 0.005
    progress_seconds: float = 0.1
    # The archive holds at least `max_plans` and this many plans, if they fit the bytes, or the fewest.
    archive_plans: int = 1000
    archive_bytes: int = 200_000_000
    fewest_archive_plans: int = 8
    # It may grow by this factor before it is thinned.
    archive_slack: float = 1.25
    # What the heaviest work achieves is remembered for each period, if the timings fit these bytes.
    remembered_bytes: int = 20_000_000
    # Finishing a front takes longer than its trial suggests, by about this factor.
    finishing_allowance: float = 1.5
    # Halting the particles, and the warnings, take about as long as making so many first plans.
    halting_in_plans: float = 4.0
    # If it takes longer still, it ends at this multiple of the time limit, though not within so many seconds.
    finishing_overrun: float = 1.02
    least_finishing_seconds: float = 0.25
    # Each plan passed takes time to score, so a particle that is halted hands in only so many.
    by_products_when_halted: int = 4


class EnumerationParameters(NamedTuple):
    """Which systems are small enough to try every plan."""

    most_components: int = 20
    most_timings: int = 1500
    # In steps of one component through one slot: about a second's work.
    most_steps: int = 12_000_000
    # What a step counts as where parts renew or are redundant. Such steps are slower still, but there the
    # swarm steers by approximate figures, so trying every plan is worth a few seconds.
    approximated_steps: int = 5
    # Plans that a thread scores at a time.
    batch: int = 20_000


class FloorCostParameters(NamedTuple):
    """The short search without the floor that follows a search with one."""

    # The share of a time limit that is set aside for it.
    time_share: float = 0.04
    rounds: int = 2
    particles: int = 4
    effort: float = 0.3
    # A floor that costs less than this share is not said to bind.
    least_share: float = 0.005


class DiagnosisParameters(NamedTuple):
    # An error names this many components, each with at least this share of the largest blame.
    most_blamed: int = 5
    least_blame: float = 0.1
    # The weakest components whose part in a broken floor is worked out.
    most_suspects: int = 200
    # Bisections of a limit on stops, to find about the least that keeps the floor.
    halvings: int = 8
    # With no more periods than this, each is tried to see if mandatory jobs can be on time at all.
    most_periods: int = 400


RUN = RunParameters()
ENUMERATION = EnumerationParameters()
FLOOR_COST = FloorCostParameters()
DIAGNOSIS = DiagnosisParameters()
