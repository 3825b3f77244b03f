"""The service's own errors, and the one place where errors become gRPC statuses."""

import grpc
from google.protobuf.any_pb2 import Any as Detail
from google.protobuf.message import Message
from google.rpc.error_details_pb2 import BadRequest
from google.rpc.status_pb2 import Status

from ipso.errors import InfeasibleError, InputError, IpsoError
from ipso_api.v1.errors_pb2 import Infeasibility

# A status travels in a trailer, and clients drop a call whose trailers pass 8 KiB once encoded.
_MESSAGE_BYTES = 900
_DETAIL_BYTES = 2600


class ServiceError(IpsoError):
    """A call that the service refuses. Its message is shown to the caller."""

    code = grpc.StatusCode.INTERNAL


class NotFoundError(ServiceError):
    code = grpc.StatusCode.NOT_FOUND


class AlreadyExistsError(ServiceError):
    code = grpc.StatusCode.ALREADY_EXISTS


class ConflictError(ServiceError):
    code = grpc.StatusCode.ABORTED


class PreconditionError(ServiceError):
    code = grpc.StatusCode.FAILED_PRECONDITION


class BusyError(ServiceError):
    code = grpc.StatusCode.RESOURCE_EXHAUSTED


class OutOfTimeError(ServiceError):
    code = grpc.StatusCode.DEADLINE_EXCEEDED


class UnavailableError(ServiceError):
    code = grpc.StatusCode.UNAVAILABLE


class UnauthenticatedError(ServiceError):
    code = grpc.StatusCode.UNAUTHENTICATED


class PermissionDeniedError(ServiceError):
    code = grpc.StatusCode.PERMISSION_DENIED


def describe(error: BaseException) -> Status:
    """What a caller is told of an error. An unforeseen one may hold secrets, so it tells nothing."""
    match error:
        case InputError():
            return _status(grpc.StatusCode.INVALID_ARGUMENT, str(error), _bad_request(error))
        case InfeasibleError():
            return _status(grpc.StatusCode.FAILED_PRECONDITION, str(error), _infeasibility(error))
        case ServiceError():
            return _status(error.code, str(error))
    return _status(grpc.StatusCode.INTERNAL, "the server failed unexpectedly; its log has the details")


def _status(code: grpc.StatusCode, message: str, detail: Message | None = None) -> Status:
    status = Status(code=code.value[0], message=_clipped(message))
    if detail is not None:
        packed = Detail()
        packed.Pack(detail)
        status.details.append(packed)
    return status


def _bad_request(error: InputError) -> BadRequest:
    detail = BadRequest()
    for shown, fault in enumerate(error.faults):
        violation = BadRequest.FieldViolation(
            field=_clipped(fault.place), description=_clipped(fault.message)
        )
        if detail.ByteSize() + violation.ByteSize() > _DETAIL_BYTES:
            detail.field_violations.add(description=f"and {len(error.faults) - shown} more")
            break
        detail.field_violations.append(violation)
    return detail


def _infeasibility(error: InfeasibleError) -> Infeasibility:
    detail = Infeasibility(
        constraint=_clipped(error.constraint), limit=error.limit, best=error.best, proved=error.proved
    )
    for name in error.components:
        if detail.ByteSize() + len(name.encode()) > _DETAIL_BYTES:
            break
        detail.components.append(name)
    return detail


def _clipped(text: str) -> str:
    encoded = text.encode(errors="replace")
    if len(encoded) <= _MESSAGE_BYTES:
        return encoded.decode()
    return encoded[:_MESSAGE_BYTES].decode(errors="ignore") + "..."
