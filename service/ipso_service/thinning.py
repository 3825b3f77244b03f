"""Fitting a front into one reply that any gRPC client accepts."""

from dataclasses import replace

from ipso.model.front import Front
from ipso_api.transport import DEFAULT_MESSAGE_BYTES
from ipso_api.v1 import plan_pb2
from ipso_service.conversion import front_summary, write

# For the added warning, and the framing around the front.
_SPARE_BYTES = 1024
_FRAMING_BYTES = 8


def front_within_default_limit(front: Front, limit: int = DEFAULT_MESSAGE_BYTES) -> plan_pb2.Front:
    """The front, thinned if need be, and then saying so. One plan is sent however large it is."""
    room = limit - _SPARE_BYTES - sum(len(warning.encode()) + _FRAMING_BYTES for warning in front.warnings)
    kept: dict[int, plan_pb2.Plan] = {}
    for index in _by_importance(front):
        plan = write(plan_pb2.Plan, front[index])
        room -= plan.ByteSize() + _FRAMING_BYTES
        if kept and room < 0:
            break
        kept[index] = plan
    message = front_summary(replace(front, plans=tuple(front[index] for index in sorted(kept))))
    message.ClearField("plans")
    message.plans.extend(kept[index] for index in sorted(kept))
    if len(kept) < len(front):
        message.warnings.append(
            f"only {len(kept)} of the front's {len(front)} plans fit in one reply of {limit / 2**20:g} MiB; "
            "StreamPlan returns them all"
        )
    return message


def _by_importance(front: Front) -> list[int]:
    """The ends and the knee, then the rest so that any leading part is evenly spread."""
    last = len(front) - 1
    order = [0, last, front.plans.index(front.knee)]
    parts = 2
    while parts < 2 * len(front):
        order.extend(round(last * part / parts) for part in range(1, parts, 2))
        parts *= 2
    return list(dict.fromkeys(order))
