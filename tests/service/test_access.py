import pkgutil
from importlib import import_module

import grpc
import pytest
import trustme
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc

import ipso_api.v1
import ipso_client
from ipso.errors import InputError
from ipso_api.transport import is_loopback
from ipso_client._connection import _authorization
from ipso_service.access import Doorkeeper, check_exposure, tls_credentials
from ipso_service.settings import ServerSettings
from tests import synthetic
from tests.commands import run_ipso
from tests.serving import QUICK, running_server

MACHINE = synthetic.read_json("examples/machine-5.json")
WRITER, READER = "writer-0123456789abcdef", "reader-0123456789abcdef"
TOKENS = {"read_write_token": WRITER, "read_only_token": READER}
METHODS = [
    f"/{service.full_name}/{method.name}"
    for module in pkgutil.iter_modules(ipso_api.v1.__path__)
    if module.name.endswith("_pb2")
    for service in import_module(f"ipso_api.v1.{module.name}").DESCRIPTOR.services_by_name.values()
    for method in service.methods
]
UNCLASSIFIED = "/test.Unheard/Of"


def echo_everything(host):
    """Stands in for each service, so that only the token decides a call's status."""

    class Echo(grpc.GenericRpcHandler):
        def service_name(self):
            return "test.Unheard"

        def service(self, details):
            if details.method in (*METHODS, UNCLASSIFIED):
                return grpc.unary_stream_rpc_method_handler(lambda request, _: iter([request]), bytes, bytes)
            return None

    host.server.add_generic_rpc_handlers([Echo()])


@pytest.fixture(scope="module")
def guarded():
    with (
        running_server(echo_everything, **TOKENS) as server,
        grpc.insecure_channel(server.address) as channel,
    ):
        yield channel


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pki")
    authority = trustme.CA()
    certificate = authority.issue_cert("127.0.0.1")
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.private_key_pem.write_to_path(folder / "other.key")
    certificate.cert_chain_pems[0].write_to_path(folder / "server.pem")
    certificate.private_key_pem.write_to_path(folder / "server.key")
    return folder


@pytest.fixture(scope="module")
def tls(pki):
    return {"tls_cert": pki / "server.pem", "tls_key": pki / "server.key"}


def status_of(channel, method, *headers):
    call = channel.unary_stream(method)(b"", metadata=[("authorization", header) for header in headers])
    try:
        list(call)
    except grpc.RpcError as error:
        return error.code().name
    return "OK"


def test_every_call_needs_a_token(guarded):
    assert len(METHODS) > 30
    for method in (*METHODS, UNCLASSIFIED):
        assert status_of(guarded, method) == "UNAUTHENTICATED"
        assert status_of(guarded, method, f"Bearer {WRITER}") == "OK"


@pytest.mark.parametrize(
    "headers",
    [["Bearer"], [WRITER], [f"Basic {WRITER}"], [f"Bearer {WRITER[:-1]}"], [f"Bearer {WRITER}", "Bearer x"]],
)
def test_a_token_must_be_whole_and_alone(guarded, headers):
    assert status_of(guarded, METHODS[0], *headers) == "UNAUTHENTICATED"


def test_a_read_only_token_changes_nothing(guarded):
    for method in (*METHODS, UNCLASSIFIED):
        service, name = method.split("/")[1:]
        reads = service.endswith(("PlanningService", "DesignService")) or name.startswith(
            ("Get", "List", "Watch")
        )
        assert status_of(guarded, method, f"bearer {READER}") == ("OK" if reads else "PERMISSION_DENIED"), (
            method
        )


def test_health_is_open_and_reflection_is_not(guarded):
    health = health_pb2_grpc.HealthStub(guarded)
    assert health.Check(health_pb2.HealthCheckRequest()).status == health_pb2.HealthCheckResponse.SERVING
    watch = health.Watch(health_pb2.HealthCheckRequest())
    assert next(watch).status == health_pb2.HealthCheckResponse.SERVING
    watch.cancel()

    reflect = reflection_pb2_grpc.ServerReflectionStub(guarded).ServerReflectionInfo
    question = [reflection_pb2.ServerReflectionRequest(list_services="")]
    with pytest.raises(grpc.RpcError, match="UNAUTHENTICATED"):
        list(reflect(iter(question)))
    (answer,) = reflect(iter(question), metadata=[("authorization", f"Bearer {READER}")])
    assert answer.list_services_response.service


def test_tls_and_tokens_from_client_and_command(pki, tls, monkeypatch):
    evaluate = ["evaluate", *(synthetic.ROOT / f"examples/machine-5{end}.json" for end in ("", ".published"))]
    with running_server(**tls, **TOKENS) as server:
        with ipso_client.Client(server.address, token=READER, tls_ca=pki / "ca.pem") as client:
            assert client.plan(MACHINE, **QUICK).plans
        for options, refusal in [
            ({"tls_ca": pki / "ca.pem"}, ipso_client.AuthError),
            ({"token": READER}, ipso_client.UnavailableError),
            ({"token": READER, "tls": True}, ipso_client.UnavailableError),
        ]:
            with ipso_client.Client(server.address, **options) as client, pytest.raises(refusal):
                client.plan(MACHINE)

        evaluate += ["--server", server.address, "--tls-ca", pki / "ca.pem"]
        refused = run_ipso(*evaluate)
        assert (refused.code, refused.out) == (1, "")
        assert "needs a token" in refused.err
        monkeypatch.setenv("IPSO_TOKEN", WRITER)
        assert run_ipso(*evaluate).code == 0


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_token_file_may_hold_several(tmp_path, encoding):
    (tmp_path / "tokens").write_text(f"{WRITER}\r\n{READER}\r\n", encoding=encoding)
    doorkeeper = Doorkeeper(ServerSettings.load(read_write_token_file=tmp_path / "tokens"))
    assert doorkeeper.wants_tokens
    for token in (WRITER, READER):
        doorkeeper.check(UNCLASSIFIED, [("authorization", f"Bearer {token}")])


@pytest.mark.parametrize(
    "settings",
    [
        {"read_write_token": ""},
        {"read_only_token": "hunter2"},
        {"read_write_token": WRITER, "read_only_token": WRITER},
        {"read_write_token_file": f"no-such-{WRITER}"},
    ],
)
def test_a_doubtful_token_stops_the_server_without_being_shown(settings):
    with pytest.raises(InputError, match="-token") as caught:
        Doorkeeper(ServerSettings.load(**settings))
    assert "hunter2" not in str(caught.value)
    assert WRITER not in str(caught.value)


@pytest.mark.parametrize(
    ("cert", "key", "words"),
    [
        ("server.pem", None, "--tls-key: is also required"),
        ("server.pem", "missing.key", "--tls-key: cannot read"),
        ("server.pem", "other.key", "--tls-key: is not the key"),
        ("server.key", "server.pem", "--tls-cert: must be a PEM certificate"),
    ],
)
def test_faulty_tls_files_are_explained(pki, cert, key, words):
    with pytest.raises(InputError, match=words):
        tls_credentials(ServerSettings.load(tls_cert=pki / cert, tls_key=key and pki / key))


# These test the decision alone: nothing here listens on, or calls, the addresses named.
@pytest.mark.parametrize(
    "listen", ["0.0.0.0:1", "[::]:1", "192.0.2.1:1", "localhost.example:1", "127.0.0.1.example:1"]
)
def test_beyond_loopback_needs_both_guards_or_the_flag(listen, tls):
    for guards, missing in [({}, "TLS .* and a token"), (tls, "needs a token"), (TOKENS, "needs TLS")]:
        with pytest.raises(InputError, match=missing):
            check_exposure(ServerSettings.load(listen=listen, **guards))
        check_exposure(ServerSettings.load(listen=listen, allow_insecure=True, **guards))
    check_exposure(ServerSettings.load(listen=listen, **tls, **TOKENS))
    assert not is_loopback(listen)


@pytest.mark.parametrize("listen", ["127.0.0.1:1", "127.8.0.1:1", "[::1]:1", "LocalHost:1"])
def test_loopback_needs_neither(listen):
    check_exposure(ServerSettings.load(listen=listen))
    assert is_loopback(listen)


def test_the_server_applies_the_decision(monkeypatch):
    monkeypatch.setattr("ipso_service.access.is_loopback", lambda address: False)
    with pytest.raises(InputError, match="--allow-insecure"):
        running_server().start()
    with running_server(allow_insecure=True) as server:
        assert server.address.startswith("127.0.0.1:")


def test_the_client_sends_no_token_in_the_clear():
    with pytest.raises(ipso_client.InvalidInputError, match="unencrypted"):
        _authorization(WRITER, safe=False)
