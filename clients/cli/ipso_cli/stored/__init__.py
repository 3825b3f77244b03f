"""What the commands for stored systems, runs and schedules share."""
