"""Design studies: MTBF and MTTR allocation, redundancy, and capacity networks with splitters.

>>> import ipso
>>> from ipso.design import Network, network_reliability
>>> network = ipso.load_study("examples/network-8.json", Network)
>>> round(network_reliability(network, demand=7).reliability, 9)
0.889952393
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ipso.design.allocation.model import AllocationStudy
    from ipso.design.allocation.solving import allocate
    from ipso.design.network.model import Network
    from ipso.design.network.reliability import network_reliability
    from ipso.design.network.route import route_probability
    from ipso.design.network.selection import design_network
    from ipso.design.redundancy.model import RedundancyStudy
    from ipso.design.redundancy.solving import choose_redundancy

__all__ = [
    "AllocationStudy",
    "Network",
    "RedundancyStudy",
    "allocate",
    "choose_redundancy",
    "design_network",
    "network_reliability",
    "route_probability",
]

# Loaded on first use: each study needs different heavy libraries.
_HOMES = {
    "AllocationStudy": "allocation.model",
    "Network": "network.model",
    "RedundancyStudy": "redundancy.model",
    "allocate": "allocation.solving",
    "choose_redundancy": "redundancy.solving",
    "design_network": "network.selection",
    "network_reliability": "network.reliability",
    "route_probability": "network.route",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
