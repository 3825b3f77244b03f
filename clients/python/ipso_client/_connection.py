"""What the blocking and the asyncio client share: the channel's settings, and each call's."""

import copy
import os
import re
from pathlib import Path
from typing import Any, Self

import grpc
from google.protobuf.message import DecodeError
from google.rpc.status_pb2 import Status

from ipso_api.transport import MAX_MESSAGE_BYTES, is_loopback
from ipso_client._calls import Ask, Stream, method_path
from ipso_client.errors import ClientError, InvalidInputError, error_from_status

_CHANNEL_OPTIONS = (
    ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
    # Notices a server that vanished in the middle of a long, quiet call.
    ("grpc.keepalive_time_ms", 60_000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.max_reconnect_backoff_ms", 5000),
)


class Connection:
    """A connection to `address` (HOST:PORT), made when the first call needs it.

    `token` is the server's bearer token. `tls=True` encrypts and trusts the public authorities;
    `tls_ca`, a PEM file or its bytes, encrypts and trusts that authority instead.
    `timeout` bounds each call, in seconds.
    """

    _grpc: Any

    def __init__(
        self,
        address: str = "127.0.0.1:50051",
        *,
        token: str | None = None,
        tls: bool = False,
        tls_ca: str | os.PathLike[str] | bytes | None = None,
        timeout: float | None = None,
    ) -> None:
        encrypted = tls or tls_ca is not None
        self._address = address
        self._timeout = timeout
        self._metadata = _authorization(token, safe=encrypted or is_loopback(address))
        # A proxy named in the environment cannot reach this machine's loopback, and must not see its token.
        options = (*_CHANNEL_OPTIONS, ("grpc.enable_http_proxy", int(not is_loopback(address))))
        if encrypted:
            credentials = grpc.ssl_channel_credentials(None if tls_ca is None else _certificates(tls_ca))
            self._channel = self._grpc.secure_channel(address, credentials, options)
        else:
            self._channel = self._grpc.insecure_channel(address, options)

    def with_timeout(self, seconds: float | None) -> Self:
        """A view of this client, on the same connection, whose calls each have this timeout."""
        view = copy.copy(self)
        view._timeout = seconds
        return view

    def _start(self, step: Ask | Stream[Any]) -> Any:
        request = step.request.SerializeToString()
        if len(request) > MAX_MESSAGE_BYTES:
            raise InvalidInputError(f"the request has {len(request):,} bytes, past the limit of 64 MiB")
        kind = self._channel.unary_unary if isinstance(step, Ask) else self._channel.unary_stream
        method = kind(method_path(step.request), response_deserializer=step.reply_type.FromString)
        return method(request, timeout=self._timeout, metadata=self._metadata)

    def _typed(self, error: Any) -> ClientError:
        status = Status(code=error.code().value[0], message=error.details())
        for key, value in error.trailing_metadata() or ():
            if key == "grpc-status-details-bin":
                try:
                    return error_from_status(Status.FromString(value))
                except DecodeError:
                    break
        if error.code() is grpc.StatusCode.UNAVAILABLE:
            status.message = (
                f"no answer from {self._address}; check that the server runs there, "
                f"and that both sides use TLS or neither does ({status.message})"
            )
        return error_from_status(status)


def _authorization(token: str | None, *, safe: bool) -> tuple[tuple[str, str], ...]:
    if not token:
        return ()
    if not re.fullmatch("[!-~]+", token.strip()):
        raise InvalidInputError.at("token", "must be printable ASCII without spaces")
    if not safe:
        raise InvalidInputError.at("token", "would cross the network unencrypted; turn on TLS")
    return (("authorization", f"Bearer {token.strip()}"),)


def _certificates(source: str | os.PathLike[str] | bytes) -> bytes:
    try:
        pem = source if isinstance(source, bytes) else Path(source).read_bytes()
    except OSError as error:
        raise InvalidInputError.at("tls_ca", f"cannot read {error.filename}: {error.strerror}") from None
    if b"-----BEGIN CERTIFICATE-----" not in pem:
        raise InvalidInputError.at("tls_ca", "holds no certificate in PEM format")
    return pem
