"""Which limits stand in the way when no design is found."""

import math
from collections.abc import Sequence

import numpy as np

from ipso.design.redundancy.crisp import most_reliable
from ipso.design.redundancy.menus import Catalogue
from ipso.design.redundancy.model import RedundancyStudy
from ipso.design.watch import Floats, Watch
from ipso.errors import InfeasibleError

_MOST_BLAMED = 3
_MOST_SECONDS = 3.0


def unmet_limits(
    study: RedundancyStudy, catalogues: Sequence[Catalogue], caps: Floats, proved: bool, watch: Watch
) -> InfeasibleError:
    if not proved:
        message = "no design within the limits was found in the time allowed; one may exist"
        return InfeasibleError(message, "limits")
    names = list(study.limits)
    least = np.array([catalogue.least_uses() for catalogue in catalogues])
    over = np.flatnonzero(least.sum(axis=0) > caps)
    if not len(over):
        clash = " and ".join(_stated(study, names[index]) for index in _clashing(catalogues, caps, watch))
        return InfeasibleError(
            f"no design meets {clash} together, though each can be met", "limits", proved=True
        )
    faults = " or ".join(
        f"{_stated(study, names[i])} (the least possible is {least[:, i].sum():.10g})" for i in over
    )
    first = least[:, over[0]]
    blamed = [study.subsystems[i].name for i in np.argsort(-first, kind="stable")[:_MOST_BLAMED] if first[i]]
    message = f"no design meets {faults}; most {names[over[0]]} goes to {', '.join(blamed)}"
    name = names[over[0]]
    return InfeasibleError(
        message, f"limits.{name}", study.limits[name].limit, float(first.sum()), blamed, True
    )


def unmet_goal(floor: float, reliability: float, proved: bool) -> InfeasibleError:
    verdict = "the most reliable design" if proved else "the most reliable design found in the time allowed"
    message = f"the goal needs a reliability of {floor:.10g}, and within the limits {verdict} has "
    message += f"{reliability:.10g}"
    return InfeasibleError(message, "goal.reliability", floor, reliability, proved=proved)


def _stated(study: RedundancyStudy, name: str) -> str:
    limit = study.limits[name]
    return f"the {name} limit of {limit.limit:.10g}" + (
        f" + {limit.tolerance:.10g}" if limit.tolerance else ""
    )


def _clashing(catalogues: Sequence[Catalogue], caps: Floats, watch: Watch) -> list[int]:
    """Lift each limit in turn, and leave it lifted if the others still rule out every design."""
    watch = Watch.start(min(_MOST_SECONDS, watch.seconds_left) + 1e-9, watch.cancel)
    caps, clashing = caps.copy(), []
    ample = sum(catalogue.most_uses for catalogue in catalogues) * 2 + caps
    for index in range(len(caps)):
        lifted = np.where(np.arange(len(caps)) == index, ample, caps)
        outcome = None if watch.expired else most_reliable(catalogues, lifted, math.inf, watch.portion(0.5))
        if outcome and outcome.proved and not outcome.picks:
            caps = lifted
        else:
            clashing.append(index)
    return clashing
