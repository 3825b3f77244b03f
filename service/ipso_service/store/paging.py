"""Pages that neither skip nor repeat a row while others are added or deleted."""

import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from ipso.errors import InputError
from ipso_service.store.tables import Row

_DEFAULT_SIZE = 100
_LARGEST_SIZE = 1000


class Page(NamedTuple):
    """The page that a caller asks for."""

    size: int = 0
    token: str = ""

    def read(
        self,
        connection: sa.Connection,
        query: sa.Select[*tuple[Any, ...]],
        table: sa.Table,
        filters: Sequence[object] = (),
        *,
        newest_first: bool = False,
    ) -> tuple[Sequence[Row], str]:
        """Its rows, and the next page's token. A token serves only the same table and `filters`."""
        if self.size < 0:
            raise InputError.at("page_size", f"must not be negative, got {self.size}")
        size = min(self.size or _DEFAULT_SIZE, _LARGEST_SIZE)
        scope = f"{zlib.crc32(ascii((table.name, *filters)).encode()):08x}"
        number = table.c.number
        if self.token:
            last = self._position(scope)
            query = query.where(number < last if newest_first else number > last)
        rows = connection.execute(
            query.order_by(number.desc() if newest_first else number).limit(size + 1)
        ).all()
        return rows[:size], f"{scope}{rows[size - 1].number}" if len(rows) > size else ""

    def _position(self, scope: str) -> int:
        digits = self.token[len(scope) :]
        if not (self.token.startswith(scope) and digits.isdecimal() and len(digits) < 19):
            raise InputError.at(
                "page_token", "must be a next_page_token from this list, with the same filters"
            )
        return int(digits)
