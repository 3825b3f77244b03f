"""Whether a plan fits a system."""

from collections.abc import Iterator

from ipso.errors import Fault, InputError
from ipso.model.base import suggestion
from ipso.model.component import Activity, Component
from ipso.model.limits import MAX_SLOTS, SAME_TIME
from ipso.model.origin import check_origin
from ipso.model.plan import ComponentPlan, Plan
from ipso.model.slots import slot_count
from ipso.model.system import System

_MOST_FAULTS = 20


def matched_entries(system: System, plan: Plan) -> list[ComponentPlan]:
    """A plan's entries in the order of the system's components; raises `InputError` if it does not fit."""
    check_origin(system, plan)
    components = {component.name: component for component in system.components}
    entries: dict[str, ComponentPlan] = {}
    faults: list[Fault] = []
    for index, entry in enumerate(plan.components):
        place = f"components[{index}]"
        if entry.name not in components:
            hint = suggestion(entry.name, components)
            faults.append(Fault(f"{place}.name", f"the system has no component {entry.name!r}{hint}"))
        elif entry.name in entries:
            faults.append(Fault(f"{place}.name", f"{entry.name!r} is planned twice"))
        else:
            entries[entry.name] = entry
            faults.extend(_entry_faults(system, components[entry.name], entry, place))
            if system.availability_measure == "cycle_mean":
                faults.extend(_common_period_faults(system, plan.components[0], entry, place))
        if len(faults) >= _MOST_FAULTS:
            raise InputError(faults)
    if missing := [name for name in components if name not in entries]:
        more = f" and {len(missing) - 5} more" if len(missing) > 5 else ""
        faults.append(Fault("components", f"has no entry for {', '.join(map(repr, missing[:5]))}{more}"))
    if faults:
        raise InputError(faults)
    return [entries[name] for name in components]


def _entry_faults(system: System, component: Component, entry: ComponentPlan, place: str) -> Iterator[Fault]:
    slots = slot_count(system.horizon, entry.period, entry.first_slot)
    if slots > MAX_SLOTS:
        yield Fault(
            f"{place}.period", f"{entry.period:g} gives {slots:,} slots, past the limit of {MAX_SLOTS}"
        )
    elif slots != len(entry.activities):
        yield Fault(
            f"{place}.activities",
            f"a period of {entry.period:g} gives {slots} slots before the horizon, "
            f"so {slots} activities are needed, got {len(entry.activities)}",
        )
    for activity in dict.fromkeys(entry.activities):
        if activity != Activity.NONE and component.effort(activity) is None:
            yield Fault(
                f"{place}.activities[{entry.activities.index(activity)}]",
                f"{activity} is not allowed for {entry.name!r}: the system gives no cost and duration for it",
            )


def _common_period_faults(
    system: System, first: ComponentPlan, entry: ComponentPlan, place: str
) -> Iterator[Fault]:
    tolerance = system.horizon * SAME_TIME
    starts = [each.period if each.first_slot is None else each.first_slot for each in (first, entry)]
    if abs(entry.period - first.period) > tolerance:
        yield Fault(
            f"{place}.period", f"cycle_mean needs one period: got {entry.period:g} and {first.period:g}"
        )
    elif abs(starts[0] - starts[1]) > tolerance:
        yield Fault(
            f"{place}.first_slot", f"cycle_mean needs one first slot: got {starts[1]:g} and {starts[0]:g}"
        )
