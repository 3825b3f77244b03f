"""One contract for both databases: every test that asks for one runs on SQLite, and on PostgreSQL if slow."""

import os

import pytest

from ipso_client import Client
from ipso_service.servicers import planning, stored
from tests import postgres
from tests.serving import running_server


@pytest.fixture(scope="session")
def cluster():
    if not postgres.binaries():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("PostgreSQL is not installed")
    with postgres.running_cluster() as running:
        yield running


@pytest.fixture(scope="module", params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def new_database(request, tmp_path_factory):
    if request.param == "postgresql":
        return request.getfixturevalue("cluster").new_database
    return lambda: f"sqlite:///{tmp_path_factory.mktemp('store') / 'ipso.db'}"


@pytest.fixture(scope="module")
def server(new_database):
    with running_server(planning.register, stored.register, database=new_database(), threads=1) as running:
        yield running


@pytest.fixture(scope="module")
def client(server):
    with Client(server.address, timeout=120) as connected:
        yield connected
