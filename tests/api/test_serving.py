import json
import resource
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import pytest

import descant
from descant.errors import Conflict, StorageError
from descant.transport.http_backend import HttpBackend
from descant_server import operations
from descant_server.service import Service
from descant_server.store.opening import open_database
from tests.support.driving import LINE, PLANE, Driver, create
from tests.support.http import begin_request, client, metric, new_study, refusal, send, status_of, take
from tests.support.servers import DESCANT, Server, wait_until


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """A server with a short queue, in a time zone far from UTC."""
    url = f"sqlite:///{tmp_path_factory.mktemp('small') / 'descant.db'}"
    with Server(url, env={"DESCANT_MAX_WAITING": "2", "TZ": "XYZ-13"}) as running:
        yield running


@contextmanager
def locked(database_url, study):
    """As while another server imports into the study."""
    with closing(open_database(database_url)) as database, database.write(study) as transaction:
        transaction.studies.get(study, lock=True)
        yield


@contextmanager
def largest_file(server, size):
    _, hard = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (size, hard))
    try:
        yield
    finally:
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (hard, hard))


def history(count):
    return "".join(f'{{"params": {{"x": {index / count}}}, "value": {index}}}\n' for index in range(count))


def test_overload_is_a_503_that_the_sdk_rides_out(small):
    overloaded = 'descant_http_requests_total{route="ask",status="503"}'
    with client(small) as http, ThreadPoolExecutor(13) as pool:
        path = new_study(http, "busy")
        study = descant.load_study("busy", url=small.url)
        with locked(small.database_url, "busy"):
            asks = [pool.submit(http.post, f"{path}/ask") for _ in range(12)]
            refused = next(as_completed(asks)).result()
            assert (refusal(refused), refused.headers["retry-after"]) == ((503, "overloaded"), "1")
            wait_until(lambda: metric(http, overloaded) == 4)
            worker = pool.submit(study.optimize, lambda trial: 1, n_trials=1)
            wait_until(lambda: metric(http, overloaded) > 4)
            assert http.get("/readyz").status_code == 200
        worker.result()
        assert sorted(ask.result().status_code for ask in asks) == [200] * 8 + [503] * 4
        assert http.get(path).json()["spent"] == 9


def test_a_locked_study_holds_up_no_other_however_many_wait_for_it(server, http):
    slow, other = new_study(http, "slow"), new_study(http, "other")
    with locked(server.database_url, "slow"):
        waiting = [begin_request(server, f"{slow}/ask") for _ in range(20)]
        assert send(http, other, take(http, other), "tell", value=1).json()["state"] == "complete"
        assert http.get(slow).json()["spent"] == 0
    assert [status_of(connection) for connection in waiting] == [200] * 20


def test_a_full_disk_refuses_writes_clearly_changes_nothing_and_recovers(small):
    with client(small) as http:
        study = new_study(http, "full", space=LINE)
        trial = take(http, study)
        before = http.get(f"{study}/export").content
        with largest_file(small, 512):
            for refused in (
                send(http, study, trial, "tell", value=1),
                http.post(f"{study}/ask"),
                http.post("/v1/studies", json={"space": LINE}),
                http.post(f"{study}/import", content=history(1000)),
            ):
                assert (refusal(refused), refused.headers["retry-after"]) == ((507, "storage_full"), "5")
                assert "free space" in refused.json()["detail"]
            assert http.get(study).json()["counts"]["running"] == 1
            assert http.get(f"{study}/export").content == before
        assert http.get(f"{study}/export").content == before
        assert send(http, study, trial, "tell", value=1).json()["state"] == "complete"
    Service.open(small.database_url, migrate=True).close()  # checks every page


def test_32_workers_and_a_long_export_share_a_sqlite_file(small):
    with client(small) as http, closing(Service.open(small.database_url)) as service, ThreadPoolExecutor(32) as pool:
        path = new_study(http, "long", space=LINE, max_trials=96)
        http.post(f"{path}/import", content=history(2100)).raise_for_status()
        runs = [pool.submit(Driver(service, "long").run) for _ in range(32)]
        export = http.get(f"{path}/export").raise_for_status().json()
        assert sum(len(run.result()) for run in runs) == 96
        # One snapshot, though it was written meanwhile.
        states = [trial["state"] for trial in export["trials"]]
        assert {state: states.count(state) for state in export["study"]["counts"]} == export["study"]["counts"]
        assert states.count("complete") >= 2100
        assert export["study"]["created_at"].endswith("+00:00")
        with largest_file(small, 2**16):
            without_room = http.get(f"{path}/export?format=csv").raise_for_status().content
        assert without_room == http.get(f"{path}/export?format=csv").content


def test_a_backup_of_a_live_file_has_every_acknowledged_result(small, tmp_path):
    stop, copy = threading.Event(), tmp_path / "copy.db"
    study, told = create(HttpBackend(small.url), name="live"), []

    def work():
        while not stop.is_set():
            told.extend(study.run(most=1))

    with ThreadPoolExecutor(1) as pool:
        worker = pool.submit(work)
        try:
            wait_until(lambda: len(told) >= 10)
            acknowledged = list(told)
            operations.backup(small.database_url, copy)
        finally:
            stop.set()
        worker.result()
    assert [path.name for path in tmp_path.iterdir()] == ["copy.db"]
    with closing(Service.open(f"sqlite:///{copy}", migrate=True)) as restored:
        assert Driver(restored, "live").trials[: len(acknowledged)] == acknowledged
        assert Driver(restored, "live").run(most=1)
    with pytest.raises(Conflict, match="exists"):
        operations.backup(small.database_url, copy)
    with pytest.raises(StorageError, match="folder"):
        operations.backup(small.database_url, tmp_path / "missing" / "copy.db")


def test_a_port_in_use_is_named_with_the_cure(small, sqlite_url):
    command = [*DESCANT, "serve", "--port", str(small.port), "--database", sqlite_url]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert ended.returncode != 0
    assert all(words in " ".join(ended.stderr.split()) for words in ("already in use", "--port"))


def test_sigterm_finishes_the_requests_under_way_and_ends_the_waiting(sqlite_url):
    with Server(sqlite_url) as server, client(server) as http:
        idle, study = new_study(http, "idle", max_running=1), new_study(http)
        take(http, idle)
        body = json.dumps({"lease": take(http, study)["lease"], "value": 0.5}).encode()
        with locked(sqlite_url, "study"):
            telling = begin_request(server, f"{study}/trials/0/tell", body)
            waiting = begin_request(server, f"{idle}/ask", b'{"wait": 60}')
            http.post(f"{idle}/ask", json={"wait": 0.2})
            server.process.terminate()
            assert status_of(waiting) == 200
        assert status_of(telling) == 200
        assert server.process.wait(20) == 0
        assert "Traceback" not in server.log
    assert not Path(sqlite_url.removeprefix("sqlite:///") + "-wal").exists()
    with closing(Service.open(sqlite_url)) as service:
        assert service.get_trial("study", 0).value == 0.5


def test_several_servers_and_processes_start_on_an_empty_database_and_act_as_one(postgresql_url):
    servers = [Server(postgresql_url, "--processes", "2"), Server(postgresql_url)]
    with ExitStack() as stack, ThreadPoolExecutor(32) as pool:
        for server in servers:
            stack.push(server).launch()
        for server in servers:
            server.wait()

        def work(number):
            with closing(HttpBackend(servers[number % 2].url)) as backend:
                study = create(backend, PLANE, max_trials=40)
                return study.id, [trial.number for trial in study.run()]

        ids, numbers = zip(*pool.map(work, range(32)), strict=True)
        assert (len(set(ids)), sorted(number for own in numbers for number in own)) == (1, list(range(40)))

        def tells():
            sample = 'descant_http_requests_total{route="tell",status="200"}'
            with client(servers[0]) as one, client(servers[1]) as other:
                return metric(one, sample) + metric(other, sample)

        wait_until(lambda: tells() == 40)
        assert [tells() for _ in range(5)] == [40] * 5, "whichever process answers counts for all"

        def port_is_free():
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", servers[0].port)) != 0

        servers[0].process.kill()  # the supervisor alone
        wait_until(port_is_free, what="the orphans to stop")
