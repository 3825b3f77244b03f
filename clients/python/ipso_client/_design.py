"""The calls of DesignService."""


class DesignCalls:
    pass
