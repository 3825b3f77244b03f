"""`ipso network`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from ipso_cli.options import Json, Server, Tls, TlsCa, Token
from ipso_cli.output import amount, print_table, say
from ipso_cli.progress import compile_notice
from ipso_cli.reading import Encoding
from ipso_cli.studying import (
    ENDINGS,
    Remote,
    StudyFile,
    StudyTimeLimit,
    chance,
    read_flags,
    read_study,
    report,
    solve,
)

if TYPE_CHECKING:
    from ipso.design.network.model import Network
    from ipso.design.network.results import Bounded, NetworkDesign, NetworkReliability, RouteProbability

Demand = Annotated[float | None, typer.Option(metavar="D", help="The flow wanted. Default: the file's.")]


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Study a multi-state network with splitters.", no_args_is_help=True)
    for command in (reliability, design, route):
        group.command()(command)
    app.add_typer(group, name="network")


def reliability(
    path: StudyFile,
    demand: Demand = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="part-d (the default), or mse, which also lists the minimal vectors."
        ),
    ] = None,
    time_limit: StudyTimeLimit = None,
    encoding: Encoding = None,
    as_json: Json = False,
    server: Server = None,
    token: Token = None,
    tls_ca: TlsCa = None,
    tls: Tls = False,
) -> None:
    """Find the chance that the network carries the demand."""
    from ipso.design.network.model import Network, ReliabilityOptions
    from ipso.design.network.results import NetworkReliability

    options = read_flags(ReliabilityOptions, demand=demand, method=method, time_limit=time_limit)
    network, remote = read_study(Network, path, encoding), Remote(server, token, tls_ca, tls)
    with compile_notice():
        result = solve("network_reliability", NetworkReliability, path, network, options, remote)
    report(result, as_json, partial(_show_reliability, network))


def design(
    path: StudyFile,
    min_reliability: Annotated[float, typer.Option(metavar="R", help="The reliability to reach.")],
    demand: Demand = None,
    time_limit: StudyTimeLimit = None,
    encoding: Encoding = None,
    as_json: Json = False,
    server: Server = None,
    token: Token = None,
    tls_ca: TlsCa = None,
    tls: Tls = False,
) -> None:
    """Find the cheapest set of arcs that reaches a reliability."""
    from ipso.design.network.model import DesignOptions, Network
    from ipso.design.network.results import NetworkDesign

    options = read_flags(DesignOptions, min_reliability=min_reliability, demand=demand, time_limit=time_limit)
    network, remote = read_study(Network, path, encoding), Remote(server, token, tls_ca, tls)
    with compile_notice():
        result = solve("design_network", NetworkDesign, path, network, options, remote)
    report(result, as_json, partial(_show_design, network))


def route(
    path: StudyFile,
    within: Annotated[float, typer.Option(metavar="L", help="The longest path that is short enough.")],
    time_limit: StudyTimeLimit = None,
    encoding: Encoding = None,
    as_json: Json = False,
    server: Server = None,
    token: Token = None,
    tls_ca: TlsCa = None,
    tls: Tls = False,
) -> None:
    """Find the chance that the shortest path is within a length."""
    from ipso.design.network.model import Network, RouteOptions
    from ipso.design.network.results import RouteProbability

    options = read_flags(RouteOptions, within=within, time_limit=time_limit)
    network, remote = read_study(Network, path, encoding), Remote(server, token, tls_ca, tls)
    report(solve("route_probability", RouteProbability, path, network, options, remote), as_json, _show_route)


def _show_reliability(network: "Network", result: "NetworkReliability") -> None:
    if result.minimal_vectors:
        names = [arc.name for arc in network.arcs]
        rows = ([f"{vector.capacities[name]:g}" for name in names] for vector in result.minimal_vectors)
        print_table(names, rows, left=(), title=f"Minimal capacity vectors: {len(result.minimal_vectors):,}")
        say()
    _show_figure(f"Reliability at demand {result.demand:g}", result.reliability, result)


def _show_design(network: "Network", result: "NetworkDesign") -> None:
    built = [arc for arc in network.arcs if arc.name in result.arcs]
    rows = ((arc.name, arc.tail, arc.head, amount(arc.cost or 0.0)) for arc in built)
    title = f"Build {len(built)} of the {len(network.arcs)} arcs"
    print_table(("Arc", "From", "To", "Cost"), rows, left=(0, 1, 2), title=title)
    say()
    if result.proved:
        say(f"Cost {amount(result.cost)}, proved the cheapest")
    else:
        say(f"Cost {amount(result.cost)}, not proved the cheapest: {ENDINGS[result.stop_reason]}")
        say(f"No design that meets the target costs less than {amount(result.cost_bound)}")
    _show_figure(f"Reliability at demand {result.demand:g}", result.reliability, result)


def _show_route(result: "RouteProbability") -> None:
    _show_figure(f"Chance of a path within {result.within:g}", result.probability, result)


def _show_figure(title: str, figure: float, result: "Bounded") -> None:
    if (sample := result.estimate) is None:
        say(f"{title}: {chance(figure)} (exact)")
        return
    say(f"{title}: about {chance(figure)} (an estimate: {ENDINGS[result.stop_reason]})")
    interval = f"{sample.confidence:.0%} interval from {sample.samples:,} samples"
    say(f"  {interval}: {chance(sample.low)} to {chance(sample.high)}")
    say(f"  proved bounds: {chance(result.lower_bound)} to {chance(result.upper_bound)}")
