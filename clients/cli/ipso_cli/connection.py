"""Calling a server."""

from pathlib import Path
from typing import TYPE_CHECKING

from ipso_cli.options import naming_flags

if TYPE_CHECKING:
    from ipso_client import Client


def connect(server: str, token: str | None, tls_ca: Path | None, tls: bool) -> "Client":
    """A client for the `--server`, `--token`, `--tls-ca` and `--tls` options."""
    from ipso_client import Client

    with naming_flags("token", "tls_ca"):
        return Client(server, token=token, tls=tls, tls_ca=tls_ca)
