from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

import ipso_client
from ipso_api.conversion import from_data
from ipso_api.v1 import plan_pb2
from ipso_api.v1.planning_service_pb2 import PlanRequest
from ipso_api.v1.planning_service_pb2_grpc import PlanningServiceStub
from tests import synthetic
from tests.serving import QUICK, endless_search, running_server, wait_until

MACHINE = synthetic.read_json("examples/machine-5.json")
PUBLISHED = synthetic.read_json("examples/machine-5.published.json")["plans"]


def start_search(channel, **keywords):
    options = endless_search()
    request = from_data(PlanRequest, {"system": options.pop("system"), "options": options})
    return PlanningServiceStub(channel).Plan.future(request, **keywords)


def test_a_full_server_refuses_searches_but_answers_the_rest():
    with (
        running_server(max_searches=1, max_queued=2) as server,
        grpc.insecure_channel(server.address) as channel,
        ipso_client.Client(server.address) as client,
        ThreadPoolExecutor() as threads,
    ):
        gate = server.host.gate
        running = start_search(channel)
        wait_until(lambda: gate.running == 1)
        impatient = start_search(channel)
        patient = threads.submit(client.plan, MACHINE, **QUICK)
        wait_until(lambda: gate.queued == 2)

        with pytest.raises(ipso_client.BusyError) as caught:
            client.plan(MACHINE)
        assert caught.value.code == "RESOURCE_EXHAUSTED"
        health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
        assert health.status == health_pb2.HealthCheckResponse.SERVING
        assert client.evaluate(MACHINE, PUBLISHED)[0].feasible

        impatient.cancel()
        wait_until(lambda: gate.queued == 1)
        assert not patient.done()
        running.cancel()
        assert patient.result(60).plans
        assert (gate.running, gate.queued) == (0, 0)


def test_a_passed_deadline_stops_the_search():
    with running_server() as server, ipso_client.Client(server.address) as client:
        with pytest.raises(ipso_client.DeadlineError):
            client.with_timeout(0.5).plan(**endless_search())
        wait_until(lambda: server.host.gate.running == 0)
        assert client.plan(MACHINE, **QUICK).plans


def test_leaving_a_stream_stops_the_search():
    with running_server() as server, ipso_client.Client(server.address) as client:
        replies = client.stream_plan(**endless_search())
        next(replies)
        assert server.host.gate.running == 1
        replies.close()
        wait_until(lambda: server.host.gate.running == 0)


@pytest.mark.parametrize("asked", [None, 500])
def test_the_server_caps_a_run_and_says_so(asked):
    with running_server(max_run_time=0.2) as server, ipso_client.Client(server.address) as client:
        front = client.plan(**endless_search(), time_limit=asked)
    assert front.stop_reason == plan_pb2.STOP_REASON_TIME_LIMIT
    assert "cap of 0.2 s" in front.warnings[-1]


def test_draining_returns_the_front_so_far_and_turns_the_queue_away():
    with (
        running_server(max_searches=1, drain_time=0) as server,
        grpc.insecure_channel(server.address) as channel,
    ):
        running = start_search(channel)
        wait_until(lambda: server.host.gate.running == 1)
        queued = start_search(channel)
        wait_until(lambda: server.host.gate.queued == 1)
        server.stop()
        assert queued.code() is grpc.StatusCode.UNAVAILABLE
        front = running.result().front
    assert front.plans
    assert "shutting down" in front.warnings[-1]
