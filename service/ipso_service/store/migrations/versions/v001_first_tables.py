"""Systems, their events, runs and schedules."""

import sqlalchemy as sa
from alembic import op

revision = "001"
down_revision = None

_NUMBER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_INSTANT = sa.DateTime(timezone=True)


def _system_column(*, primary_key: bool = False) -> sa.Column[int]:
    owner = sa.ForeignKey("ipso_systems.number", ondelete="CASCADE")
    return sa.Column("system_number", _NUMBER, owner, nullable=False, primary_key=primary_key)


def upgrade() -> None:
    op.create_table(
        "ipso_systems",
        sa.Column("number", _NUMBER, primary_key=True),
        sa.Column("name", sa.Text, nullable=False, unique=True),
        sa.Column("etag", sa.Text, nullable=False),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("history_revision", sa.BigInteger, nullable=False),
        sa.Column("operating_time", sa.Double),
        sa.Column("create_time", _INSTANT, nullable=False),
        sa.Column("update_time", _INSTANT, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "ipso_revisions",
        _system_column(primary_key=True),
        sa.Column("revision", sa.Integer, primary_key=True),
        sa.Column("create_time", _INSTANT, nullable=False),
        sa.Column("definition", sa.Text, nullable=False),
    )
    op.create_table(
        "ipso_events",
        sa.Column("number", _NUMBER, primary_key=True),
        _system_column(),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("component", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("date", sa.Text),
        sa.Column("time", sa.Double),
        sa.Column("meter", sa.Double),
        sa.Column("recorded_in", sa.BigInteger, nullable=False),
        sa.Column("record_time", _INSTANT, nullable=False),
        sa.Column("voided_in", sa.BigInteger),
        sa.Column("void_time", _INSTANT),
        sa.Column("void_reason", sa.Text),
        sa.UniqueConstraint("system_number", "id"),
        sa.Index("ipso_events_in_order", "system_number", "number"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "ipso_schedules",
        sa.Column("number", _NUMBER, primary_key=True),
        _system_column(),
        sa.Column("name", sa.Text, nullable=False, unique=True),
        sa.Column("etag", sa.Text, nullable=False),
        sa.Column("rule", sa.Text, nullable=False),
        sa.Column("next_tick_time", _INSTANT),
        sa.Column("create_time", _INSTANT, nullable=False),
        sa.Column("update_time", _INSTANT, nullable=False),
        sa.Index("ipso_schedules_by_tick", "next_tick_time"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "ipso_runs",
        sa.Column("number", _NUMBER, primary_key=True),
        _system_column(),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("request_id", sa.Text),
        sa.Column("request", sa.Text, nullable=False),
        sa.Column("schedule_number", _NUMBER, sa.ForeignKey("ipso_schedules.number", ondelete="SET NULL")),
        sa.Column("schedule_name", sa.Text),
        sa.Column("tick_time", _INSTANT),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("cancel_requested", sa.Boolean, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("crashes", sa.Integer, nullable=False),
        sa.Column("worker", sa.Text),
        sa.Column("create_time", _INSTANT, nullable=False),
        sa.Column("start_time", _INSTANT),
        sa.Column("end_time", _INSTANT),
        sa.Column("system_revision", sa.Integer, nullable=False),
        sa.Column("history_revision", sa.BigInteger, nullable=False),
        sa.Column("as_of", sa.Text),
        sa.Column("options", sa.Text, nullable=False),
        sa.Column("regeneration", sa.Text),
        sa.Column("version", sa.Text),
        sa.Column("previous_run_id", sa.Text),
        sa.Column("operating_time", sa.Double),
        sa.Column("error", sa.Text),
        sa.Column("warnings", sa.Text),
        sa.Column("recommendation", sa.Text),
        sa.Column("progress", sa.Text),
        sa.Column("front", sa.Text),
        sa.Column("changed_work", sa.Text),
        sa.Column("refits", sa.Text),
        sa.UniqueConstraint("system_number", "request_id"),
        sa.Index("ipso_runs_by_system", "system_number", "number"),
        sa.Index("ipso_runs_by_schedule", "schedule_number", "number"),
        sa.Index("ipso_runs_by_state", "state"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "ipso_plans",
        sa.Column("run_id", sa.Text, sa.ForeignKey("ipso_runs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("plan_index", sa.Integer, primary_key=True),
        sa.Column("plan", sa.Text, nullable=False),
    )
    op.create_table(
        "ipso_adoptions",
        _system_column(primary_key=True),
        sa.Column("run_id", sa.Text, sa.ForeignKey("ipso_runs.id"), nullable=False, unique=True),
        sa.Column("plan_index", sa.Integer, nullable=False),
        sa.Column("adopt_time", _INSTANT, nullable=False),
    )
