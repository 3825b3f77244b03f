"""How good a front is.

A front is a search's result, or rows of (cost, availability or reliability). Dominated and repeated
rows are dropped first, and columns after the second are ignored.

>>> best = [(100, 0.90), (200, 0.95)]
>>> round(gap([(110, 0.90), (200, 0.95)], best), 6)
0.1
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ipso.errors import InputError
from ipso.model.front import TradeOff

__all__ = ["closeness", "gap", "hypervolume", "spacing", "spread", "union"]

_Array: TypeAlias = NDArray[np.float64]
_Points: TypeAlias = TradeOff[Any] | Iterable[Sequence[float]] | _Array


def union(fronts: Iterable[_Points]) -> list[tuple[float, float]]:
    """The points that no point of any of the fronts dominates, cheapest first."""
    rows = [_rows(front, f"fronts[{index}]") for index, front in enumerate(fronts)]
    joined = _non_dominated(np.concatenate([np.empty((0, 2)), *rows]))
    return [(cost, merit) for cost, merit in joined.tolist()]


def gap(front: _Points, reference: _Points) -> float:
    """The least ε for which `front` matches each reference point within a factor 1 + ε.

    The factor applies to cost and to 1 − merit. The gap is negative when every reference point is beaten
    on both, and infinite for an empty front.
    """
    ours, theirs = _rows(front, "front"), _filled(reference, "reference")
    losses = np.array([ours[:, 0], 1 - ours[:, 1]])
    worst = -math.inf
    for cost, merit in theirs:
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = losses / np.array([[cost], [1 - merit]])
        # 0/0: a loss of nothing is matched exactly.
        ratios[np.isnan(ratios)] = 1.0
        worst = max(worst, ratios.max(axis=0).min(initial=math.inf))
    return float(worst - 1)


def closeness(front: _Points, reference: _Points) -> float:
    """1 − the mean distance to the nearest reference point, with the reference scaled to the unit square."""
    theirs = _filled(reference, "reference")
    spans = _spans(theirs)
    distances = [np.hypot(*((theirs - point) / spans).T).min() for point in _filled(front, "front")]
    return float(1 - np.mean(distances))


def spacing(front: _Points, reference: _Points | None = None) -> float:
    """Schott's spacing: 0 when the points are evenly spaced, as one or two always are.

    The objectives are scaled by the reference, or without one by the front itself.
    """
    ours = _filled(front, "front")
    spans = _spans(ours if reference is None else _filled(reference, "reference"))
    if len(ours) < 2:
        return 0.0
    # Both objectives rise along a front, so each point's nearest is next to it.
    steps = (np.diff(ours, axis=0) / spans).sum(axis=1)
    nearest = np.minimum(np.append(steps, math.inf), np.insert(steps, 0, math.inf))
    return float(nearest.std(ddof=1))


def spread(front: _Points, reference: _Points) -> float:
    """The diagonal of the front's bounding box over √2: 1 when it is as wide and as high as the reference."""
    extent = np.ptp(_filled(front, "front"), axis=0) / _spans(_filled(reference, "reference"))
    return math.hypot(*extent) / math.sqrt(2)


def hypervolume(front: _Points, corner: tuple[float, float]) -> float:
    """The area, in cost × merit, that the front dominates up to a (highest cost, lowest merit) corner."""
    ours, ((most_cost, least_merit),) = _rows(front, "front"), _rows([corner], "corner")
    inside = ours[(ours[:, 0] < most_cost) & (ours[:, 1] > least_merit)]
    return float(np.diff(inside[:, 0], append=most_cost) @ (inside[:, 1] - least_merit))


def _spans(reference: _Array) -> _Array:
    """The units of the two objectives. A lone point has no extent, so its own cost and loss serve."""
    if len(reference) > 1:
        return np.asarray(np.ptp(reference, axis=0))
    ((cost, merit),) = reference
    return np.array([cost or 1.0, 1 - merit or 1.0])


def _filled(front: _Points, place: str) -> _Array:
    rows = _rows(front, place)
    if not len(rows):
        raise InputError.at(place, "needs at least one point")
    return rows


def _rows(front: _Points, place: str) -> _Array:
    if isinstance(front, TradeOff):
        front = [(plan.cost, front.merit(plan)) for plan in front]
    try:
        rows = np.array([(row[0], row[1]) for row in front], dtype=np.float64).reshape(-1, 2)
    except (TypeError, ValueError, LookupError):
        raise InputError.at(place, "must be a front, or (cost, availability or reliability) points") from None
    valid = np.isfinite(rows[:, 0]) & (rows >= 0).all(axis=1) & (rows[:, 1] <= 1)
    if not valid.all():
        cost, merit = rows[valid.argmin()]
        raise InputError.at(
            f"{place}[{valid.argmin()}]",
            f"must be a cost of 0 or more, then an availability or reliability from 0 to 1, "
            f"got ({cost:g}, {merit:g})",
        )
    return _non_dominated(rows)


def _non_dominated(rows: _Array) -> _Array:
    ordered = rows[np.lexsort((-rows[:, 1], rows[:, 0]))]
    best_before = np.maximum.accumulate(np.insert(ordered[:, 1], 0, -math.inf))[:-1]
    return ordered[ordered[:, 1] > best_before]
