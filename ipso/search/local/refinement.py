"""Refining a moved particle: priced re-planning, repair, and for small systems annealing."""

from typing import NamedTuple

import numpy as np

from ipso.evaluation.checkpoints import Timetable
from ipso.evaluation.equations.limits import BUDGET
from ipso.evaluation.equations.terms import with_bound
from ipso.kernels.compiling import Codes, Flags
from ipso.search.encoding import SearchSpace
from ipso.search.local.annealing import Cooling, Memory, NearbyPeriods, anneal
from ipso.search.local.by_products import loss_of, new_by_products
from ipso.search.local.layout import ANY_CHANGE, Neighbourhood, lay_out, timetable_in, timetables_among
from ipso.search.local.mending import mend
from ipso.search.local.parameters import ANNEALING, PRICING
from ipso.search.local.pricing import Aim, Appraisal, Prices, new_prices
from ipso.search.local.replanning import new_tables
from ipso.search.local.state import PlanState, worked_at
from ipso.search.local.sweeping import Sweeps, sweep
from ipso.search.local.trial import new_trial
from ipso.search.recipe import Recipe, is_annealed
from ipso.search.recombination.donors import Donor, Donors
from ipso.search.recombination.parameters import RECOMBINATION
from ipso.search.recombination.recombining import recombine
from ipso.search.staircase import Staircase, is_dominated


class Assignment(NamedTuple):
    """One particle's refinement."""

    timetable: Timetable
    aim: Aim
    front: Staircase
    # Scales the number of sweeps and visits.
    effort: float = 1.0
    # The sum of the floor's multipliers that this aim last needed.
    floor_price: float = 0.0
    neighbourhood: Neighbourhood = ANY_CHANGE
    # The plans to recombine it with.
    donors: Donors | None = None

    def soft_prices(
        self, state: PlanState, codes: Codes, stiffness: float, opened: Flags | bool = False
    ) -> Prices:
        """Prices under which a limit may be passed, for a plan with these codes and further stops."""
        # Reliability is at its lowest only where work follows, or at the horizon.
        lows = np.append((worked_at(codes) | opened)[:-1], True)
        prices, share = new_prices(state, self.aim), 1 / np.count_nonzero(lows)
        known = self.donors and self.donors.multipliers(state, codes, opened, self.aim, self.floor_price)
        prices.limits["penalty"], prices.limits["stiffness"] = 0.0, stiffness * share
        prices.limits["multiplier"][: len(lows)] = self.floor_price * share * lows if known is None else known
        return prices


def _settling_sweeps(components: int, effort: float, cyclic: bool) -> tuple[float, Sweeps]:
    """The first stiffness and the sweeps to settle prices in.

    The more components, the less one job matters: prices then settle sooner, and need less jitter.
    """
    bulk = max(1.0, components / PRICING.components_in_a_bulk)
    stiffness = PRICING.first_stiffness * min(PRICING.most_first_stiffening, bulk**0.5)
    most = max(PRICING.fewest_sweeps, round(PRICING.sweeps * effort / bulk**PRICING.sweeps_decay))
    # A cyclic rule is chosen by its true merit, which cannot be mispriced.
    noise = 0.0 if cyclic else PRICING.noise / bulk**PRICING.noise_decay
    return stiffness, Sweeps(
        most=most,
        calm=components // PRICING.components_per_change,
        breach=PRICING.settled_breach,
        stiffening=(PRICING.last_stiffness / stiffness) ** (1 / most),
        noise=noise,
        slack=PRICING.slack * noise / components,
        hope=PRICING.hope + PRICING.hope_per_component / components,
    )


def _ratio(own: float, true: float) -> float:
    return own / true if own > 0 and true > 0 else 1.0


class Refinement:
    """A timetable laid out as a state, and the steps that improve it there."""

    def __init__(
        self, space: SearchSpace, assignment: Assignment, rng: np.random.Generator, halt: Flags
    ) -> None:
        self.space, self.assignment, self.rng = space, assignment, rng
        self.state = lay_out(space, assignment.timetable, halt, assignment.neighbourhood)
        self.trial, self.tables = new_trial(self.state), new_tables(self.state)
        self.by_products = new_by_products(self.state, assignment.front)
        self.hard = new_prices(self.state, assignment.aim)
        self.floor_price = assignment.floor_price
        # What it has to lend to others.
        self.donors: list[Donor] = []

    def run(self, recipe: Recipe) -> None:
        self._calibrate()
        prices = self.settle_prices() if recipe.replanning else self._first_prices()
        if prices is None:
            return
        if recipe.repair:
            self.repair()
        self._calibrate()
        appraisal = self.polish(PRICING.polish_sweeps * recipe.replanning)
        self._donate(appraisal, prices)
        appraisal = self.recombine(appraisal, prices)
        promising = not recipe.replanning or self._is_near_front(appraisal)
        if recipe.annealing and promising and is_annealed(self.space.system):
            self.anneal()
            if recipe.replanning:
                self.polish(PRICING.polish_sweeps)

    def fill(self) -> None:
        """Only recombine a plan that is refined already, to pass the good plans near it."""
        self._calibrate()
        self.recombine(self.polish(0), self._first_prices())

    @property
    def trials(self) -> int:
        return int(self.state.trials[0])

    def timetable(self) -> Timetable:
        return timetable_in(self.state)

    def timetables_passed(self) -> list[Timetable]:
        return timetables_among(self.state, self.by_products)

    def settle_prices(self) -> Prices | None:
        """Re-plan against multipliers until the limits nearly hold. None if it cannot reach the front.

        The limits start soft, so that work can pass from one component to another, and stiffen by degrees.
        """
        stiffness, sweeps = _settling_sweeps(self.space.size, self.assignment.effort, self.state.cyclic)
        timings, stops = self.state.timings, self.assignment.neighbourhood.stops
        sunk = np.zeros(len(self.state.checkpoints), dtype=np.bool_)
        if stops is not None:
            sunk[timings.places[self.state.timing_of[0], : len(stops)]] = stops
            sunk[-1] = False
        worked = worked_at(self.state.codes) | sunk
        prices = self.assignment.soft_prices(self.state, self.state.codes, stiffness, sunk)
        multipliers, first = prices.limits["multiplier"], prices.limits["multiplier"].copy()
        appraisal, hopeful = self._sweep(prices._replace(sunk=sunk), sweeps)
        if hopeful and appraisal.breach < PRICING.telling_breach * (np.count_nonzero(worked) + 1):
            self.floor_price = float(multipliers[: len(worked)].sum())
        else:
            multipliers[:] = first
        return prices if hopeful else None

    def recombine(self, appraisal: Appraisal, prices: Prices) -> Appraisal:
        """Mix the plan, which has this appraisal, with the donors. It stays as it is unless that pays."""
        state, donors = self.state, self.assignment.donors
        plans = donors.plans(state, prices.aim, self.floor_price) if donors else None
        if plans is None:
            return appraisal
        margin = RECOMBINATION.approximated_margin if self.space.is_approximated else RECOMBINATION.margin
        recombine(
            state,
            self.trial,
            prices,
            self.by_products._replace(margin=margin),
            plans,
            self.assignment.effort,
            self.rng,
        )
        mixed = self.polish(PRICING.polish_sweeps)
        if mixed.merit >= appraisal.merit:
            state.codes[:] = plans[0]
            return appraisal
        self._donate(mixed, prices)
        return mixed

    def repair(self) -> bool:
        """Whether the plan now keeps every limit but the budget. Mandatory jobs need re-planning."""
        if self.space.has_duties and self.polish(0).breach:
            self.polish(PRICING.polish_sweeps)
        return mend(self.state, self.trial, self.hard)

    def polish(self, most_sweeps: int) -> Appraisal:
        """Re-plan within hard limits."""
        return self._sweep(
            self.hard, Sweeps(most_sweeps, calm=self.space.size // PRICING.components_per_change)
        )[0]

    def anneal(self) -> None:
        state = self.state
        # The aim's value is about 1, so a typical job is worth about 1 / jobs.
        jobs = max(int(np.count_nonzero(state.codes)), self.space.size)
        visits = int(
            ANNEALING.visits_per_job * min(jobs, ANNEALING.most_jobs_counted) * self.assignment.effort
        )
        visits = round(visits * min(1.0, ANNEALING.most_windows_counted / state.lost.shape[1]))
        hottest = ANNEALING.hottest / jobs * ANNEALING.hottest_spread ** self.rng.uniform(-1, 1)
        cooling = Cooling(max(1, visits), hottest, ANNEALING.coldest / jobs)
        memory = Memory(state.codes.copy(), state.codes.copy(), state.timing_of.copy())
        prices = new_prices(state, self.assignment.aim)
        prices.limits["penalty"] = max(self.floor_price, ANNEALING.least_first_penalty)
        nearby = self._nearby_periods()
        anneal(state, self.trial, prices, self.tables, self.by_products, cooling, nearby, memory, self.rng)

    def _first_prices(self) -> Prices:
        return self.assignment.soft_prices(self.state, self.state.codes, 1.0)

    def _donate(self, appraisal: Appraisal, prices: Prices) -> None:
        if self.assignment.donors:
            self.donors += self.assignment.donors.gift_of(self.state, appraisal, prices)

    def _calibrate(self) -> None:
        """Where the state only approximates the evaluator, restate the front and the budget in its terms."""
        if not self.space.is_approximated:
            return
        own, true = self.polish(0), self.space.evaluator.figures(self.timetable())
        (costs, losses), terms = self.assignment.front, self.state.terms
        by_loss = 1.0 if terms.maximise_reliability else _ratio(own.time_lost, true.time_lost)
        front = Staircase(costs * _ratio(own.cost, true.spend + true.wear_left), losses * by_loss)
        self.by_products = self.by_products._replace(to_beat=front)
        budget = self.space.terms.bounds[BUDGET] * _ratio(own.spend, true.spend)
        self.state = self.state._replace(terms=with_bound(terms, BUDGET, budget))

    def _sweep(self, prices: Prices, sweeps: Sweeps) -> tuple[Appraisal, bool]:
        order = np.arange(self.space.size)
        return sweep(self.state, self.trial, prices, self.tables, self.by_products, sweeps, order, self.rng)

    def _is_near_front(self, appraisal: Appraisal) -> bool:
        gain = 1 - ANNEALING.promise / self.space.size
        return not is_dominated(
            self.by_products.to_beat, appraisal.cost * gain, loss_of(self.space.terms, appraisal) * gain
        )

    def _nearby_periods(self) -> NearbyPeriods:
        grid, timings = self.space.grid, self.state.timings
        period, first_slot = timings.periods[:1], timings.first_slots[:1]
        if (
            len(timings.sizes) > 1
            or np.ptp(self.space.since_work)
            or self.assignment.neighbourhood.open_slots
            or self.space.windows.matter
        ):
            return NearbyPeriods(period.copy(), first_slot.copy(), 0)
        slots = self.assignment.timetable.slots[0]
        reach = period[0] / slots
        if grid.step and grid.step * ANNEALING.nearby_periods >= reach:
            offsets = grid.step * np.arange(1, ANNEALING.nearby_periods + 1)
        else:
            offsets = (
                reach
                * self.rng.uniform(0.5, 1)
                * np.geomspace(ANNEALING.nearest_period, 1, ANNEALING.nearby_periods)
            )
        periods = np.unique(np.append(grid.snap(period + np.append(-offsets, offsets)), period))
        first_slots = grid.next_slots(periods, self.space.since_work[:1])
        if first_slot[0] == 0:
            first_slots[self.space.may_stop_now(periods, self.space.since_work[:1])] = 0.0
        alike = (grid.slot_counts(periods, first_slots) == slots) & (
            abs(first_slots - first_slot) < period / 2
        )
        return NearbyPeriods(
            periods[alike], first_slots[alike], int(np.searchsorted(periods[alike], period[0]))
        )
