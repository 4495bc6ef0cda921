"""The server, on loopback, through a client that grpcio generates from the .proto files."""

import importlib.util
import os
import stat
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from conftest import BUILD, ROOT, until
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase
from roledb.v1 import (
    alerts_pb2,
    analysis_pb2,
    drift_pb2,
    ingest_pb2,
    maintenance_pb2,
    query_pb2,
    service_pb2_grpc,
    update_pb2,
)
from roledb.v1.health_pb2 import HealthRequest
from support.graphs import random_edges
from test_docs import blocks

CODE = grpc.StatusCode
PAIR = query_pb2.DistanceRequest(a="1", b="34")
# Tests reach only their own server, whatever proxy the machine has.
DIRECT = [("grpc.enable_http_proxy", 0)]


@pytest.fixture(scope="module")
def stub_class(tmp_path_factory):
    out = tmp_path_factory.mktemp("client")
    protoc = [sys.executable, "-m", "grpc_tools.protoc", f"-I{ROOT}/proto", f"--grpc_python_out={out}"]
    subprocess.run([*protoc, "roledb/v1/service.proto"], check=True)
    spec = importlib.util.spec_from_file_location("client", out / "roledb/v1/service_pb2_grpc.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module.RoleDbStub


class Server:
    def __init__(self, tool, stub_class):
        self.tool, self.stub_class = tool, stub_class

    def launch(self, *flags):
        self.process = subprocess.Popen(
            [BUILD / "roledb-server", "g.db", *flags], cwd=self.tool.folder, stderr=subprocess.PIPE, text=True
        )
        self.tool.started.append(self.process)
        return self.process.stderr.readline()

    def start(self, *flags):
        self.address = self.launch("--listen", "127.0.0.1:0", *flags).removeprefix("listening on ").strip()
        assert self.address.startswith("127.0.0.1:")
        self.channel = grpc.insecure_channel(self.address, DIRECT)
        return self.stub_class(self.channel)


@pytest.fixture
def server(karate, stub_class):
    return Server(karate, stub_class)


def code_of(call, request, **options):
    with pytest.raises(grpc.RpcError) as caught:
        list(call(request, **options))
    return caught.value.code()


def edges(*pairs):
    return update_pb2.ApplyRequest(updates=[update_pb2.Update(source=a, target=b) for a, b in pairs])


def test_the_default_socket_health_reflection_and_shutdown(server):
    assert server.launch() == "listening on unix:g.db.sock\n"
    first, socket = server.process, server.tool.folder / "g.db.sock"
    assert stat.S_IMODE(socket.stat().st_mode) == 0o600
    assert "already listening" in server.launch()
    channel = grpc.insecure_channel(f"unix:{socket}", DIRECT)
    assert server.stub_class(channel).Distance(PAIR).distance == 14
    health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(service="roledb.v1.RoleDb"))
    assert health.status == health.SERVING
    assert "roledb.v1.RoleDb" in ProtoReflectionDescriptorDatabase(channel).get_services()
    release = threading.Event()

    def one_update_and_silence():
        yield edges(("x", "y"))
        release.wait()

    stream = server.stub_class(channel).ApplyStream(one_update_and_silence())
    assert next(stream).change.edges == 79
    first.terminate()
    assert first.wait() == 0
    release.set()
    assert os.listdir(server.tool.folder) == ["g.db"] and server.tool.size() == (36, 79)


@pytest.mark.parametrize("installed", [True, False], ids=["beside the package", "alone"])
def test_the_client_in_the_manual(server, installed):
    folder = server.tool.folder
    (folder / "proto").symlink_to(ROOT / "proto")
    assert "listening" in server.launch("--listen", "unix:net.db.sock")
    environment = {**os.environ, "PATH": f"{os.path.dirname(sys.executable)}:{os.environ['PATH']}"}
    environment["PYTHONPATH"] = str(BUILD / "python") if installed else ""
    script = "".join(block for block in blocks(ROOT / "docs/server.md", "sh") if "python" in block)
    assert subprocess.check_output(["sh", "-ec", script], cwd=folder, env=environment) == b"14\n"


def test_the_packaged_client_makes_each_kind_of_call(server):
    generated = server.start()
    stub = service_pb2_grpc.RoleDbStub(server.channel)
    assert {name: type(call) for name, call in vars(stub).items()} == {
        name: type(call) for name, call in vars(generated).items()
    }
    assert [reply.change.edges for reply in stub.ApplyStream(iter([edges(("x", "y"))]))] == [79]
    assert next(stub.Nearest(query_pb2.NearestRequest(node="x"))).neighbours[0].node == "y"


def test_sixteen_clients_during_streamed_updates(server):
    stub = server.start()
    base = stub.Apply(edges(("hub", "0"), ("alone", "alone"))).change.revision - 1
    done = threading.Event()

    def query(_):
        count = 0
        while not done.is_set() or count == 0:
            reply = stub.Distance(query_pb2.DistanceRequest(a="hub", b="alone", depth={"level": 1}))
            assert reply.distance == reply.revision - base
            assert len(next(stub.Nearest(query_pb2.NearestRequest(node="1"))).neighbours) == 10
            count += 1

    with ThreadPoolExecutor(16) as pool:
        clients = pool.map(query, range(16))
        try:
            replies = list(stub.ApplyStream(edges(("hub", f"n{i}")) for i in range(300)))
        finally:
            done.set()
        list(clients)
    assert [reply.change.revision for reply in replies] == list(range(base + 2, base + 302))


def test_large_results_deadlines_and_cancellation(server):
    stub = server.start()

    def ingest(text):
        source = ingest_pb2.Source(content=text.encode())
        stub.Ingest(
            ingest_pb2.IngestRequest(
                sources=[source], replace=True, settings={"depth": {"level": 2}}, refresh="REFRESH_POLICY_NEVER"
            )
        )

    ingest("".join(f"{i}{'x' * 3000} {i // 9}\n" for i in range(1600)))
    parts = list(stub.Matrix(query_pb2.MatrixRequest(metric="METRIC_RELATIVE")))
    assert sum(part.ByteSize() for part in parts) > 20 << 20 and sum(len(part.rows) for part in parts) == 1778
    assert stub.ListNodes(query_pb2.ListNodesRequest(limit=9999)).more

    # Hours of work, which only cancellation ends; the second refresh gets its turn when the first has stopped.
    ingest(random_edges(6000, 900_000))
    assert code_of(stub.Refresh, maintenance_pb2.RefreshRequest(), timeout=0.5) == CODE.DEADLINE_EXCEEDED
    refresh = stub.Refresh.future(maintenance_pb2.RefreshRequest())
    until(lambda: stub.Stats(maintenance_pb2.StatsRequest()).levels[1].labels_stored > 0)
    assert refresh.cancel()
    ingest("a b\n")
    assert stub.Refresh(maintenance_pb2.RefreshRequest(), timeout=60).depth == 2


def test_no_paths_and_read_only(server):
    stub = server.start()
    for call, request in [
        (stub.Ingest, ingest_pb2.IngestRequest(sources=[{"path": str(server.tool.write("e.txt", "p q\n"))}])),
        (stub.Backup, maintenance_pb2.BackupRequest(path="copy.db")),
        (stub.Distance, query_pb2.DistanceRequest(a="1", b="2", in_database="g.db")),
        (stub.Distances, query_pb2.DistancesRequest(in_database="g.db")),
        (stub.Nearest, query_pb2.NearestRequest(node="1", in_database="g.db")),
        (stub.Classify, analysis_pb2.ClassifyRequest(examples={"1": "x"}, in_database="g.db")),
    ]:
        assert code_of(call, request) == CODE.PERMISSION_DENIED
    assert code_of(stub.Distance, query_pb2.DistanceRequest(a="1", b="zz")) == CODE.NOT_FOUND
    stub = server.start("--read-only")
    for call, request in [
        (stub.Apply, edges(("p", "q"))),
        (stub.Refresh, maintenance_pb2.RefreshRequest()),
        (stub.CreateSnapshot, drift_pb2.CreateSnapshotRequest(name="s")),
    ]:
        assert code_of(call, request) == CODE.PERMISSION_DENIED
    assert next(stub.Roles(analysis_pb2.RolesRequest())).notes and server.tool.size() == (34, 78)


def test_tls_and_token(server):
    folder = server.tool.folder
    subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1"]
    make = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", "key", "-out", "cert", *subject]
    subprocess.run(make, cwd=folder, check=True, capture_output=True)
    server.tool.write("token", "0123456789abcdef\n")
    tls, token = ["--tls-cert", "cert", "--tls-key", "key"], ["--token-file", "token"]
    # An address reserved for documentation, which no machine has, so nothing could listen even if the guard failed.
    for flags in ([], tls, token):
        assert "needs --tls-cert" in server.launch("--listen", "192.0.2.1:7654", *flags)
        assert server.process.wait() == 2
    assert code_of(server.start(*tls, *token).Distance, PAIR) == CODE.UNAVAILABLE
    credentials = grpc.ssl_channel_credentials((folder / "cert").read_bytes())
    stub = server.stub_class(grpc.secure_channel(server.address, credentials, DIRECT))
    for wrong in ([], [("authorization", "Bearer 0123456789abcdeX")]):
        assert code_of(stub.Distance, PAIR, metadata=wrong) == CODE.UNAUTHENTICATED
        assert code_of(stub.ApplyStream, iter([edges(("p", "q"))]), metadata=wrong) == CODE.UNAUTHENTICATED
    assert stub.Distance(PAIR, metadata=[("authorization", "Bearer 0123456789abcdef")]).distance == 14


def test_kinds_pass_through_the_server(server):
    stub = server.start()
    rule = update_pb2.KindRule(prefix="new", kind="guest")
    updates = [update_pb2.Update(source="1", target="new1", kind="ssh")]
    stub.Apply(update_pb2.ApplyRequest(updates=updates, settings={"kind_rules": [rule]}, keep_kinds=["ssh"]))
    source = ingest_pb2.Source(content=b"2 new2 ssh\n")
    stub.Ingest(ingest_pb2.IngestRequest(sources=[source], input={"edge_kind": ["3"]}))
    (reply,) = stub.Nearest(query_pb2.NearestRequest(node="new1", nearness={"kind": "guest"}))
    assert [near.node for near in reply.neighbours] == ["new2"]
    assert {entry.kind: entry.count for entry in stub.Stats(maintenance_pb2.StatsRequest()).edge_kinds} == {
        "": 78,
        "ssh": 2,
    }


def test_alerts_and_their_policy(server):
    stub = server.start()
    stub.CreateSnapshot(drift_pb2.CreateSnapshotRequest(name="before"))
    stub.Apply(edges(*(("12", str(node)) for node in range(15, 30))))
    (reply,) = stub.Alerts(alerts_pb2.AlertsRequest(since="before", policy={"watch": [{"prefix": "1"}]}))
    assert [(alert.node, alert.reason) for alert in reply.alerts] == [("12", "role")]
    (explained,) = stub.ExplainAlert(alerts_pb2.ExplainAlertRequest(id=reply.alerts[0].id))
    assert {edge.peer for edge in explained.edges} == set(map(str, range(15, 30)))
    stub.SetAlertPolicy(alerts_pb2.SetAlertPolicyRequest(accept=["12"]))
    assert not next(stub.Alerts(alerts_pb2.AlertsRequest())).alerts


def test_a_stream_of_alerts_resumes_after_the_last_acknowledged(server):
    stub = server.start()
    stub.CreateSnapshot(drift_pb2.CreateSnapshotRequest(name="before"))
    request = alerts_pb2.FollowAlertsRequest(consumer="siem", endless=True)
    stream = stub.FollowAlerts(request, timeout=60)
    assert not next(stream).alerts
    stub.Apply(edges(*(("12", str(node)) for node in range(15, 30))))
    (alert,) = next(stream).alerts
    stream.cancel()
    request.endless = False
    assert [list(part.alerts) for part in stub.FollowAlerts(request)] == [[alert]]
    stub.AcknowledgeAlerts(alerts_pb2.AcknowledgeAlertsRequest(consumer="siem", sequence=alert.sequence))
    assert not next(stub.FollowAlerts(request)).alerts
    assert stub.Health(HealthRequest()).consumers[0].backlog == 0
    # A stream that never ends must not keep the server from stopping.
    request.endless = True
    next(open_stream := stub.FollowAlerts(request))
    server.process.terminate()
    assert server.process.wait(60) == 0
    open_stream.cancel()
