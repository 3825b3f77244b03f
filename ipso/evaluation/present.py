"""The state a system is in when its plan begins."""

from dataclasses import dataclass

from ipso.evaluation.wear import Wear, unmaintained_wear
from ipso.model.system import System


@dataclass(frozen=True)
class Present:
    """By component: its wear, and the operating time since its last planned work (or since the start)."""

    wear: tuple[Wear, ...]
    since_work: tuple[float, ...]


def present_state(system: System) -> Present:
    return Present(
        wear=tuple(unmaintained_wear(component) for component in system.components),
        since_work=(0.0,) * len(system.components),
    )
