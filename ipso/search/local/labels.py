"""The few ways of reaching a slot that the dynamic program carries on to the next."""

import math
from typing import NamedTuple

from ipso.evaluation.equations.duties import LastJobs
from ipso.evaluation.equations.outlook import OUTLOOK_SIZE
from ipso.evaluation.equations.wear import REPLACE
from ipso.kernels.compiling import Record, Records, inline_kernel, record_type
from ipso.search.local.parameters import PRICING


class Standing(NamedTuple):
    """What the ways of reaching a slot are compared by."""

    price: float
    reliability: float
    proneness: float
    # A service may leave a part as prone to fail as it was, and yet restart the growth of its hazard.
    elapsed: float
    # The sum of its duties' strains.
    urgency: float


LABEL = record_type(
    *((name, "f8") for name in Standing._fields),
    # Its price with that of the duties that draw near, and what its wear cost in the last stretch.
    ("outlay", "f8"),
    ("running", "f8"),
    # Scratch: how far it is behind the best, on the view of the future that suits it most.
    ("lag", "f8"),
    ("outlook", "f8", OUTLOOK_SIZE),
    ("last_jobs", "i8", len(LastJobs._fields)),
    # The step that led to it.
    ("parent", "i4"),
    ("code", "i4"),
)


@inline_kernel
def _outdoes(one: Record | Standing, other: Record | Standing) -> bool:
    # With no short cuts there is one branch to predict, not four.
    fitter = (one.reliability >= other.reliability) & (one.proneness <= other.proneness)
    return bool(
        (one.price <= other.price) & fitter & (one.elapsed <= other.elapsed) & (one.urgency <= other.urgency)
    )


@inline_kernel
def is_outdone(labels: Records, count: int, standing: Standing) -> bool:
    outdone = False
    for index in range(count):
        outdone |= _outdoes(labels[index], standing)
    return outdone


@inline_kernel
def drop_outdone(labels: Records, count: int, standing: Standing) -> int:
    """Returns how many labels are left."""
    kept = 0
    for index in range(count):
        if not _outdoes(standing, labels[index]):
            if kept != index:
                labels[kept] = labels[index]
            kept += 1
    return kept


@inline_kernel
def _measure_lags(labels: Records, count: int, slots_left: int) -> None:
    """Wear goes on costing until it is undone, which may be soon or late. So there are several views."""
    for index in range(count):
        labels[index].lag = math.inf
    for ahead in PRICING.stretches_ahead:
        # Wear grows, so the stretches that are left may well cost twice as much as the last.
        stretches, least = min(ahead, 2.0 * slots_left), math.inf
        for index in range(count):
            least = min(least, labels[index].outlay + stretches * labels[index].running)
        for index in range(count):
            label = labels[index]
            label.lag = min(label.lag, label.outlay + stretches * label.running - least)


@inline_kernel
def drop_least_promising(labels: Records, count: int, slots_left: int) -> int:
    """Returns how many labels are left."""
    _measure_lags(labels, count, slots_left)
    # The renewed label stays, and so does the one that can wait longest: they are dear now and pay later.
    worst, worst_lag, least_urgency = 0, -math.inf, math.inf
    for index in range(count if labels[0].urgency else 0):
        if labels[index].code != REPLACE:
            least_urgency = min(least_urgency, labels[index].urgency)
    for index in range(count):
        if labels[index].urgency == least_urgency:
            least_urgency = math.inf
        elif labels[index].code != REPLACE and labels[index].lag > worst_lag:
            worst, worst_lag = index, labels[index].lag
    labels[worst] = labels[count - 1]
    return count - 1
