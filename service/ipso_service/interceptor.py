"""What happens around every call: the token check, errors turned into statuses, a log line and metrics."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import grpc
import structlog
from google.protobuf.message import DecodeError
from grpc_status import rpc_status

from ipso.errors import InputError, IpsoError
from ipso.model.limits import MAX_DEPTH
from ipso_api.transport import MAX_MESSAGE_BYTES
from ipso_service import metrics
from ipso_service.access import HEALTH, Doorkeeper
from ipso_service.errors import BusyError, ServiceError, describe

# Each open stream holds a thread.
MOST_STREAMS = 256

_log = structlog.get_logger(__name__)
Handler = Any


class Interceptor(grpc.ServerInterceptor):
    def __init__(self, doorkeeper: Doorkeeper, health_threads: ThreadPoolExecutor) -> None:
        self._doorkeeper = doorkeeper
        self._health_threads = health_threads
        self._streams = threading.BoundedSemaphore(MOST_STREAMS)

    def intercept_service(
        self, continuation: Callable[..., Handler], details: grpc.HandlerCallDetails
    ) -> Handler:
        handler = continuation(details)
        if handler is None:
            return None
        method = details.method
        if method.startswith(HEALTH):
            return self._on_health_threads(handler)
        try:
            self._doorkeeper.check(method, details.invocation_metadata)
        except ServiceError as refusal:
            return _refusing(method, refusal)
        return self._streaming(method, handler) if handler.response_streaming else _unary(method, handler)

    def _on_health_threads(self, handler: Handler) -> Handler:
        if handler.response_streaming:
            return handler

        def check(request: object, context: grpc.ServicerContext) -> Any:
            return handler.unary_unary(request, context)

        check.experimental_thread_pool = self._health_threads  # type: ignore[attr-defined]
        return grpc.unary_unary_rpc_method_handler(
            check, handler.request_deserializer, handler.response_serializer
        )

    def _streaming(self, method: str, handler: Handler) -> Handler:
        def serve(request: Any, context: grpc.ServicerContext) -> Iterator[bytes]:
            with _observed(method, context):
                if not self._streams.acquire(blocking=False):
                    raise BusyError(f"the server already has {MOST_STREAMS} open streams; try again later")
                try:
                    for reply in (handler.unary_stream or handler.stream_stream)(
                        _decoded(handler, request), context
                    ):
                        yield _encoded(handler, reply)
                finally:
                    self._streams.release()

        if handler.request_streaming:
            return grpc.stream_stream_rpc_method_handler(serve)
        return grpc.unary_stream_rpc_method_handler(serve)


def _unary(method: str, handler: Handler) -> Handler:
    def serve(request: Any, context: grpc.ServicerContext) -> bytes:
        with _observed(method, context):
            return _encoded(
                handler, (handler.unary_unary or handler.stream_unary)(_decoded(handler, request), context)
            )

    if handler.request_streaming:
        return grpc.stream_unary_rpc_method_handler(serve)
    return grpc.unary_unary_rpc_method_handler(serve)


def _refusing(method: str, refusal: ServiceError) -> Handler:
    def refuse(_: object, context: grpc.ServicerContext) -> None:
        with _observed(method, context):
            raise refusal

    # Taken as a stream, a stranger's request is never read.
    return grpc.stream_unary_rpc_method_handler(refuse)


def _decoded(handler: Handler, request: Any) -> Any:
    """Decode here: gRPC would do it on the thread that every call needs, and call a failure its own."""

    def decode(payload: bytes) -> Any:
        try:
            return handler.request_deserializer(payload)
        except DecodeError:
            why = f"the request is not a valid message, or is nested deeper than the limit of {MAX_DEPTH}"
            raise InputError.at("", why) from None

    return map(decode, request) if handler.request_streaming else decode(request)


def _encoded(handler: Handler, reply: object) -> bytes:
    payload: bytes = handler.response_serializer(reply)
    if len(payload) > MAX_MESSAGE_BYTES:
        raise BusyError(
            f"the reply has {len(payload):,} bytes, past the limit of 64 MiB; ask for less at a time"
        )
    return payload


@contextmanager
def _observed(method: str, context: grpc.ServicerContext) -> Iterator[None]:
    began = time.perf_counter()
    peer = context.peer()
    code = grpc.StatusCode.OK
    try:
        yield
    except Exception as error:
        status = rpc_status.to_status(describe(error))
        code = status.code
        abandoned = isinstance(error, IpsoError | grpc.RpcError) and not context.is_active()
        if code is grpc.StatusCode.INTERNAL and not abandoned:
            _log.exception("call failed", method=method)
        context.abort_with_status(status)
    finally:
        if not context.is_active():
            late = context.time_remaining() <= 0.01
            code = grpc.StatusCode.DEADLINE_EXCEEDED if late else grpc.StatusCode.CANCELLED
        seconds = time.perf_counter() - began
        name = method.rpartition(".")[2]
        metrics.CALLS.labels(name, code.name).inc()
        metrics.CALL_SECONDS.labels(name).observe(seconds)
        _log.info("call", method=name, code=code.name, seconds=round(seconds, 4), peer=peer)
