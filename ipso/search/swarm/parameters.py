"""The constants that steer the swarms. Users set a few of them through `Settings`."""

from typing import NamedTuple

from ipso.search.swarm.coefficients import CoefficientRamp


class SwarmParameters(NamedTuple):
    """The default method's particles: where they work, whom they follow and how hard they try."""

    ramp: CoefficientRamp = CoefficientRamp(inertia_max=0.8, c1_max=1.83, c2_max=1.2)
    # The run's length is unknown, so the coefficients run their course once in this many iterations.
    epoch: int = 10
    # Particles that move before any reports back. A fixed number, so that threads cannot change the front.
    wave: int = 12
    # One particle in so many is exchanged in each iteration, and starts afresh despite earlier plans.
    exchanged_one_in: int = 3
    fresh_one_in: int = 3
    # At most so many of the earlier plans that break a limit are repaired before the swarm starts.
    repaired_starts: int = 24
    # Where downtime has a price, one particle in so many seeks the least total cost.
    recommended_one_in: int = 4
    # How far the particles' shares of the front overhang its ends, to give each end particles of its own.
    cheap_overhang: float = 0.2
    dear_overhang: float = 0.05
    # An annealed system's cheapest plan just grazes the floor, and takes more tries and more effort to hit.
    # Its recommended plan gets the same effort.
    annealed_cheap_overhang: float = 0.35
    annealed_cheap_effort: float = 2.5
    # The chance of aiming exactly at a member of the front, to look for a cheaper way to do as well.
    member_chance: float = 0.3
    # The chance of following the best plan for the aim. That lies on the front's convex hull, and the
    # hollows need leaders too, so the others follow the nearest member.
    best_leader_chance: float = 0.6
    # Effort starts light, so that a whole front exists early, grows to 1, and varies by a share either way.
    first_effort: float = 0.25
    effort_growth: float = 0.05
    effort_spread: float = 0.4
    # Times the inertia, so that fresh starts grow rarer through an epoch.
    relaunch_chance: float = 0.25
    # The chance that a particle takes its local leader's plan as it is, to try those stops for its own aim.
    local_stops_chance: float = 0.25
    # The chance that a particle walks to other stops in place of flying.
    walk_chance: float = 0.25
    # The chance that it goes to fill a step in the front by recombining alone, once the front has so many
    # members. It aims along the front's slope over this share of it to either side.
    filling_chance: float = 0.25
    filled_from: int = 8
    slope_reach: float = 0.03
    # With per-component periods: the share of a time limit that the search for a common one may take, and
    # afterwards the chance of a move that lets periods differ.
    common_period_share: float = 0.7
    own_periods_chance: float = 0.8
    # The weight left on the other objective at either end of the front, to break ties.
    tie_break: float = 1e-7
    # Aims take the front to span at least this much of each objective's logarithm.
    least_front_span: float = 0.02


class NicheParameters(NamedTuple):
    # A part of the front spans this much of the logarithm of cost over loss.
    width: float = 0.04
    # A niche's chance of leading falls by a factor e for so many parts of distance,
    reach: float = 3.0
    # by this power of e if it is as far behind the front as is usual,
    greed: float = 3.0
    # and with this power of the times that its stops have been tried there.
    tiring: float = 1.0


class FlightParameters(NamedTuple):
    """How a particle's periods and stops change as it moves."""

    # The chance that a fresh start takes a period that leaves the last stretch as long as the others.
    even_period_chance: float = 0.3
    # The chance that it stops at time 0, where a history allows: as a rule, and when the floor is at risk.
    stop_now_chance: float = 0.3
    overdue_stop_now_chance: float = 0.8
    # The chance that it stops in only some slots. That is halved at `fine_slots`, and less with fewer.
    some_stops_chance: float = 0.9
    fine_slots: int = 12
    # It then has the slot count to a power in this range, or as many as its source, times this range.
    stop_count_power: tuple[float, float] = (0.3, 1.0)
    stop_count_factor: tuple[float, float] = (0.8, 1.25)
    # Otherwise, the chance that it leaves out the last slot.
    skip_last_chance: float = 0.4
    # Good periods are narrow and velocity would overshoot them, so with this chance the period is a parent's,
    # off by this share times the inertia.
    parent_period_chance: float = 0.5
    parent_period_spread: float = 0.03
    # One job seldom pays for a stop, so only this many empty slots are laid out.
    spare_slots: int = 2
    # The chance that a walk over stops is held to one period, which has at least so many slots for each stop.
    held_walk_chance: float = 0.6
    slots_per_stop: float = 1.5
    # It then starts from a plan that is not the leader, or else from the leader put on such a period: the
    # shortest, times its ratio to the longest such to a power in this range.
    outsider_chance: float = 0.5
    finer_power: tuple[float, float] = (-0.1, 1.0)
    # How many periods the other walks may take.
    walk_periods: int = 24
    # With per-component periods: how many may differ, since each adds checkpoints for all.
    most_periods: int = 12
    # Spare periods are a present one moved by ten to a power in this range, or a simple multiple of one.
    near_period_power: tuple[float, float] = (-3.0, -0.7)
    period_multiples: tuple[float, ...] = (0.5, 2 / 3, 1.5, 2.0)


class ConvergenceParameters(NamedTuple):
    # The gain in gap, over a span of patience, under which a front has settled.
    tolerance: float = 0.002
    # The tolerance has doubled after this many spans, and grows with this power.
    doubling: float = 3.5
    growth_power: int = 4
    # Iterations in a span. Annealed particles achieve more in one. Otherwise it is this over the root of the
    # size, within a range: a large system's front improves more steadily.
    annealed_patience: int = 10
    patience_scale: float = 130.0
    least_patience: int = 4
    most_patience: int = 20
    # With no time limit to say how long the user will wait, the search settles for less in two cases. A front
    # that is thinned loses about this much anyway. And where it steers by approximate figures, iterations are
    # slow, so its span is short too.
    coarse_tolerance: float = 0.004
    hurried_patience: int = 7


class ClassicParameters(NamedTuple):
    """As published, but for `iterations` and the last two."""

    ramp: CoefficientRamp = CoefficientRamp(inertia_max=0.4, c1_max=1.83, c2_max=0.66)
    # The particles exchanged in a swarm of the published size.
    exchanged: int = 15
    patience: int = 50
    iterations: int = 200
    # Scored particles are remembered up to this size.
    most_remembered_bytes: int = 50_000_000
    # Handing fewer components than this to a thread costs more than scoring them.
    components_per_task: int = 500


NICHES = NicheParameters()
SWARM = SwarmParameters()
FLIGHT = FlightParameters()
CONVERGENCE = ConvergenceParameters()
CLASSIC = ClassicParameters()
