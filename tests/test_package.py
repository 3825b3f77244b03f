import doctest
import subprocess
import sys

import pytest

import ipso
from ipso import design
from ipso.analysis import metrics
from tests.synthetic import ROOT


@pytest.mark.parametrize("module", [ipso, design, metrics])
def test_the_docstring_example_runs(module, monkeypatch):
    monkeypatch.chdir(ROOT)
    result = doctest.testmod(module)
    assert result.attempted > 0
    assert result.failed == 0


@pytest.mark.parametrize("module", [ipso, design])
def test_every_export_resolves(module):
    assert [name for name in module.__all__ if not hasattr(module, name)] == []


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, ipso; print(sorted({'numba', 'numpy', 'pydantic'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
