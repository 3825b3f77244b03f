"""One module for each command group. Each has a `register(app)` and imports the engine only when run."""
