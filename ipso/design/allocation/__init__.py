"""Choosing the MTBF and MTTR of each component."""
