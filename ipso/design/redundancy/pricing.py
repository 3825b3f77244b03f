"""Prices for the resources.

At any prices, each subsystem's least loss + priced use, summed, less the price of the limits, is a lower
bound on the loss. The linear relaxation's duals make it tightest. The bound is computed here from the
prices alone, so the solver's tolerances can weaken it but never make it wrong.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csc_array

from ipso.design.redundancy.menus import Menu
from ipso.design.watch import Floats, Watch

# Losses closer than this share, or this amount, count as equal.
SAME_LOSS = 1e-10
NO_LOSS = 1e-18

_MOST_ROUNDS = 60
# The solver cannot be cancelled once called.
_MOST_SOLVER_SECONDS = 15.0
_COLUMNS_AT_ONCE = 2500
_OVERRUN_PENALTY = 1e5


class Priced(NamedTuple):
    prices: Floats
    bound: float


def bound_at(menus: Sequence[Menu], caps: Floats, prices: Floats) -> float:
    least = sum(float(menu.values(prices).min()) for menu in menus)
    return least * (1 - 1e-13) - float(prices @ caps)


def find_prices(menus: Sequence[Menu], caps: Floats, ceiling: float, watch: Watch) -> Priced:
    """Solve the relaxation on a growing set of ways, until the bound settles or passes `ceiling`."""
    prices = np.zeros(len(caps))
    best = Priced(prices, bound_at(menus, caps, prices))
    few = sum(len(menu.failing) for menu in menus) <= _COLUMNS_AT_ONCE
    active = [np.full(len(menu.failing), few) for menu in menus]
    for menu, chosen in zip(menus, active, strict=True):
        chosen[[menu.failing.argmin(), (menu.uses / (caps + 1e-300)).sum(axis=1).argmin()]] = True
    scale = min(ceiling, 1.0)
    for _ in range(_MOST_ROUNDS if len(caps) else 0):
        if watch.expired or best.bound >= ceiling:
            break
        solved = _relaxation(
            [menu.chosen(rows) for menu, rows in zip(menus, active, strict=True)], caps, scale, watch
        )
        if solved is None:
            break
        prices, value = solved
        best = max(best, Priced(prices, bound_at(menus, caps, prices)), key=lambda each: each.bound)
        if value > 1e-3 * scale and abs(value - best.bound) <= 1e-6 * value and value < 1e3 * scale:
            break
        for menu, chosen in zip(menus, active, strict=True):
            chosen[np.argsort(menu.values(prices))[:4]] = True
        if scale <= NO_LOSS and value <= NO_LOSS:
            break
        # The solver's tolerances are absolute, so keep its objective near 1.
        scale = max(value, 1e-6 * scale, NO_LOSS)
    return best


def _relaxation(
    menus: Sequence[Menu], caps: Floats, scale: float, watch: Watch
) -> tuple[Floats, float] | None:
    """The duals and the optimum. One more variable lets the limits be passed at a penalty."""
    units = np.where(caps > 0, caps, 1.0)
    losses = np.minimum(np.concatenate([menu.losses for menu in menus]) / scale, 1e7)
    uses = np.concatenate([menu.uses for menu in menus] + [-units[None, :]]) / units
    owner = np.repeat(np.arange(len(menus)), [len(menu.failing) for menu in menus])
    one_each = csc_array((np.ones(len(owner)), (owner, np.arange(len(owner)))), shape=(len(menus), len(uses)))
    solution = linprog(
        np.append(losses, _OVERRUN_PENALTY),
        A_ub=uses.T,
        b_ub=caps / units,
        A_eq=one_each,
        b_eq=np.ones(len(menus)),
        options={"time_limit": min(watch.seconds_left, _MOST_SOLVER_SECONDS) + 0.01, "presolve": False},
    )
    if not solution.success:
        return None
    return np.maximum(-solution.ineqlin.marginals, 0.0) * scale / units, max(solution.fun * scale, 0.0)
