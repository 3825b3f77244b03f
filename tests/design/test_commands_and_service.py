import asyncio
import json
import subprocess
import sys

import pytest
import yaml

import ipso_client
from benchmarks import design_cases
from ipso_client import errors
from ipso_service.servicers import design
from tests.commands import run_ipso
from tests.design.cases import EXAMPLES, changed, example
from tests.serving import running_server, wait_until

COMMANDS = [
    ("allocate allocation-8 --min-availability 0.9989 --max-designs 5", "9.91643e-08"),
    ("redundancy redundancy-14", "Reliability 0.98681"),
    ("redundancy redundancy-fuzzy-5", "satisfaction 0.3158\nProved optimal"),
    ("network reliability network-8 --method part-d", "0.986915609 (exact)"),
    ("network reliability network-8 --demand 7 --method mse", "Minimal capacity vectors: 5"),
    ("network reliability network-8 --demand 0", "demand 0: 1.000000000 (exact)"),
    ("network design network-8 --min-reliability 0.95", "Cost 7.00, proved the cheapest"),
    ("network route route-5 --within 4", "0.218797824 (exact)"),
]


def words(command):
    return [path if (path := EXAMPLES / f"{word}.json").exists() else word for word in command.split()]


def endless_network():
    return design_cases.network(design_cases.layered(6, 6, 6), splitters=False, real=True) | {"demand": 12}


@pytest.fixture(scope="module")
def server():
    with running_server(design.register) as running:
        yield running


@pytest.fixture
def saved(tmp_path):
    def save(data):
        path = tmp_path / "study.yaml"
        path.write_text(yaml.safe_dump(data))
        return path

    return save


@pytest.mark.parametrize(("command", "shown"), COMMANDS)
def test_a_server_gives_the_same_answer(server, command, shown):
    assert shown in run_ipso(*words(command)).out
    here = run_ipso(*words(command), "--json").json
    there = run_ipso(*words(command), "--json", "--server", server.address).json
    assert here | {"seconds": 0} == there | {"seconds": 0}


@pytest.mark.slow
def test_json_is_all_that_a_real_process_prints():
    command = [sys.executable, "-m", "ipso_cli", "redundancy", EXAMPLES / "redundancy-14.json", "--json"]
    printed = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert printed["subsystems"][0]["units"] == {"c": 3} and printed["satisfaction"] == 1


def test_allocation_starts_without_the_heavy_libraries():
    code = (
        "import sys; from ipso_cli.main import run; code = run(sys.argv[1:]);"
        "print(code, sorted({'numba', 'scipy', 'grpc', 'sqlalchemy'} & set(sys.modules)))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, *words("allocate allocation-8")])
    assert printed.splitlines()[-1] == b"0 []"


@pytest.mark.parametrize("remote", [False, True])
@pytest.mark.parametrize(
    ("command", "data", "code", "complaint"),
    [
        ("allocate --min-availability 0.9999", example("allocation-8"), 3, "the best parts throughout give"),
        ("allocate --min-availability 99", example("allocation-8"), 2, "--min-availability: must be less"),
        ("redundancy", changed("redundancy-14", "limits.cost.limit", 3), 3, "the cost limit of 3"),
        ("network design --min-reliability 0.999", example("network-8"), 3, "every arc gives 0.98691"),
        ("network reliability", changed("network-8", "arcs.2.share", 0.5), 2, "study.yaml: arcs[3].share"),
        ("network route --within 1", example("network-8"), 2, "arcs[0].length: is required"),
    ],
)
def test_failures_have_their_exit_codes(server, saved, remote, command, data, code, complaint):
    result = run_ipso(*command.split(), saved(data), "--json", *(["--server", server.address] * remote))
    assert (result.code, result.out) == (code, "") and complaint in result.err


def test_an_estimate_is_shown_as_one(saved):
    shown = run_ipso("network", "reliability", saved(endless_network()), "--time-limit", 0.1).out
    assert "an estimate" in shown and "proved bounds" in shown and "exact" not in shown


def test_the_async_client(server):
    async def ask():
        async with ipso_client.AsyncClient(server.address) as client:
            return await client.route_probability(example("route-5"), within=4)

    assert asyncio.run(ask()).probability == pytest.approx(0.218797824)


def test_a_fault_names_its_field_in_the_request(server):
    with ipso_client.Client(server.address) as client:
        with pytest.raises(errors.InvalidInputError, match=r"study\.components\[0\]\.mtbf\.min"):
            client.allocate(changed("allocation-8", "components.0.mtbf.min", 1e6))
        with pytest.raises(errors.InvalidInputError, match=r"network\.arcs\[0\]\.capacity"):
            client.network_reliability(example("route-5"), demand=1)


def test_the_server_caps_a_study_s_time():
    with (
        running_server(design.register, max_run_time=0.2) as capped,
        ipso_client.Client(capped.address) as client,
    ):
        result = client.network_reliability(endless_network(), time_limit=500)
    assert not result.exact and "cap of 0.2 s" in result.warnings[-1]


def test_a_passed_deadline_stops_the_study():
    hosts = []
    with (
        running_server(design.register, hosts.append) as running,
        ipso_client.Client(running.address) as client,
    ):
        client.network_reliability(example("network-8"))
        with pytest.raises(errors.DeadlineError):
            client.with_timeout(1).network_reliability(endless_network(), time_limit=500)
        wait_until(lambda: not hosts[0].gate.running, seconds=30)
