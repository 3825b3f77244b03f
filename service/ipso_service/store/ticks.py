"""When a cron expression is due."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from croniter import croniter


def next_tick(cron: str, time_zone: str, after: datetime) -> datetime:
    """The first tick later than `after`.

    As in cron, a set hour that the clocks repeat counts once, and one that they skip is due when they jump.
    """
    ticks = croniter(cron, after.astimezone(ZoneInfo(time_zone)), second_at_beginning=True)
    every_hour = len(ticks.expanded[1]) == 24 or ticks.expanded[1] == ["*"]
    tick = ticks.get_next(datetime)
    while tick.fold and not every_hour:
        tick = ticks.get_next(datetime)
    return tick.astimezone(UTC)


def latest_tick(cron: str, time_zone: str, due: datetime, moment: datetime) -> datetime:
    """The last of the ticks from `due` up to `moment`."""
    if next_tick(cron, time_zone, due) > moment:
        return due
    beyond = (moment.replace(microsecond=0) + timedelta(seconds=1)).astimezone(ZoneInfo(time_zone))
    return croniter(cron, beyond, second_at_beginning=True).get_prev(datetime).astimezone(UTC)
