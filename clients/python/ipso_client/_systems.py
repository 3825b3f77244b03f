"""The calls of SystemService."""


class SystemCalls:
    pass
