"""Who may call what, and on which addresses a server agrees to listen."""

import hashlib
import hmac
import re
import ssl
from collections.abc import Iterable
from functools import cache
from typing import Literal

import grpc
from google.protobuf import descriptor_pool
from google.protobuf.descriptor_pb2 import MethodOptions

from ipso.errors import InputError
from ipso_api.transport import is_loopback
from ipso_service.errors import PermissionDeniedError, UnauthenticatedError
from ipso_service.settings import ServerSettings, flag, read_secret_file

HEALTH = "/grpc.health.v1.Health/"
_REFLECTION = ("/grpc.reflection.v1.ServerReflection/", "/grpc.reflection.v1alpha.ServerReflection/")
_TOKEN = re.compile("[!-~]{16,}")


class Doorkeeper:
    """Checks each call's bearer token. With no token set, it lets everyone in."""

    def __init__(self, settings: ServerSettings) -> None:
        self._writers = _digests(settings, "read_write")
        self._readers = _digests(settings, "read_only")
        if set(self._writers) & set(self._readers):
            raise InputError.at("--read-only-token", "is also a read-write token; the two must differ")

    @property
    def wants_tokens(self) -> bool:
        return bool(self._writers or self._readers)

    def check(self, method: str, metadata: Iterable[tuple[str, str | bytes]]) -> None:
        """Raise unless the call may go ahead."""
        if not self.wants_tokens or method.startswith(HEALTH):
            return
        offered = _digest(_bearer(metadata))
        if any(hmac.compare_digest(offered, digest) for digest in self._writers):
            return
        if not any(hmac.compare_digest(offered, digest) for digest in self._readers):
            raise UnauthenticatedError("this server does not know that token")
        if not only_reads(method):
            raise PermissionDeniedError("this call needs a read-write token, and that one is read-only")


@cache
def only_reads(method: str) -> bool:
    """Whether the contract declares a method free of side effects. Any other is taken to write."""
    if method.startswith(_REFLECTION):
        return True
    try:
        found = descriptor_pool.Default().FindMethodByName(method.strip("/").replace("/", "."))
    except KeyError:
        return False
    return bool(found.GetOptions().idempotency_level == MethodOptions.NO_SIDE_EFFECTS)


def check_exposure(settings: ServerSettings) -> None:
    """Refuse to listen beyond loopback without both TLS and a token, unless the operator insists."""
    guards = {
        "TLS (--tls-cert and --tls-key)": settings.tls_cert and settings.tls_key,
        "a token (--read-write-token or --read-only-token)": Doorkeeper(settings).wants_tokens,
    }
    missing = [guard for guard, present in guards.items() if not present]
    if missing and not (is_loopback(settings.listen) or settings.allow_insecure):
        raise InputError.at(
            "--listen",
            f"{settings.listen} is beyond loopback, which needs {' and '.join(missing)}; "
            "pass --allow-insecure only if something else guards this port",
        )


def tls_credentials(settings: ServerSettings) -> grpc.ServerCredentials | None:
    """The server's certificate and key, checked here because gRPC would only say that it cannot bind."""
    if settings.tls_cert is None and settings.tls_key is None:
        return None
    if settings.tls_cert is None or settings.tls_key is None:
        raise InputError.at("--tls-key" if settings.tls_cert else "--tls-cert", "is also required for TLS")
    chain = read_secret_file(settings.tls_cert, "tls_cert")
    key = read_secret_file(settings.tls_key, "tls_key")
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(
            settings.tls_cert, settings.tls_key, password=""
        )
    except ssl.SSLError as error:
        if error.reason == "KEY_VALUES_MISMATCH":
            raise InputError.at("--tls-key", "is not the key of the certificate in --tls-cert") from None
        raise InputError.at(
            "--tls-cert", "must be a PEM certificate, and --tls-key its unencrypted PEM key"
        ) from None
    return grpc.ssl_server_credentials([(key, chain)])


def _digests(settings: ServerSettings, kind: Literal["read_write", "read_only"]) -> list[bytes]:
    tokens = settings.tokens(kind)
    # An empty value is most likely a secret that failed to arrive, and must not open the door.
    if tokens is not None and not (tokens and all(map(_TOKEN.fullmatch, tokens))):
        raise InputError.at(
            flag(f"{kind}_token"),
            "must be at least 16 printable ASCII characters; make one with `openssl rand -hex 32`",
        )
    return [_digest(token) for token in tokens or ()]


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()


def _bearer(metadata: Iterable[tuple[str, str | bytes]]) -> str:
    values = [str(value).split() for key, value in metadata if key == "authorization"]
    if len(values) != 1 or len(values[0]) != 2 or values[0][0].lower() != "bearer":
        raise UnauthenticatedError("this server needs a token, sent as `authorization: Bearer TOKEN`")
    return values[0][1]
