"""The gRPC services. A module here with a `register(host)` is part of every server."""
