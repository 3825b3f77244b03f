"""A first design in a moment, so that a study cut short still has an answer."""

from collections.abc import Sequence

import numpy as np

from ipso.design.redundancy.menus import Menu
from ipso.design.watch import Floats

_MOST_RISES = 60
_FIRST_RISE = 1e-3
_QUICKENING = 1.25


def rationed(menus: Sequence[Menu], caps: Floats, prices: Floats) -> list[Menu] | None:
    """Each subsystem takes its best way at the prices, which rise for whatever is overspent until all fit."""
    losses = np.concatenate([menu.losses for menu in menus])
    uses = np.concatenate([menu.uses for menu in menus])
    sizes = [len(menu.failing) for menu in menus]
    firsts = np.cumsum([0, *sizes[:-1]])
    # A price of 0 could never rise.
    least_prices = 1e-6 / np.maximum(caps, 1e-100)
    rise = _FIRST_RISE
    for _ in range(_MOST_RISES):
        values = losses + uses @ prices
        best = np.flatnonzero(values == np.repeat(np.minimum.reduceat(values, firsts), sizes))
        rows = best[np.searchsorted(best, firsts)]
        overspent = uses[rows].sum(axis=0) > caps
        if not overspent.any():
            return [menu.chosen(row) for menu, row in zip(menus, (rows - firsts)[:, None], strict=True)]
        prices = np.where(overspent, np.maximum(prices, least_prices) * (1 + rise), prices)
        rise = min(rise * _QUICKENING, 1.0)
    return None
