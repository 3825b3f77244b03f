"""Compiling in two processes: what the second one may do to the first, and what either leaves behind."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from ipso.kernels.pace import usable_cores
from tests.serving import clean_environment
from tests.synthetic import ROOT

pytestmark = pytest.mark.slow

KERNELS = """
import contextlib, os
import numpy as np
from ipso.kernels.compiling import allocating_kernel, inline_kernel, inner_kernel, kernel

@inline_kernel
def scaled(value, factor):
    return value * factor

@inner_kernel
def step(value):
    if value < 0:
        raise ValueError("it is negative")
    return scaled(value, 2) + 1.0

@kernel
def total(values):
    found = 0.0
    for value in values:
        found += step(value)
    return found

@allocating_kernel
def ramp(count):
    values = np.empty(count)
    for index in range(count):
        values[index] = index
    return total(values)

@kernel
def both(value):
    return step(value) + step(value + 1.0)

def sum_a_ramp():
    assert ramp(4) == 16

def wait_for_any_child():
    with contextlib.suppress(ChildProcessError):
        os.wait()

def take_both():
    assert both(1.0) == 8
"""
PRELUDE = """
import gc, os, subprocess, sys
import numpy as np
from ipso.kernels import sharing
from ipso.kernels.dispatching import watching_compilation
from priced.sums import *

def has_children():
    try:
        os.waitpid(-1, os.WNOHANG)
    except ChildProcessError:
        return False
    return True
"""


@pytest.fixture
def python(tmp_path):
    (tmp_path / "priced").mkdir()
    (tmp_path / "priced/__init__.py").write_text("")
    (tmp_path / "priced/sums.py").write_text(KERNELS)

    def run(program):
        (tmp_path / "unguarded.py").write_text(PRELUDE + program)
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-W", "error", "unguarded.py"]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")

    return run


@pytest.mark.skipif(usable_cores() < 2, reason="with one core there is no second process")
def test_the_second_process_takes_the_last_step_and_numba_is_left_as_it_was(python):
    python("""
import numba
resolve = numba.types.BaseFunction.get_call_type

sharing.take_steps([sum_a_ramp, wait_for_any_child, take_both])
assert both.is_ready and not both.stats.cache_misses and ramp.stats.cache_misses
assert not has_children() and gc.isenabled() and numba.types.BaseFunction.get_call_type is resolve
with watching_compilation(lambda *_: sys.exit("this is not a kernel")):
    assert numba.njit(lambda count: sum([each for each in range(count)]))(4) == 6
""")


def test_no_process_is_started_when_all_is_compiled(python):
    python("sum_a_ramp()")
    python("subprocess.Popen = None\nsharing.take_steps([sum_a_ramp])")


@pytest.mark.parametrize(
    "trouble",
    [
        "sys.executable = '/nowhere/python'",
        "sys.frozen, subprocess.Popen = True, None",
        "sharing._PROGRAM = 'raise MemoryError'",
    ],
)
def test_it_compiles_alone_when_there_is_no_second_process(python, trouble):
    python(f"{trouble}\nsharing.take_steps([sum_a_ramp, take_both])\nassert not has_children()")


def test_an_interruption_leaves_no_process_and_compiling_can_go_on(python):
    python("""
def interrupt(ready, imported):
    if step.is_ready:
        assert has_children() == (sharing.usable_cores() > 1)
        raise KeyboardInterrupt

try:
    with watching_compilation(interrupt):
        sharing.take_steps([sum_a_ramp])
except KeyboardInterrupt:
    assert not has_children() and gc.isenabled()
else:
    sys.exit("it was not interrupted")
assert ramp(4) == 16
""")


def test_the_files_of_different_processes_fit_together(python):
    python("assert ramp(4) == 16")
    python("""
compiled = []
with watching_compilation(lambda *_: compiled.append(step.is_ready)):
    # Python has never called it, but its entry is ready.
    assert total(np.ones(2)) == 6 and not compiled
    assert both(1.0) == 8 and not scaled.is_ready
    assert step(3.0) == 7
try:
    both(-1.0)
except ValueError as error:
    assert str(error) == "it is negative"
else:
    sys.exit("the error was lost")
""")


def test_ctrl_c_ends_the_first_plan_and_every_process_of_it(tmp_path):
    command = [sys.executable, "-m", "ipso_cli", "plan", ROOT / "examples/machine-5.json", "--json"]
    environment = clean_environment(TERM="xterm", COLUMNS="100") | {"NUMBA_CACHE_DIR": str(tmp_path)}
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, env=environment, start_new_session=True
    ) as process:
        os.close(terminal)
        try:
            shown = b""
            while len(set(re.findall(rb"(\d+) of at most \d+ kernels", shown))) < 3:
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            with suppress(OSError):
                while more := os.read(screen, 4096):
                    shown += more
            assert process.communicate(timeout=60)[0] == b""
        finally:
            process.kill()
            os.close(screen)
    assert process.returncode == 1
    assert shown.count(b"They are saved") == 1 and b"Traceback" not in shown
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


def test_a_command_says_when_its_kernels_cannot_be_saved(tmp_path):
    (tmp_path / "file").write_text("")
    words = ["network", "reliability", ROOT / "examples/network-8.json", "--json"]
    environment = clean_environment() | {"NUMBA_CACHE_DIR": str(tmp_path / "file")}
    done = subprocess.run(
        [sys.executable, "-m", "ipso_cli", *words],
        env=environment,
        capture_output=True,
        text=True,
        check=True,
    )
    assert json.loads(done.stdout)["reliability"] == pytest.approx(0.986915609)
    (line,) = done.stderr.splitlines()
    assert f"cannot be saved in {tmp_path / 'file'}" in line
