"""Describing a client method once, for both the blocking and the asyncio client.

A method is a generator that yields each step it wants done, and the client sends it the outcome.
"""

import functools
from collections.abc import AsyncIterator, Callable, Coroutine, Generator, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Concatenate, Generic, ParamSpec, Protocol, TypeVar, overload

from google.protobuf.message import Message

from ipso_api.conversion import ConversionError, from_data
from ipso_client.errors import InvalidInputError

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")
AnyMessage = TypeVar("AnyMessage", bound=Message)

# What a file holds once it is read: nested dicts and lists.
Data = Mapping[str, Any]


@dataclass(frozen=True)
class Ask:
    """A call with one reply."""

    request: Message
    reply_type: type[Message]


@dataclass(frozen=True)
class Stream(Generic[AnyMessage]):
    """A call with a stream of replies."""

    request: Message
    reply_type: type[AnyMessage]


@dataclass(frozen=True)
class Replies(Generic[AnyMessage]):
    """An open stream. It is closed when the method that opened it ends."""

    source: Any

    def next(self) -> "Steps[AnyMessage | None]":
        """The next reply, or None after the last."""
        reply: AnyMessage | None = yield self
        return reply


Step = Ask | Stream[Any] | Replies[Any]
Steps = Generator[Step, Any, Outcome]


def ask(request: Message, reply_type: type[AnyMessage]) -> Steps[AnyMessage]:
    reply: AnyMessage = yield Ask(request, reply_type)
    return reply


def open_stream(request: Message, reply_type: type[AnyMessage]) -> Steps[Replies[AnyMessage]]:
    return Replies((yield Stream(request, reply_type)))


def build(message_type: type[AnyMessage], /, **fields: object) -> AnyMessage:
    """A request from messages and plain data."""
    try:
        return from_data(message_type, fields)
    except ConversionError as error:
        raise InvalidInputError.at(error.place, error.message) from None


def method_path(message: Message) -> str:
    """The call that takes this request. Each call has a request type of its own."""
    request = message.DESCRIPTOR
    for service in request.file.services_by_name.values():
        for method in service.methods:
            if method.input_type is request:
                return f"/{service.full_name}/{method.name}"
    raise TypeError(f"{request.name} is not a request")


class Blocking(Protocol):
    def _run(self, steps: Steps[Outcome]) -> Outcome: ...
    def _iterate(self, stream: Stream[AnyMessage]) -> Iterator[AnyMessage]: ...


class Awaiting(Protocol):
    async def _run(self, steps: Steps[Outcome]) -> Outcome: ...
    def _iterate(self, stream: Stream[AnyMessage]) -> AsyncIterator[AnyMessage]: ...


def _bind(describe: Callable[..., Any], client: Any, carry_out: str) -> Any:
    if client is None:
        return describe

    @functools.wraps(describe.__get__(client))
    def method(*arguments: Any, **keywords: Any) -> Any:
        return getattr(client, carry_out)(describe(client, *arguments, **keywords))

    return method


class call(Generic[Arguments, Outcome]):  # noqa: N801
    """Makes steps a method that returns their outcome, or an awaitable of it."""

    def __init__(self, describe: Callable[Concatenate[Any, Arguments], Steps[Outcome]]) -> None:
        self._describe = describe

    @overload
    def __get__(self, client: Awaiting, owner: type) -> Callable[Arguments, Coroutine[Any, Any, Outcome]]: ...
    @overload
    def __get__(self, client: Blocking, owner: type) -> Callable[Arguments, Outcome]: ...
    def __get__(self, client: Any, owner: type) -> Any:
        return _bind(self._describe, client, "_run")


class stream(Generic[Arguments, AnyMessage]):  # noqa: N801
    """Makes a stream a method that returns an iterator over its replies, or an async one."""

    def __init__(self, describe: Callable[Concatenate[Any, Arguments], Stream[AnyMessage]]) -> None:
        self._describe = describe

    @overload
    def __get__(self, client: Awaiting, owner: type) -> Callable[Arguments, AsyncIterator[AnyMessage]]: ...
    @overload
    def __get__(self, client: Blocking, owner: type) -> Callable[Arguments, Iterator[AnyMessage]]: ...
    def __get__(self, client: Any, owner: type) -> Any:
        return _bind(self._describe, client, "_iterate")
