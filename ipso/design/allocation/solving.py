"""MTBF and MTTR allocation, from a study to its result."""

import math
import threading
from collections.abc import Sequence

import numpy as np

from ipso.design.allocation.blocks import Design, Plant
from ipso.design.allocation.curves import Curve, Tracer, distance_along, undominated
from ipso.design.allocation.model import (
    DEFAULT_MAX_DESIGNS,
    AllocatedComponent,
    Allocation,
    AllocationDesign,
    AllocationOptions,
    AllocationStudy,
)
from ipso.design.allocation.polish import best_ratio, cheapest_within, ratio, settled_point
from ipso.design.watch import Watch
from ipso.errors import InfeasibleError, InputError
from ipso.model.wording import some

# The designs of one answer must fit a 4 MiB message.
_MOST_RESULT_BYTES = 3_500_000
_ROUGH_RATIO = 0.1
_MOST_BLAMED = 3
_FEW_COMPONENTS = 50


def allocate(
    study: AllocationStudy,
    *,
    min_availability: float | None = None,
    max_designs: int = DEFAULT_MAX_DESIGNS,
    time_limit: float | None = None,
    cancel: threading.Event | None = None,
) -> Allocation:
    """The design with the most availability per unit cost, and the front of cost against availability.

    With `min_availability`, also the cheapest design that reaches it, or `InfeasibleError` if none can. After
    `time_limit` seconds (60 by default), or once `cancel` is set, the rest of the work is done coarsely.
    """
    given = {"min_availability": min_availability, "max_designs": max_designs, "time_limit": time_limit}
    options = AllocationOptions.from_dict(given)
    watch = Watch.start(options.time_limit, cancel)
    plant = Plant(study)
    _refuse_free_designs(plant)
    limit = None if options.min_availability is None else _limit(study, plant, options.min_availability)
    curve = Tracer(plant, watch).trace(plant.root)
    chosen = [_best(plant, curve, watch)]
    if limit is not None:
        chosen.append(_for_target(plant, curve, limit, watch))
    ending = watch.ending(not watch.expired)
    best, *for_target = (_described(study, plant, design) for design in chosen)
    count = min(
        options.max_designs, max(3, _MOST_RESULT_BYTES // sum(len(n.encode()) + 34 for n in study.names) - 2)
    )
    warnings = _warnings(study, best)
    if count < min(options.max_designs, len(curve.costs)):
        warnings.append(f"the front is thinned to {count} designs, to keep the answer small enough to send")
    return Allocation(
        best=best,
        for_target=for_target[0] if for_target else None,
        front=_front(
            [_described(study, plant, design) for design in _spread(plant, curve, count - 1, watch)] + [best]
        ),
        stop_reason=ending,
        seconds=watch.seconds,
        warnings=tuple(warnings),
    )


def _best(plant: Plant, curve: Curve, watch: Watch) -> Design:
    designs = [best_ratio(plant, curve, watch)]
    if not watch.expired:
        designs.append(best_ratio(plant, Tracer(plant, watch, designs[0]).trace(plant.root), watch))
    return max(designs, key=lambda design: ratio(plant, design))


def _for_target(plant: Plant, curve: Curve, limit: float, watch: Watch) -> Design:
    finest = [part.finest for part in plant.parts]
    design = min([finest, *cheapest_within(plant, curve, limit, watch)], key=plant.cost)
    for _ in range(2 if len(plant.parts) <= _FEW_COMPONENTS else 1):
        if not watch.expired:
            closer = Tracer(plant, watch, design).trace(plant.root)
            design = min([design, *cheapest_within(plant, closer, limit, watch)], key=plant.cost)
    return design


def _refuse_free_designs(plant: Plant) -> None:
    if plant.fixed_cost + plant.cost([part.best_at_price(0.0) for part in plant.parts]) < 1e-200:
        message = (
            "the cheapest design costs nothing, so availability per unit cost has no meaning; add a cost"
        )
        raise InputError.at("components", message)


def _limit(study: AllocationStudy, plant: Plant, target: float) -> float:
    """The most unavailability that meets the target."""
    finest = [part.finest for part in plant.parts]
    least = plant.unavailability(finest)
    if 1 - least >= target:
        limit = 1 - target
        return max(limit if 1 - limit >= target else math.nextafter(limit, 0), least)
    burdens = np.array([part.unavailability(*part.finest) for part in plant.parts])
    burdens *= plant.slopes(finest) if least < 1 else 1.0
    worst = np.argsort(-burdens, kind="stable")[:_MOST_BLAMED]
    blamed = [study.components[index].name for index in worst if burdens[index] >= 0.1 * burdens[worst[0]]]
    message = (
        f"no design reaches an availability of {target:.10g}: the best parts throughout give "
        f"{1 - least:.10g}, held back most by {', '.join(blamed)}"
    )
    raise InfeasibleError(message, "min_availability", target, 1 - least, blamed, proved=True)


def _spread(plant: Plant, curve: Curve, count: int, watch: Watch) -> list[Design]:
    points = np.arange(len(curve.costs))
    if len(points) > count:
        distances = distance_along(curve.costs, np.maximum(curve.shares, 1e-300))
        points = np.unique(np.abs(distances - np.linspace(0, 1, count)[:, None]).argmin(axis=1))
    return [settled_point(plant, curve, int(point), watch) for point in points]


def _front(designs: Sequence[AllocationDesign]) -> tuple[AllocationDesign, ...]:
    costs, availabilities = np.array([(design.cost, design.availability) for design in designs]).T
    return tuple(designs[index] for index in undominated(costs, -availabilities))


def _described(study: AllocationStudy, plant: Plant, design: Design) -> AllocationDesign:
    components = tuple(
        AllocatedComponent(name=name, mtbf=mtbf, mttr=mttr, cost=part.fixed_cost + part.cost(mtbf, mttr))
        for name, part, (mtbf, mttr) in zip(study.names, plant.parts, design, strict=True)
    )
    availability, cost = 1 - plant.unavailability(design), plant.fixed_cost + plant.cost(design)
    return AllocationDesign(
        availability=availability, cost=cost, ratio=availability / cost, components=components
    )


def _warnings(study: AllocationStudy, best: AllocationDesign) -> list[str]:
    warnings = []
    rough = best.availability < 1 - _ROUGH_RATIO or any(
        c.mttr > _ROUGH_RATIO * c.mtbf for c in best.components
    )
    if rough and study.unavailability == "ratio":
        warnings.append(
            "MTTR/MTBF overstates unavailability when it is this high; "
            "set unavailability: steady_state for the exact figure"
        )
    ranges = {component.name: component.mttr for component in study.components}
    if names := [n for n, r in ranges.items() if r.min == r.max and r.cost_at_min != r.cost_at_max]:
        warnings.append(f"{some(names)}: the MTTR is fixed but has two costs; cost_at_min is used")
    if names := [n for n, r in ranges.items() if r.min < r.max and r.cost_at_min < r.cost_at_max]:
        warnings.append(f"{some(names)}: faster repair costs less; check cost_at_min and cost_at_max")
    if names := [c.name for c in study.components if c.mtbf.cost.factor and c.mtbf.cost.exponent < 0]:
        warnings.append(f"{some(names)}: a longer MTBF costs less; check the sign of the exponent")
    return warnings
