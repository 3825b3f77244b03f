"""Synthetic systems and small helpers for the tests of stored systems, runs and schedules."""

import json
import subprocess
import sys
import uuid
from contextlib import contextmanager
from pathlib import Path

from ipso_client import to_dict
from tests.serving import Served, clean_environment

QUICK = {"max_iterations": 1, "max_plans": 5, "threads": 1, "settings": {"swarm_size": 4}}


def small_system(**changes):
    def component(name, scale):
        return {
            "name": name,
            "weibull": {"scale": scale, "shape": 2.5},
            "restoration": {"service": 0.3},
            "service": {"cost": 20, "duration": 1},
            "replace": {"cost": 100, "duration": 2},
            "corrective": {"cost": 300, "duration": 40},
        }

    system = {"horizon": 2000, "min_reliability": 0.5, "period": {"min": 400, "max": 600, "step": 100}}
    return system | {"components": [component("pump", 1000), component("fan", 1500)]} | changes


def large_system():
    """One whose search goes on until it is stopped, for as long as any test waits."""
    return json.loads((Path(__file__).parents[1] / "benchmarks/cases/plant-1000.json").read_text())


def unique(prefix):
    return f"{prefix}-{uuid.uuid4().hex[:8]}"


def stored(client, system=None):
    return client.create_system(system or small_system(), name=unique("plant")).name


def finished(client, name, **options):
    return client.wait_run(client.start_run(name, **QUICK | options).id)


def state(run):
    return to_dict(run)["state"]


def failure(event_id, time, component="pump"):
    return {"id": event_id, "component": component, "kind": "failure", "time": time}


@contextmanager
def worker_process(folder, database, *arguments):
    """`ipso worker` as a process of its own. Its `address` is its id."""
    log_path = folder / f"{unique('worker')}.log"
    command = [sys.executable, "-m", "ipso_cli", "worker", "--threads", "1", *arguments]
    environment = clean_environment(IPSO_DATABASE=database)
    with (
        log_path.open("w") as log,
        subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=log, text=True) as process,
    ):
        try:
            greeting = process.stdout.readline()
            assert greeting.startswith("working as "), log_path.read_text()
            yield Served(greeting.split()[-1], process, log_path)
        finally:
            process.kill()
