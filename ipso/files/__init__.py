"""Reading systems, plans and histories; writing work orders, calendars and reports."""
