"""Opening the database, and transactions on it."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa
import structlog
from platformdirs import user_data_path

from ipso.errors import InputError
from ipso_service.errors import UnavailableError
from ipso_service.store.locks import AdvisoryLock, FileLock, Lock, remove_stale_files

log = structlog.get_logger(__name__)

_FORMS = "must be sqlite:///PATH or postgresql://USER:PASSWORD@HOST:PORT/NAME"
_TWO_ATS = re.compile(r"://[^:/]*:[^@]*@.*@", re.DOTALL)
_POOL = {"pool_size": 8, "max_overflow": 8, "pool_timeout": 20}
# Without these, a connection to a server that has vanished waits for a quarter of an hour.
_POSTGRES_DEFAULTS = {
    "application_name": "ipso",
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "25000",
}


class DatabaseUnavailableError(UnavailableError):
    """Trying again may work. Callers are not told the cause, which names hosts and users."""


class Database:
    """SQLite in the user's data directory, or whatever `address` names. Nothing is written on opening."""

    def __init__(self, address: str | None = None) -> None:
        self.url = _url(address)
        self.file = Path(str(self.url.database)) if self.url.drivername == "sqlite" else None
        self.engine = _sqlite_engine(self.url) if self.file else _postgres_engine(self.url)

    def __str__(self) -> str:
        """Where it is, with no secret."""
        url = self.url
        return str(self.file or sa.URL.create("postgresql", None, None, url.host, url.port, url.database))

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """A transaction that sees one state of the data throughout."""
        with self._transaction() as connection:
            snapshot = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
            connection.exec_driver_sql("BEGIN" if self.file else snapshot)
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """A transaction that is on disk when the block ends.

        SQLite has one writer at a time. On PostgreSQL, writers take turns by locking the system's row first.
        """
        with self._transaction() as connection:
            if self.file:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    @contextmanager
    def _transaction(self) -> Iterator[sa.Connection]:
        try:
            with self.engine.begin() as connection:
                yield connection
        except (sa.exc.DBAPIError, sa.exc.TimeoutError) as error:
            if not is_outage(error):
                raise
            log.warning("database unavailable", cause=str(getattr(error, "orig", error)))
            raise DatabaseUnavailableError("the database is unavailable; try again shortly") from error

    def lock(self, name: str) -> Lock:
        return FileLock(self._locks_folder / name) if self.file else AdvisoryLock(self.engine, name)

    def forget_free_locks(self, prefix: str) -> None:
        if self.file:
            remove_stale_files(self._locks_folder, f"{prefix}*")

    @property
    def _locks_folder(self) -> Path:
        return Path(f"{self.file}-locks")

    def close(self) -> None:
        """Refuse further use, which also ends any library's endless attempts to reconnect."""
        sa.event.listen(self.engine, "do_connect", _refuse_to_connect)
        self.engine.dispose()


def is_outage(error: Exception) -> bool:
    kinds = (sa.exc.OperationalError, sa.exc.TimeoutError, DatabaseUnavailableError)
    return isinstance(error, kinds) or getattr(error, "connection_invalidated", False)


def _refuse_to_connect(*_: object) -> None:
    raise DatabaseUnavailableError("the server is shutting down")


def _url(address: str | None) -> sa.URL:
    if not address:
        folder = user_data_path("ipso", appauthor=False)
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        return sa.URL.create("sqlite", database=str(folder.resolve() / "ipso.db"))
    try:
        url = sa.make_url(address)
    except (sa.exc.ArgumentError, ValueError):
        # The value is not shown, as it may hold a password.
        raise InputError.at("--database", _FORMS) from None
    kind = url.get_backend_name()
    if kind == "sqlite" and url.database not in (None, "", ":memory:") and not (url.host or url.query):
        return sa.URL.create("sqlite", database=str(Path(str(url.database)).expanduser().resolve()))
    if kind not in ("postgresql", "postgres") or not url.database:
        raise InputError.at("--database", _FORMS)
    # The rest of such a password would be taken for the host and the name, and shown in errors.
    if _TWO_ATS.search(address):
        raise InputError.at("--database", "write each @ but the one before the host as %40")
    return url.set(drivername="postgresql+psycopg", query={**_POSTGRES_DEFAULTS, **url.query})


def _sqlite_engine(url: sa.URL) -> sa.Engine:
    engine = sa.create_engine(url, connect_args={"timeout": 30, "isolation_level": "IMMEDIATE"}, **_POOL)

    @sa.event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA foreign_keys=ON")
        # Some builds default to NORMAL, at which a power cut can undo a commit.
        connection.execute("PRAGMA synchronous=FULL")

    return engine


def _postgres_engine(url: sa.URL) -> sa.Engine:
    return sa.create_engine(url, pool_pre_ping=True, isolation_level="READ COMMITTED", **_POOL)
