"""Stored runs and schedules at work."""
