"""Stubs generated from proto/ipso_api/v1 by proto/generate.py."""
