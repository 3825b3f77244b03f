import pytest

from tests import synthetic
from tests.commands import run_ipso
from tests.serving import running_server

PLANT = synthetic.ROOT / "examples/plant-15.yaml"


def test_the_table_lists_the_top_components_in_order():
    components = run_ipso("importance", PLANT, "--json").json["components"]
    assert [each["uccrem"] for each in components] == sorted((c["uccrem"] for c in components), reverse=True)
    lines = run_ipso("importance", PLANT, "--top", 3).out.splitlines()
    assert [line.split()[:2] for line in lines[3:7]] == [
        *([str(each["rank"]), each["name"]] for each in components[:3]),
        [],
    ]


def test_a_server_gives_the_same_ranking():
    arguments = ("importance", PLANT, "--by", "Ratio", "--at", 0, "--activity", "service", "--json")
    here = run_ipso(*arguments).json
    assert (here["by"], here["at"], here["components"][0]["maintenance_cost"]) == ("ratio", 0, 155)
    with running_server() as server:
        assert run_ipso(*arguments, "--server", server.address).json == here


@pytest.mark.parametrize(
    ("flag", "value"), [("--at", "nan"), ("--by", "size"), ("--activity", "x"), ("--top", 0)]
)
def test_a_bad_flag_is_named(flag, value):
    result = run_ipso("importance", PLANT, flag, value)
    assert (result.code, result.out) == (2, "")
    assert result.err.startswith(f"error: {flag}: ")
