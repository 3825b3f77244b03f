"""Finding the front among plans that come in any order, such as those of a file."""

from collections.abc import Iterable
from dataclasses import dataclass

from ipso.model.front import TradeOff
from ipso.model.plan import ScoredPlan
from ipso.model.system import Objective


@dataclass(frozen=True)
class _Shortlist(TradeOff[ScoredPlan]):
    objective: Objective

    def merit(self, plan: ScoredPlan) -> float:
        return plan.availability if self.objective == "availability" else plan.min_reliability


def shortlist(plans: Iterable[ScoredPlan], objective: Objective) -> TradeOff[ScoredPlan] | None:
    """The feasible plans that no other beats, or None if none is feasible."""
    feasible = _Shortlist(tuple(plan for plan in plans if plan.feasible), objective)
    merit = feasible.merit
    kept: list[ScoredPlan] = []
    for plan in sorted(feasible, key=lambda plan: (plan.cost, -merit(plan))):
        if not kept or merit(plan) > merit(kept[-1]):
            kept.append(plan)
    return _Shortlist(tuple(kept), objective) if kept else None


def number_of(plan: ScoredPlan, plans: Iterable[ScoredPlan]) -> int:
    """Where a plan stands among others, counting from 1 as tables do."""
    return next(number for number, other in enumerate(plans, start=1) if other is plan)
