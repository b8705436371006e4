"""The short form of `benchmarks.service.faults`."""

from dataclasses import replace

import pytest

from tests.faults.storm import Harm, Storm
from tests.support.postgresql import Postgresql

pytestmark = pytest.mark.unshare


def weather(storm, **faults):
    harm = storm.run(faults)
    assert storm.faults == faults
    # A worker may die between its result's commit and its note of it, or be overtaken by a late repeat.
    assert storm.acknowledged >= storm.total - 10
    # A killed worker's lease must be short, and on a slow machine a live worker may then lose its own.
    return replace(harm, repeated_trainings=0) if "kill_worker" in faults else harm


@pytest.mark.postgresql
def test_nothing_is_lost_when_servers_workers_and_postgresql_are_killed():
    with Postgresql() as postgresql:
        storm = Storm({"random": 130, "auto": 20}, servers=2, remote=3, lease_seconds=3, postgresql=postgresql)
        assert weather(storm, kill_server=1, kill_worker=3, kill_postgresql=2) == Harm()
    assert len(storm.message_faults) == 5


def test_nothing_is_lost_when_the_server_and_the_workers_of_a_sqlite_file_are_killed():
    storm = Storm({"random": 100}, servers=1, remote=1, embedded=2, lease_seconds=3)
    assert weather(storm, kill_server=1, kill_worker=2) == Harm()


def test_nothing_is_lost_or_repeated_through_forks_copies_suspensions_and_a_full_disk():
    storm = Storm({"random": 200}, servers=1, remote=1, embedded=2, lease_seconds=600)
    suspensions = {"suspend_worker": 4, "suspend_helper": 2, "suspend_server": 2}
    assert weather(storm, fork=10, copy=10, close=1, kill_helper=1, fill_disk=2, **suspensions) == Harm()
    assert storm.refused
