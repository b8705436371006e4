"""The short form of `benchmarks.service.faults`."""

import pytest

from tests.faults.storm import Harm, Storm
from tests.support.postgresql import Postgresql

BUDGETS = {"random": 130, "auto": 20}


def weather(storm, **kills):
    assert storm.run(kills) == Harm()
    assert storm.kills == kills
    # A worker may die between its result's commit and its note of it, or be overtaken by a late repeat.
    assert storm.acknowledged >= storm.total - 10


@pytest.mark.postgresql
def test_nothing_is_lost_when_servers_workers_and_postgresql_are_killed():
    with Postgresql() as postgresql:
        storm = Storm(postgresql.url(), servers=2, workers=3, budgets=BUDGETS, postgresql=postgresql)
        weather(storm, server=1, worker=3, postgresql=2)
    assert len(storm.message_faults) == 5


def test_nothing_is_lost_when_the_only_server_of_a_sqlite_file_is_killed(sqlite_url):
    weather(Storm(sqlite_url, servers=1, workers=3, budgets={"random": 100}), server=2, worker=1)


def test_nothing_is_lost_when_workers_that_share_a_sqlite_file_are_killed(sqlite_url):
    weather(Storm(sqlite_url, servers=0, workers=2, budgets={"random": 150}), worker=2)
