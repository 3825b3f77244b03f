"""Reading a list across its pages."""

from typing import Any

from google.protobuf.message import Message

from ipso_client._calls import Steps, ask, build

_PAGE_SIZE = 1000


def read_pages(
    request_type: type[Message], reply_type: type[Any], field: str, limit: int | None, **filters: object
) -> Steps[list[Any]]:
    """The entries in `field` of every page, or only the first `limit` of them."""
    entries: list[Any] = []
    token = ""
    while limit is None or len(entries) < limit:
        size = _PAGE_SIZE if limit is None else min(limit - len(entries), _PAGE_SIZE)
        reply = yield from ask(build(request_type, page_size=size, page_token=token, **filters), reply_type)
        entries.extend(getattr(reply, field))
        if not (token := reply.next_page_token):
            break
    return entries
