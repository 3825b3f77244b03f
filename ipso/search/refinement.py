"""Refining a moved particle: priced re-planning, repair, and for small systems annealing."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ipso.evaluation.compiling import Flags, Floats
from ipso.evaluation.figures import Schedule
from ipso.search.annealing import Cooling, Memory, Timings, anneal
from ipso.search.board import Board, lay_out, read_schedule
from ipso.search.encoding import Space
from ipso.search.focus import new_focus
from ipso.search.harvest import Staircase, harvested, new_harvest
from ipso.search.pricing import Aim, Outcome, Prices, appraise, new_prices, update_multipliers
from ipso.search.repair import mend
from ipso.search.replanning import new_tables, sweep

# A toll that no saving can pay: under it the limits are hard.
_PROHIBITIVE = 1e7
_MOST_TIMINGS = 129


@dataclass(frozen=True)
class Recipe:
    """Which parts the default method uses. All are on, except to measure what one earns."""

    movement: bool = True
    varying_coefficients: bool = True
    repair: bool = True
    exchange: bool = True
    stop_moves: bool = True
    replanning: bool = True
    annealing: bool = True
    harvest: bool = True
    enumeration: bool = True


class Assignment(NamedTuple):
    """One particle's refinement."""

    schedule: Schedule
    aim: Aim
    # The front so far, and the least value of the aim on it.
    front: Staircase
    record: float
    # The sum of the floor's multipliers that this aim last needed.
    floor_price: float
    # With a common period: slots to try as stops though they hold no work.
    opened: Flags | None
    # With per-component periods: further periods that components may move to.
    spare_periods: Floats | None


class Refined(NamedTuple):
    schedule: Schedule
    by_products: list[Schedule]
    floor_price: float
    trials: int


class Refinement:
    def __init__(self, space: Space, assignment: Assignment, rng: np.random.Generator, halt: Flags) -> None:
        self.space, self.assignment, self.rng = space, assignment, rng
        self.board = lay_out(space, assignment.schedule, halt, assignment.spare_periods)
        self.focus, self.tables = new_focus(self.board), new_tables(self.board)
        margin = 1e-11 if space.size <= 40 else 2e-4
        self.harvest = new_harvest(self.board, assignment.front, margin)
        self.hard = new_prices(self.board, assignment.aim, _PROHIBITIVE)
        self.floor_price = assignment.floor_price
        self._turn = int(rng.integers(self.board.lanes.choices.shape[1]))

    def run(self, recipe: Recipe) -> Refined:
        board = self.board
        promising = not recipe.replanning or self._settle_prices()
        if recipe.repair and promising:
            mend(board, self.focus, self.hard)
        if recipe.replanning and promising:
            promising = self._polish().objective < self.assignment.record * (1 + 0.15)
        if recipe.annealing and promising and self.space.size <= 40:
            self._anneal()
            if recipe.replanning:
                self._polish()
        by_products = harvested(board, self.harvest) if recipe.harvest else []
        schedule = read_schedule(board.lanes, board.lane_of, board.codes)
        return Refined(schedule, by_products, self.floor_price, int(board.totals["trials"][0]))

    def _sweep(self, prices: Prices) -> tuple[Outcome, int]:
        self._turn += 1
        order = self.rng.permutation(self.space.size)
        return sweep(self.board, self.focus, prices, self.tables, self.harvest, order, self._turn)

    def _settle_prices(self) -> bool:
        """Re-plan against multipliers until the limits nearly hold. False if the result cannot be worth having."""
        board, opened = self.board, self.assignment.opened
        share = 1 / len(board.spans)
        prices = new_prices(board, self.assignment.aim)._replace(stiffness=4.0 * share)
        prices.floor[:] = self.floor_price * share
        if opened is not None:
            prices.sunk[:-1] = opened
        for turn in range(10):
            outcome, changes = self._sweep(prices)
            update_multipliers(board, prices, outcome.cost)
            if turn == 1:
                prices.sunk[:] = False
            if turn >= 2 and outcome.objective > self.assignment.record * (1 + 0.02 + 1.0 / self.space.size):
                return False
            if board.halt[0] or (
                turn > 1 and changes <= 0.01 * self.space.size and outcome.breach + outcome.overspend <= 0.01
            ):
                break
            prices = prices._replace(stiffness=prices.stiffness * 1.2)
        if outcome.breach < 0.1:
            self.floor_price = float(prices.floor.sum())
        return True

    def _polish(self) -> Outcome:
        for _ in range(3):
            outcome, changes = self._sweep(self.hard)
            if changes <= 0.01 * self.space.size:
                break
        return outcome

    def _anneal(self) -> None:
        board, aim = self.board, self.assignment.aim
        heaviest = self.space.lowered[:, -1:].astype(np.int64)
        job_costs, job_hours = (
            np.take_along_axis(board.parts[name], heaviest, axis=1) for name in ("cost", "duration")
        )
        typical_job = float(
            np.mean(aim.cost_weight * job_costs + aim.loss_weight * job_hours / board.terms.horizon)
        )
        jobs = max(np.count_nonzero(board.codes), self.space.size)
        unit = appraise(board, self.focus, self.hard).objective / jobs if 1 else typical_job
        unit = unit or 1e-3
        visits = int(60 * min(jobs, 200))
        cooling = Cooling(visits, 0.3 * unit * 1.5 ** self.rng.uniform(-1, 1), 0.03 * unit)
        memory = Memory(board.codes.copy(), board.codes.copy(), board.lane_of.copy())
        prices = self.hard._replace(toll=max(self.floor_price / 2, 0.05))
        anneal(
            board, self.focus, prices, self.harvest, cooling, self._nearby_timings(board), memory, self.rng
        )

    def _nearby_timings(self, board: Board) -> Timings:
        grid, lanes = self.space.grid, board.lanes
        period, first_slot = lanes.periods[:1], lanes.first_slots[:1]
        if len(lanes.sizes) > 1:
            return Timings(period.copy(), first_slot.copy(), 0)
        half = _MOST_TIMINGS // 2
        reach = period[0] / lanes.sizes[0]
        if grid.step and grid.step * half >= reach:
            offsets = grid.step * np.arange(1, half + 1)
        else:
            offsets = reach * self.rng.uniform(0.5, 1) * np.geomspace(1e-4, 1, half)
        periods = np.unique(np.append(grid.snap(period + np.append(-offsets, offsets)), period))
        first_slots = grid.next_slots(periods, self.space.since_work[:1])
        if first_slot[0] == 0:
            first_slots[self.space.may_stop_now(periods, self.space.since_work[:1])] = 0.0
        alike = (grid.slot_counts(periods, first_slots) == lanes.sizes[0]) & (
            abs(first_slots - first_slot) < period / 2
        )
        return Timings(periods[alike], first_slots[alike], int(np.searchsorted(periods[alike], period[0])))
