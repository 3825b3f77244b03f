"""The state a system is in when its plan begins."""

from dataclasses import dataclass, replace

import numpy as np

from ipso.evaluation.replay import effective_codes, past_of, replay
from ipso.evaluation.wear import Wear, pack_parts, unmaintained_wear
from ipso.model.system import System


@dataclass(frozen=True)
class Present:
    """By component: its wear, and the operating time since its last planned work (or since the start)."""

    wear: tuple[Wear, ...]
    since_work: tuple[float, ...]


def present_state(system: System) -> Present:
    """The state at the history's `as_of`, or at the start if there is no history."""
    at_start = tuple(unmaintained_wear(component) for component in system.components)
    if system.history is None:
        return Present(wear=at_start, since_work=(0.0,) * len(at_start))
    past = past_of(system)
    work = replace(past.work, codes=effective_codes(system, past.work))
    states = replay(pack_parts(system.components, at_start), work, past.now)
    last_work = np.zeros(len(at_start))
    np.maximum.at(last_work, work.components, work.times)
    return Present(
        wear=tuple(Wear(*state) for state in states.tolist()),
        since_work=tuple((past.now - last_work).tolist()),
    )
