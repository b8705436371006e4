"""A lease runs out only over time in which a heartbeat could have been heard."""

import signal
import subprocess
import sys
import time
from contextlib import closing

import psycopg
import pytest

from descant.transport.http_backend import HttpBackend
from descant_server.service import Service
from tests.support.driving import create
from tests.support.servers import Server, wait_until

LEASE = 2
HOLDER = """
import sys
from descant_server.service import Service
from tests.support.driving import Driver

service = Service.open(sys.argv[1])
Driver(service, "study").take(lease_seconds=float(sys.argv[2]))
with service.gateway.changing("study"):
    print(flush=True)
    sys.stdin.readline()
print(flush=True)
sys.stdin.readline()
"""


def outlast(trial):
    time.sleep(max(0, trial.lease_expires_at.timestamp() - time.time()) + 0.05)


def assert_keeps_its_trial(study, trial):
    assert study.ask().reason == "draining"
    assert not study.heartbeat(trial).stop
    assert study.tell(trial, value=1).starts == 1


@pytest.fixture
def served(service):
    """The service as a server runs it, though its pulse beats only when the test says."""
    service.serve()
    service.gateway.pulse.stop()
    return service


def listen(study, clock, seconds):
    for _ in range(seconds * 2):
        clock.advance(0.5)
        study.backend.gateway.tidy(study.id)


@pytest.mark.parametrize("gap", [100, 10**7, -(10**7)])
def test_a_gap_or_a_jump_counts_towards_neither_a_lease_nor_a_timeout(served, clock, gap):
    study = create(served, max_trials=2, lease_seconds=4, trial_timeout=7, max_attempts=1)
    alive, dead = study.ask(count=2).trials
    listen(study, clock, 1)
    clock.advance(gap)
    assert (study.ask().reason, study.info.counts.running) == ("draining", 2)
    listen(study, clock, 2)
    assert (study.heartbeat(alive).stop, study.trial(dead.number).state) == (False, "running")
    listen(study, clock, 1)
    assert "expired" in study.trial(dead.number).error
    listen(study, clock, 2)
    assert not study.heartbeat(alive).stop
    listen(study, clock, 1)
    assert study.heartbeat(alive).reason == "timeout"


def test_a_long_transaction_is_charged_to_no_lease(served, clock):
    study = create(served, max_trials=1, lease_seconds=60)
    trial = study.take()
    with served.gateway.changing(study.id) as opened:
        opened.history.needs_rescan()
        clock.advance(300)
    assert_keeps_its_trial(study, trial)


def test_the_pulse_is_no_change_to_the_study(served, clock):
    study = create(served, lease_seconds=60)
    study.take()
    before = study.info
    listen(study, clock, 10)
    assert study.info == before


def test_a_server_that_was_down_or_frozen_takes_no_trial_and_then_counts_again(sqlite_url):
    with Server(sqlite_url) as server, closing(HttpBackend(server.url)) as backend:
        study = create(backend, max_trials=1, lease_seconds=LEASE)
        trial = study.take()
        server.process.send_signal(signal.SIGSTOP)
        outlast(trial)
        server.process.send_signal(signal.SIGCONT)
        assert_keeps_its_trial(study, trial)

        study.update(max_trials=2)
        trial = study.take()
        server.kill()
        outlast(trial)
        server.start()
        assert study.ask().reason == "draining"
        server.kill()
        server.start()
        with closing(Service.open(sqlite_url)) as onlooker:  # it sends no request, and collects nothing itself
            wait_until(lambda: onlooker.totals()[1]["queued"], what="the lease to run out")
        assert study.take().number == trial.number


def test_a_row_that_another_server_holds_costs_no_trial(_postgresql_server):
    with closing(HttpBackend(_postgresql_server.url)) as backend:
        study = create(backend, name="held", max_trials=1, lease_seconds=LEASE)
        trial = study.take()
        with psycopg.connect(_postgresql_server.database_url) as frozen:
            frozen.execute("SELECT 1 FROM studies FOR UPDATE")
            outlast(trial)
        assert_keeps_its_trial(study, trial)


def test_with_no_server_a_stall_spares_a_live_worker_and_not_a_killed_one(emptied_database_url):
    command = [sys.executable, "-c", HOLDER, emptied_database_url, str(LEASE)]
    with closing(Service.open(emptied_database_url)) as newcomer:
        study = create(newcomer, max_trials=1)
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
            holder.stdout.readline()
            time.sleep(LEASE)
            holder.stdin.write(b"\n")
            holder.stdin.flush()
            holder.stdout.readline()
            assert study.info.counts.running == 1
            holder.kill()
        time.sleep(LEASE)
        assert study.take().starts == 2
