"""The search for Pareto fronts: shared parts, and the methods built of them."""
