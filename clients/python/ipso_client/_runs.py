"""The calls of RunService."""


class RunCalls:
    pass
