"""Commands that only make sense against a server."""

import functools
import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ipso.errors import Fault, InputError
from ipso_cli.connection import connect
from ipso_cli.failures import as_input_error
from ipso_cli.options import DEFAULT_SERVER, Json, RequiredServer, Tls, TlsCa, Token
from ipso_cli.output import print_json, say
from ipso_client import InvalidInputError, to_dict

if TYPE_CHECKING:
    from google.protobuf.message import Message

    from ipso_client import Client

Data = dict[str, Any]

SystemName = Annotated[str, typer.Argument(metavar="SYSTEM", help="The stored system's name.")]
Etag = Annotated[
    str | None,
    typer.Option("--etag", metavar="ETAG", help="Refuse if it has changed since it had this etag."),
]
RequestId = Annotated[
    str | None,
    typer.Option("--request-id", metavar="ID", help="With the same id, a retry starts nothing new."),
]
Wait = Annotated[bool, typer.Option("--wait", help="Follow the run to its end, and show the result.")]


@dataclass(frozen=True)
class Remote:
    """A server, and the way the user wants its answers."""

    client: "Client"
    as_json: bool

    def show(self, message: "Message", for_people: Callable[[Data], None]) -> None:
        (print_json if self.as_json else for_people)(to_dict(message))

    def show_all(
        self, key: str, messages: "Sequence[Message]", for_people: Callable[[list[Data]], None]
    ) -> None:
        entries = [to_dict(message) for message in messages]
        if self.as_json:
            print_json({key: entries})
        else:
            for_people(entries)

    def confirm(self, sentence: str, **data: object) -> None:
        if self.as_json:
            print_json(data)
        else:
            say(sentence)


def _shared_options(
    *,
    as_json: Json = False,
    server: RequiredServer = DEFAULT_SERVER,
    token: Token = None,
    tls_ca: TlsCa = None,
    tls: Tls = False,
) -> None:
    """Only its signature is used."""


def command_group(app: typer.Typer, name: str, summary: str, *commands: Callable[..., None]) -> None:
    """Add commands whose `remote` parameter typer sees as `--json` and the options for reaching a server."""
    group = typer.Typer(help=summary, no_args_is_help=True)
    for command in commands:
        group.command(command.__name__.removesuffix("_all"))(_calling_server(command))
    app.add_typer(group, name=name)


def _calling_server(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(
        *, as_json: bool, server: str, token: str | None, tls_ca: Path | None, tls: bool, **own: Any
    ) -> None:
        with connect(server, token, tls_ca, tls) as client:
            command(remote=Remote(client, as_json), **own)

    own = [each for each in inspect.signature(command).parameters.values() if each.name != "remote"]
    parameters = [*own, *inspect.signature(_shared_options).parameters.values()]
    run.__dict__["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


@contextmanager
def blaming_flags() -> Iterator[None]:
    """Where a request is built wholly from options, blame `--margin` for `rule.regeneration.margin`."""
    try:
        yield
    except (InputError, InvalidInputError) as caught:
        error = as_input_error(caught)
        if error.source:
            raise error from None
        raise InputError(Fault(_flag(place), why) for place, why in error.faults) from None


def _flag(place: str) -> str:
    field = place.rpartition(".")[2]
    if ".settings" in place:
        return f"--settings: {field}"
    odd = {"rule": "--select", "system_name": "SYSTEM", "name": "NAME", "": ""}
    return odd.get(field, f"--{field.removeprefix('--').replace('_', '-')}")
