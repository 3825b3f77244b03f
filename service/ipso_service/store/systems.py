"""Stored systems and their revisions."""

import secrets
from typing import Any

import sqlalchemy as sa

from ipso.errors import InputError
from ipso.model.base import suggestion
from ipso.model.system import System
from ipso_service.errors import AlreadyExistsError, ConflictError, NotFoundError, PreconditionError
from ipso_service.store.paging import Page
from ipso_service.store.records import label
from ipso_service.store.tables import Row, adoptions, events, now, revisions, runs, schedules, systems

Data = dict[str, Any]

_MOST_SUGGESTED_FROM = 1000
_SHOWN = ("name", "revision", "etag", "history_revision", "create_time", "update_time", "operating_time")
_WITH_ADOPTION = sa.select(
    systems, adoptions.c.run_id, adoptions.c.plan_index, adoptions.c.adopt_time
).outerjoin(adoptions, adoptions.c.system_number == systems.c.number)


def find(connection: sa.Connection, name: str, *, lock: bool = False, place: str = "system_name") -> Row:
    """A system's row. Whoever changes anything of a system locks it first."""
    query = sa.select(systems).where(systems.c.name == label(name, place))
    row = connection.execute(query.with_for_update() if lock else query).first()
    if row is None:
        others = connection.scalars(sa.select(systems.c.name).limit(_MOST_SUGGESTED_FROM))
        raise NotFoundError(f"no system is named {name!r}{suggestion(name, others)}")
    return row


def lock_owner(connection: sa.Connection, table: sa.Table, which: sa.ColumnElement[bool]) -> Row | None:
    """Lock and return the system of a run or a schedule. Read that itself only afterwards."""
    owner = sa.select(table.c.system_number).where(which).scalar_subquery()
    return connection.execute(sa.select(systems).where(systems.c.number == owner).with_for_update()).first()


def definition(connection: sa.Connection, number: int, revision: int) -> System:
    return System.from_dict(_revision(connection, number, revision).definition)


def new_etag() -> str:
    return secrets.token_hex(6)


def check_etag(row: Row, etag: str, *, required: bool) -> None:
    if not etag and required:
        raise InputError.at("etag", f"is required; read {row.name!r} first, and give the etag that it has")
    if etag and etag != row.etag:
        raise ConflictError(f"{row.name!r} has changed since that etag was read; read it again, and retry")


def create(connection: sa.Connection, name: str, system: System) -> Row:
    values = {"etag": new_etag(), "revision": 1, "history_revision": 0}
    moment = now()
    try:
        insert = systems.insert().values(name=name, create_time=moment, update_time=moment, **values)
        row = connection.execute(insert.returning(systems)).one()
    except sa.exc.IntegrityError:
        raise AlreadyExistsError(
            f"a system is already named {name!r}; update it, or use another name"
        ) from None
    _add_revision(connection, row, system)
    return row


def update(connection: sa.Connection, name: str, etag: str, system: System) -> Row:
    row = find(connection, name, lock=True, place="name")
    check_etag(row, etag, required=True)
    change = systems.update().where(systems.c.number == row.number)
    values = {"etag": new_etag(), "revision": row.revision + 1, "update_time": now()}
    row = connection.execute(change.values(values).returning(systems)).one()
    _add_revision(connection, row, system)
    return row


def delete(connection: sa.Connection, name: str, etag: str, *, force: bool) -> None:
    row = find(connection, name, lock=True, place="name")
    check_etag(row, etag, required=False)
    held = [
        kind
        for kind, table in (("events", events), ("runs", runs), ("schedules", schedules))
        if connection.scalar(sa.select(sa.exists().where(table.c.system_number == row.number)))
    ]
    if held and not force:
        raise PreconditionError(
            f"{row.name!r} has {', '.join(held)} on record; use force to delete those too"
        )
    connection.execute(adoptions.delete().where(adoptions.c.system_number == row.number))
    connection.execute(systems.delete().where(systems.c.number == row.number))


def summary(connection: sa.Connection, number: int) -> Data:
    return _shown(connection.execute(_WITH_ADOPTION.where(systems.c.number == number)).one())


def get(connection: sa.Connection, name: str, revision: int | None) -> Data:
    row = find(connection, name, place="name")
    if revision is not None and not 1 <= revision <= row.revision:
        raise NotFoundError(f"{row.name!r} has no revision {revision}; its latest is {row.revision}")
    stored = _revision(connection, row.number, revision or row.revision)
    data = summary(connection, row.number) | {"system": stored.definition}
    if stored.revision != row.revision:
        data |= {"revision": stored.revision, "update_time": stored.create_time, "etag": None}
    return data


def read_page(connection: sa.Connection, page: Page) -> Data:
    rows, token = page.read(connection, _WITH_ADOPTION, systems)
    return {"systems": [_shown(row) for row in rows], "next_page_token": token}


def _revision(connection: sa.Connection, number: int, revision: int) -> Row:
    which = (revisions.c.system_number == number, revisions.c.revision == revision)
    return connection.execute(sa.select(revisions).where(*which)).one()


def _add_revision(connection: sa.Connection, row: Row, system: System) -> None:
    if system.history:
        system = system.model_copy(update={"history": system.history.model_copy(update={"events": ()})})
    connection.execute(
        revisions.insert().values(
            system_number=row.number,
            revision=row.revision,
            create_time=row.update_time,
            definition=system.to_dict(),
        )
    )


def _shown(row: Row) -> Data:
    adopted = {"run_id": row.run_id, "plan_index": row.plan_index, "adopt_time": row.adopt_time}
    return {name: getattr(row, name) for name in _SHOWN} | {"adopted": adopted if row.run_id else None}
