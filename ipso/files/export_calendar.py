"""Work orders as iCalendar events."""

from datetime import UTC, datetime, timedelta

from ipso import __version__
from ipso.analysis.work_order_models import WorkOrders
from ipso.errors import InputError
from ipso.files.export_sheets import description, local_span

# A calendar takes a changed event only if its sequence number has not fallen, so it counts minutes from here.
_SEQUENCE_EPOCH = datetime(2020, 1, 1, tzinfo=UTC)


def calendar_bytes(work: WorkOrders) -> bytes:
    from icalendar import Calendar, Event

    if work.time_zone is None:
        raise InputError.at(
            "", "needs dates, and the system has no calendar; set calendar.start, or give --start DATE"
        )
    now = datetime.now(UTC).replace(microsecond=0)
    calendar = Calendar()
    calendar.add("prodid", f"-//IPSO//IPSO {__version__}//EN")
    calendar.add("version", "2.0")
    for order in work.orders:
        event = Event()
        event.add("uid", order.id)
        event.add("dtstamp", now)
        event.add("sequence", max(0, (now - _SEQUENCE_EPOCH) // timedelta(minutes=1)))
        event.add("summary", description(order))
        first_day, last_day = local_span(order, whole_days=True)
        if work.whole_days and last_day:
            event.add("dtstart", first_day)
            event.add("dtend", last_day + timedelta(days=1))
        elif order.start and order.end:
            start, end = order.start.astimezone(UTC), order.end.astimezone(UTC)
            event.add("dtstart", start)
            # An end must be later than the start; an event without one takes no time.
            if end > start:
                event.add("dtend", end)
        if work.system_name:
            event.add("location", work.system_name)
        event.add("description", f"Work order {order.id}, in stop {order.stop}. Cost {order.cost:,.12g}.")
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    content: bytes = calendar.to_ical()
    return content
