"""Named locks that are freed when their process dies, however it dies."""

import hashlib
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import Protocol

import sqlalchemy as sa

_LONGEST_WAIT_SECONDS = 600
_STALE_SECONDS = 60


class Lock(Protocol):
    def hold(self) -> bool:
        """Take the lock, waiting if need be. True if this object had it all along."""

    def is_held(self) -> bool:
        """Whether anyone has it."""

    def release(self) -> None: ...


class FileLock:
    """An exclusive transaction on an empty SQLite file, which works alike on every platform."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._connection: sqlite3.Connection | None = None

    def hold(self) -> bool:
        if self._connection and self._path.exists():
            return True
        self.release()
        self._path.parent.mkdir(exist_ok=True)
        self._connection = sqlite3.connect(self._path, timeout=_LONGEST_WAIT_SECONDS, check_same_thread=False)
        self._connection.execute("PRAGMA journal_mode=MEMORY")
        self._connection.execute("BEGIN EXCLUSIVE")
        return False

    def is_held(self) -> bool:
        try:
            with closing(sqlite3.connect(f"{self._path.as_uri()}?mode=ro", uri=True, timeout=0)) as probe:
                probe.execute("SELECT count(*) FROM sqlite_master")
        except sqlite3.OperationalError as error:
            return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
        return False

    def release(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None


def remove_stale_files(folder: Path, pattern: str) -> None:
    """Clear away the lock files of ended processes. A young file may be about to be locked."""
    for path in folder.glob(pattern):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _STALE_SECONDS and not FileLock(path).is_held():
                path.unlink()


class AdvisoryLock:
    """A PostgreSQL advisory lock on a connection of its own."""

    def __init__(self, engine: sa.Engine, name: str) -> None:
        self._engine = engine
        digest = hashlib.sha256(f"ipso {name}".encode()).digest()
        self._key = sa.literal(int.from_bytes(digest[:8], signed=True), sa.BigInteger)
        self._connection: sa.Connection | None = None

    def hold(self) -> bool:
        if self._connection:
            with suppress(sa.exc.DBAPIError):
                self._connection.execute(sa.select(1))
                return True
        self.release()
        connection = self._engine.connect().execution_options(isolation_level="AUTOCOMMIT")
        try:
            # A machine that vanishes closes no connection: have the server notice within half a minute.
            connection.exec_driver_sql(
                "SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5;"
                "SET tcp_keepalives_count = 3; SET tcp_user_timeout = 25000"
            )
            # Waiting inside a statement would hold up the holder's CREATE INDEX CONCURRENTLY for ever.
            while not connection.scalar(sa.select(sa.func.pg_try_advisory_lock(self._key))):
                time.sleep(0.05)
        except BaseException:
            _discard(connection)
            raise
        self._connection = connection
        return False

    def is_held(self) -> bool:
        with self._engine.begin() as connection:
            return not connection.scalar(sa.select(sa.func.pg_try_advisory_xact_lock_shared(self._key)))

    def release(self) -> None:
        if self._connection:
            _discard(self._connection)
            self._connection = None


def _discard(connection: sa.Connection) -> None:
    # Back in the pool, it would keep its lock.
    connection.invalidate()
    connection.close()
