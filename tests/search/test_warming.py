"""Warming up loads every kernel that a system's search uses, and none of the large ones that it does not."""

import json
import subprocess
import sys

import pytest

from benchmarks.planning_cases import like_plant
from tests.synthetic import ROOT

pytestmark = pytest.mark.slow

PROGRAM = """
import json, sys
import ipso
from ipso.kernels.dispatching import _kernels
from ipso.search import warm_up

def loaded():
    return sorted(kernel.py_func.__name__ for kernel in _kernels for _ in kernel.signatures)

system = ipso.load(sys.argv[1])
warm_up(system)
before = loaded()
ipso.plan(system, seed=1, max_iterations=2)
print(json.dumps([before, loaded()]))
"""
OPTIONAL = {"anneal", "walk_stops", "mix_variants", "visit_machines", "_score_batch"}
TINY = {"period": {"min": 6000, "max": 6000}, "min_reliability": 0}


@pytest.mark.parametrize(
    ("system", "needed"),
    [
        ("examples/machine-5.json", {"anneal"}),
        ("examples/wind-farm.yaml", {"walk_stops", "mix_variants", "visit_machines"}),
        ("benchmarks/cases/plant-20.json", {"walk_stops", "mix_variants"}),
        (like_plant(8, redundant=True).changed(cyclic=True), {"anneal", "mix_variants"}),
        (like_plant(2, redundant=False).changed(**TINY), {"anneal", "walk_stops", "_score_batch"}),
    ],
)
def test_a_search_finds_its_kernels_loaded_and_no_others(system, needed, tmp_path):
    if not isinstance(system, str):
        (tmp_path / "system.json").write_text(json.dumps(system.to_dict()))
        system = tmp_path / "system.json"
    done = subprocess.run([sys.executable, "-c", PROGRAM, system], cwd=ROOT, capture_output=True, check=True)
    before, after = json.loads(done.stdout)
    assert after == before
    assert OPTIONAL.intersection(before) == needed
