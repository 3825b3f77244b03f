import doctest
import subprocess
import sys

import ipso
from tests.synthetic import ROOT


def test_the_docstring_example_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    result = doctest.testmod(ipso)
    assert result.attempted > 0
    assert result.failed == 0


def test_every_export_resolves():
    assert [name for name in ipso.__all__ if not hasattr(ipso, name)] == []


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, ipso; print(sorted({'numba', 'numpy', 'pydantic'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
