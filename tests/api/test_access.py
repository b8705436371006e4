import json
import os
import signal
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest
from starlette.testclient import TestClient

import descant
from descant.errors import Forbidden, InvalidRequest, Unauthorized
from descant_server import operations
from descant_server.api.access import check_binding
from descant_server.api.app import create_app
from descant_server.api.calls import Calls
from descant_server.service import Service
from descant_server.settings import Settings
from tests.support.driving import PLANE
from tests.support.http import client, metric, new_study, refusal, send, take
from tests.support.postgresql import PASSWORD
from tests.support.servers import DESCANT, Server, wait_until

ADMIN = "the-servers-own-token"


@pytest.fixture(scope="module")
def guarded(postgresql):
    """A server on PostgreSQL, with a token and a client for each role."""
    url = postgresql.new_database()
    tokens = {role: operations.create_token(url, f"may {role}", role) for role in ("read", "write")} | {"admin": ADMIN}
    with Server(url, env={"DESCANT_TOKEN": ADMIN, "DESCANT_LOG_LEVEL": "debug"}) as server:
        clients = {role: client(server, token) for role, token in tokens.items()}
        yield SimpleNamespace(server=server, tokens=tokens, stranger=client(server), **clients)


@contextmanager
def in_process(host_header="gpu-box:8080", **settings):
    """The application as it would answer on any address, without listening there."""
    with closing(Service.open("sqlite://")) as service, closing(Calls(10)) as calls:
        app = create_app(service, calls, Settings(**settings))
        with TestClient(app, base_url=f"http://{host_header}") as http:
            yield service, http


def test_every_route_needs_its_role(guarded):
    paths = guarded.stranger.get("/openapi.json").json()["paths"]
    calls = [(method, path) for path in paths for method in paths[path] if path not in ("/healthz", "/readyz")]
    assert len(calls) > 20
    for method, path in calls:
        needed = "admin" if path.startswith("/v1/tokens") else "read" if method == "get" else "write"
        url = path.format(study="none", number=0, name="none")
        body = {"name": "spare", "role": "read"} if (method, path) == ("post", "/v1/tokens") else None
        assert refusal(guarded.stranger.request(method, url, json=body)) == (401, "unauthorized"), path
        roles = ["read", "write", "admin"]
        for role in roles:
            status = getattr(guarded, role).request(method, url, json=body).status_code
            assert (status == 403) == (roles.index(role) < roles.index(needed)), (role, method, path)
            assert status != 401


def test_a_stranger_gets_probes_and_nothing_else(guarded):
    assert [guarded.stranger.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]
    for path in ("/metrics", "/ui/studies", "/no/such/route", "/static/../v1/studies", "/healthz/../v1/studies"):
        assert guarded.stranger.get(path).status_code == 401, path
    for header in ("", "Bearer", "Bearer wrong", f"Basic {ADMIN}", ADMIN, f"Bearer {ADMIN}x"):
        response = guarded.stranger.get("/v1/studies", headers={"Authorization": header})
        assert (response.status_code, response.headers["www-authenticate"]) == (401, "Bearer")


def test_a_token_works_from_its_creation_until_it_is_revoked(guarded):
    token = guarded.admin.post("/v1/tokens", json={"name": "ci/nightly", "role": "write"}).json()["token"]
    study = descant.create_study("by token", PLANE, url=guarded.server.url, token=token, method="random")
    study.optimize(lambda trial: 1, n_trials=1)
    assert refusal(guarded.admin.post("/v1/tokens", json={"name": "ci/nightly", "role": "read"})) == (409, "conflict")
    operations.revoke_token(guarded.server.database_url, "ci/nightly")
    with pytest.raises(Unauthorized, match="revoked"):
        study.ask()
    with pytest.raises(Forbidden, match="role write"):
        descant.load_study("by token", url=guarded.server.url, token=guarded.tokens["read"]).ask()


def test_no_secret_reaches_a_log_an_error_a_list_an_export_or_the_database(guarded):
    http = guarded.write
    study = new_study(http, "secrets")
    told, held = take(http, study, request_id="r"), take(http, study)
    lease, tell = held["lease"], f"{study}/trials/{held['number']}/tell"
    answers = [
        send(http, study, told, "tell", value=1),
        send(http, study, told, "tell", value=2),
        send(http, study, told | {"lease": lease}, "release"),
        send(http, study, held, "heartbeat"),
        send(http, study, held, "tell"),
        http.post(tell, json={"lease": [lease], "value": 1}),
        http.post(tell, json=[{"lease": lease}]),
        http.post(tell, content=f'{{"lease": "{lease}" "value": 1}}'),
        http.post(tell, params={"lease": lease, "token": ADMIN}),
        guarded.stranger.get("/v1/studies", headers={"Authorization": f"Token {ADMIN}"}),
        *(guarded.admin.get(path) for path in ("/v1/tokens", "/v1/studies", "/metrics", "/readyz")),
        *(http.get(f"{study}/{path}") for path in ("trials", "trials/1", "state", "overview", "export")),
        http.get(f"{study}/export?format=csv"),
    ]
    seen = guarded.server.log + "".join(f"{answer.headers.raw} {answer.text}" for answer in answers)
    assert "/heartbeat 200" in seen
    assert not [secret for secret in (PASSWORD, lease, told["lease"], *guarded.tokens.values()) if secret in seen]
    with psycopg.connect(guarded.server.database_url) as connection:
        stored = str(connection.execute("SELECT * FROM tokens").fetchall())
    assert "may write" in stored
    assert guarded.tokens["write"] not in stored


def test_a_database_outage_shows_in_probes_and_metrics_but_not_where_the_database_is(guarded, postgresql):
    name = guarded.server.database_url.rpartition("/")[2]
    study = new_study(guarded.write, "outage")
    trial = take(guarded.write, study)
    with psycopg.connect(postgresql.url(), autocommit=True) as connection:
        connection.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        try:
            connection.execute(
                "SELECT pg_terminate_backend(pid, 9000) FROM pg_stat_activity WHERE datname = %s", [name]
            )
            refused = send(guarded.write, study, trial, "tell", value=1)
            assert (refusal(refused), refused.headers["retry-after"]) == ((503, "unavailable"), "1")
            assert metric(guarded.read, "descant_database_up") == 0
            probes = [guarded.stranger.get(path) for path in ("/healthz", "/readyz", "/v1/studies")]
        finally:
            connection.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    assert [probe.status_code for probe in probes[:2]] == [200, 503]
    assert not any(name in probe.text for probe in probes)
    assert PASSWORD not in refused.text + guarded.server.log
    assert send(guarded.write, study, trial, "tell", value=1).json()["state"] == "complete"
    assert metric(guarded.read, "descant_database_up") == 1


@pytest.mark.parametrize(
    ("headers", "allowed"),
    [
        ({"Host": "localhost:1"}, True),
        ({"Host": "[::1]:8080"}, True),
        ({"Host": "rebound.example"}, False),
        ({"Host": "127.0.0.1.example"}, False),
        ({"Host": "[::1"}, False),
        ({"Origin": "https://other.example"}, False),
        ({"Origin": "null"}, False),
        ({"Host": "localhost:1", "Origin": "http://localhost:2"}, False),
        ({"Host": "localhost:1", "Origin": "http://localhost:1"}, True),
        ({"Sec-Fetch-Site": "cross-site"}, False),
        ({"Sec-Fetch-Site": "same-site"}, False),
        ({"Sec-Fetch-Site": "same-origin"}, True),
    ],
    ids=str,
)
def test_a_page_of_another_site_cannot_use_an_open_server(http, headers, allowed):
    body = json.dumps({"space": PLANE})
    response = http.post("/v1/studies", content=body, headers=headers | {"Content-Type": "text/plain"})
    assert response.status_code == (201 if allowed else 403)
    assert len(http.get("/v1/studies").json()["items"]) == allowed
    assert "access-control-allow-origin" not in response.headers


def test_an_open_server_makes_no_token_for_whoever_asks(http):
    assert refusal(http.post("/v1/tokens", json={"name": "mine", "role": "admin"})) == (403, "forbidden")


def test_serving_beyond_loopback_with_no_token_is_refused_before_listening(sqlite_url):
    command = [*DESCANT, "serve", "--host", "0.0.0.0", "--port", "0", "--database", sqlite_url]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (ended.returncode != 0, ended.stdout) == (True, "")
    assert all(cure in " ".join(ended.stderr.split()) for cure in ("descant token create", "--no-auth"))


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.1", "gpu-box"])
def test_a_token_or_no_auth_allows_another_address(host):
    with closing(Service.open("sqlite://")) as service:
        with pytest.raises(InvalidRequest, match="no token is set"):
            check_binding(Settings(host=host), service)
        check_binding(Settings(host=host, no_auth=True), service)
        check_binding(Settings(host=host, token="secret"), service)


def test_no_auth_opens_a_server_to_any_host_but_not_to_other_sites():
    with in_process(host="0.0.0.0", no_auth=True) as (_, http):
        assert http.get("/v1/studies").status_code == 200
        assert http.get("/v1/studies", headers={"Origin": "http://other.example"}).status_code == 403


def test_a_proxys_name_can_be_allowed():
    with in_process(allowed_hosts="Tuning.Example, gpu-box") as (_, http):
        hosts = ("gpu-box:8080", "tuning.example", "other.example")
        assert [http.get("/v1/studies", headers={"Host": host}).status_code for host in hosts] == [200, 200, 403]


@pytest.mark.parametrize("settings", [{}, {"host": "0.0.0.0", "no_auth": True}], ids=str)
def test_the_first_token_closes_a_running_server_and_revoking_it_does_not_open_it(settings):
    with in_process("localhost", **settings) as (service, http):
        assert http.get("/v1/studies").status_code == 200
        token = service.tokens.create("first", "read")
        assert http.get("/v1/studies").status_code == 401
        assert http.get("/v1/studies", headers={"Authorization": f"bearer {token}", "Host": "any"}).status_code == 200
        service.tokens.revoke("first")
        assert http.get("/v1/studies").status_code == 401


def test_revoking_the_last_token_opens_no_process_of_a_running_server(sqlite_url):
    def refuses_everyone():
        return all(client(server).get("/v1/studies").status_code == 401 for _ in range(10))

    def children():
        pids = Path(f"/proc/{server.process.pid}/task/{server.process.pid}/children").read_text().split()
        return [int(pid) for pid in pids if b"spawn_main" in Path(f"/proc/{pid}/cmdline").read_bytes()]

    operations.create_token(sqlite_url, "only", "admin")
    with Server(sqlite_url, "--processes", "2") as server:
        operations.revoke_token(sqlite_url, "only")
        assert refuses_everyone()
        wait_until(lambda: len(children()) == 2)
        for child in children():
            os.kill(child, signal.SIGKILL)
        assert refuses_everyone()
    with (
        closing(Service.open(sqlite_url)) as service,
        closing(Calls(10)) as calls,
        TestClient(create_app(service, calls, Settings()), base_url="http://localhost") as restarted,
    ):
        assert restarted.get("/v1/studies").status_code == 200
