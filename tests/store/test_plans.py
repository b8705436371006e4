"""PostgreSQL reads no more rows for a trial in a large study than in a small one, whatever its statistics say."""

import io
import json
from contextlib import closing

import psycopg
import pytest

from descant_server.service import Service
from tests.support.driving import LINE, create

LARGE = 600
ROWS_READ = """
    SELECT (SELECT sum(seq_tup_read) FROM pg_stat_user_tables WHERE relname <> 'studies')
        + (SELECT sum(idx_tup_read) FROM pg_stat_user_indexes)
"""


def fill(study, count):
    rows = [{"params": {"x": index / count}, "value": 9 + index % 7} for index in range(count)]
    study.backend.import_history(study.id, io.BytesIO(json.dumps(rows).encode()))


def work(study):
    told, held = study.take(request_id="one"), study.take(request_id="another")
    study.heartbeat(told, step=1, value=1)
    study.release(held)
    study.take(lease_seconds=1e-4)
    study.tell(told, value=20)
    study.tell(study.take(), value=20)
    study.backend.list_trials(study.id, state="failed")
    study.backend.list_trials(study.id, limit=1)
    study.add(*({"params": {"x": index / 10}} for index in range(10)))  # looks up many points at once


def rows_read(service):
    for statement in ("SELECT pg_stat_force_next_flush()", ROWS_READ):
        with service.gateway.database.read() as transaction:
            result = transaction.connection.exec_driver_sql(statement).scalar()
    return result


@pytest.mark.parametrize("analysed", [None, [2] * 10, [LARGE]], ids=["never", "small studies", "another study"])
def test_a_fresh_import_is_not_scanned(postgresql_url, analysed):
    with closing(Service.open(postgresql_url)) as service, psycopg.connect(postgresql_url, autocommit=True) as admin:
        for table in ("trials", "points"):
            admin.execute(f"ALTER TABLE {table} SET (autovacuum_enabled = false)")
        for number, size in enumerate(analysed or ()):
            fill(create(service, LINE, name=f"old {number}"), size)
        if analysed:
            admin.execute("ANALYZE")
        study = create(service, LINE, pruner={"type": "asha"})
        for _ in range(6):  # statements are prepared, and planned for good, at their fifth use
            work(study)
        fill(study, LARGE)
        work(study)
        before = rows_read(service)
        work(study)
        assert 0 < rows_read(service) - before < LARGE


def test_a_long_front_of_two_objectives_is_not_scanned(postgresql_url):
    with closing(Service.open(postgresql_url)) as service:
        study = create(service, LINE, directions=["minimize"] * 2)
        rows = [{"params": {"x": index / LARGE}, "values": [index, index % 2 * 9 - index]} for index in range(LARGE)]
        study.add(*rows)
        before = rows_read(service)
        for index in range(100, 500, 50):  # a new trade-off, and a repeat that sends one back
            study.tell(study.take(), values=[index + 0.5, -index - 0.5])
            study.add(rows[index + 20] | {"values": [index + 90, 90 - index]})
        assert 0 < rows_read(service) - before < 2 * LARGE
