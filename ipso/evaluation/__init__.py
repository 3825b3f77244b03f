"""A plan's figures, from compiled kernels over flat arrays."""
