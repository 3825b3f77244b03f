"""Calling a server."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from ipso.errors import InputError
from ipso_cli.options import DEFAULT_SERVER, naming_flags

if TYPE_CHECKING:
    from ipso_client import Client


def connect(server: str, token: str | None, tls_ca: Path | None, tls: bool) -> "Client":
    """A client for the `--server`, `--token`, `--tls-ca` and `--tls` options."""
    from ipso_client import Client

    # gRPC would wrap a larger number round to some other port.
    if not re.fullmatch(r"[^\s/]+:[0-9]{1,5}", server) or int(server.rpartition(":")[2]) > 65535:
        raise InputError.at("--server", f"must be HOST:PORT, such as {DEFAULT_SERVER}, got {server!r}")
    with naming_flags("token", "tls_ca"):
        return Client(server, token=token, tls=tls, tls_ca=tls_ca)
