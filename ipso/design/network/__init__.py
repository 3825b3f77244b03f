"""Multi-state networks with splitters: reliability, design and route length."""
