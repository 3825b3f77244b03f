"""Warnings about a network that is valid but probably not what was meant."""

from ipso.design.network.model import Network
from ipso.model.wording import some


def dead_end_warnings(network: Network) -> list[str]:
    """A mistyped node name shows up as a node with no way in or no way out."""
    tails = dict.fromkeys(arc.tail for arc in network.arcs)
    heads = dict.fromkeys(arc.head for arc in network.arcs)
    stranded = {
        "leaves": [node for node in {network.source: None} | heads if node not in tails],
        "enters": [node for node in {network.sink: None} | tails if node not in heads],
    }
    warnings = []
    for (verb, nodes), exempt in zip(stranded.items(), (network.sink, network.source), strict=True):
        if names := [repr(node) for node in nodes if node != exempt]:
            warnings.append(f"no arc {verb} {some(names)}; check the node names")
    return warnings
