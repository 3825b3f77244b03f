"""Choosing how many units of which option each subsystem gets."""
