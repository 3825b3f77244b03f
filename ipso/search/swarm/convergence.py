"""When the default method has done enough."""

import math
from collections import deque

from ipso.model.options import DEFAULT_MAX_PLANS
from ipso.search.archive import shortfall
from ipso.search.local.parameters import ANNEALING
from ipso.search.run import Run
from ipso.search.staircase import Staircase
from ipso.search.swarm.parameters import CONVERGENCE


class Convergence:
    """A front has settled when the one from several iterations ago is within a small gap of it.

    That gap grows with the length of the run, so a trickle of small gains cannot keep a search going.
    """

    def __init__(self, run: Run) -> None:
        # A fleet settles as one of its machines does.
        components = len(run.space.system.components)
        steady = round(CONVERGENCE.patience_scale / math.sqrt(components))
        steady = min(CONVERGENCE.most_patience, max(CONVERGENCE.least_patience, steady))
        self._patience = CONVERGENCE.annealed_patience if components <= ANNEALING.most_components else steady
        # A front with more plans than this gets the coarser tolerance. Asking for few makes them no worse.
        shown = max(run.options.max_plans, DEFAULT_MAX_PLANS)
        self._most_plans = math.inf if run.options.time_limit else shown
        if run.space.is_approximated and not run.options.time_limit:
            self._patience, self._most_plans = min(self._patience, CONVERGENCE.hurried_patience), 0
        self._fronts: deque[Staircase] = deque(maxlen=self._patience + 1)
        self._iterations = 0

    def has_settled(self, front: Staircase) -> bool:
        self._fronts.append(front)
        self._iterations += 1
        age = self._iterations / (CONVERGENCE.doubling * self._patience)
        is_coarse = len(front.costs) > self._most_plans
        tolerance = CONVERGENCE.coarse_tolerance if is_coarse else CONVERGENCE.tolerance
        tolerance *= 1 + age**CONVERGENCE.growth_power
        return self._iterations > self._patience and shortfall(self._fronts[0], front) <= tolerance
