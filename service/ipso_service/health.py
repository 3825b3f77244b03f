"""The standard health service."""

from collections.abc import Iterable
from typing import Any

from grpc import ServicerContext
from grpc_health.v1.health import HealthServicer
from grpc_health.v1.health_pb2 import HealthCheckResponse


class Health(HealthServicer):
    """Ends its watches at shutdown, since a load balancer's open watch would hold up the drain."""

    def __init__(self) -> None:
        super().__init__()
        self._watches: set[ServicerContext] = set()
        self._names = [""]

    def starting(self, services: Iterable[str]) -> None:
        self._names.extend(services)
        for name in self._names:
            self.set(name, HealthCheckResponse.NOT_SERVING)

    def ready(self) -> None:
        for name in self._names:
            self.set(name, HealthCheckResponse.SERVING)

    def Watch(self, request: Any, context: Any, send_response_callback: Any = None) -> Any:
        self._watches.add(context)
        if not context.add_callback(lambda: self._watches.discard(context)):
            self._watches.discard(context)
        return super().Watch(request, context, send_response_callback)

    def close(self) -> None:
        self.enter_graceful_shutdown()
        for context in self._watches.copy():
            context.cancel()
