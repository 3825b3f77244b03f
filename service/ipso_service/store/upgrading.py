"""Bringing a database up to this release."""

from collections.abc import Callable
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from ipso.errors import InputError
from ipso_service.errors import UnavailableError
from ipso_service.store.database import Database
from ipso_service.store.tables import VERSION_TABLE

_MIGRATIONS = Path(__file__).with_name("migrations")


def upgrade(database: Database, then: Callable[[Database], None] = lambda database: None) -> None:
    """Create or migrate the tables and call `then`, one process at a time. Refuses a newer database."""
    if database.file and not database.file.parent.is_dir():
        raise InputError.at("--database", f"the folder {database.file.parent} does not exist; create it")
    lock = database.lock("upgrade")
    try:
        _refuse_newer(database)
        lock.hold()
        _refuse_newer(database)
        _migrate(database)
        then(database)
    except sa.exc.DBAPIError as error:
        reason = str(error.orig).strip().splitlines()[0]
        if database.file:
            raise InputError.at("--database", f"cannot use {database}: {reason}") from None
        raise UnavailableError(f"cannot use the database {database}: {reason}") from None
    finally:
        lock.release()


def _refuse_newer(database: Database) -> None:
    known = {script.revision for script in ScriptDirectory(_MIGRATIONS).walk_revisions()}
    with database.engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        if unknown := set(context.get_current_heads()) - known:
            raise InputError.at(
                "--database",
                f"{database} is from a newer release (version {max(unknown)}; this one reads up to "
                f"{max(known)}) and was left untouched; upgrade IPSO",
            )


def _migrate(database: Database) -> None:
    with database.engine.begin() as connection:
        if database.file:
            connection.exec_driver_sql("PRAGMA journal_mode=WAL")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
        command.upgrade(config, "head")
