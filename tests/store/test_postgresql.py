"""PostgreSQL's URLs, and its standbys."""

from contextlib import closing
from urllib.parse import quote

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

import descant
from descant.errors import InvalidRequest, Unavailable
from descant.transport.urls import redact
from descant_server.service import Service
from descant_server.store.postgresql_url import read_url
from tests.support.driving import create
from tests.support.postgresql import PASSWORD


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://",
        "postgres://me:hidden@a:5432,b:5433/db?target_session_attrs=any",
        "postgresql://me:hidden@a,b/db",
        "postgresql://me:hidden@[2001:db8::1]:5432,[::1]/db",
        "postgresql://%2Fvar%2Frun%2Fpostgresql/my%20db",
        "postgresql://me:hidden%40%2F@:5433/db?host=/tmp",
        "postgresql://a:5432/db?user=me@server&password=hidden@hidden",
        "postgresql:///db?host=a,b&port=1,2&sslpassword=hidden&options=-c%20search_path%3Dx",
        "postgresql://a/db?ssl=true",
    ],
)
def test_a_url_means_what_it_means_to_libpq(url):
    location, options = read_url(url)
    assert options == conninfo_to_dict(url)
    assert "hidden" not in location + redact(url)
    assert read_url(redact(url))[1].get("host") == read_url(location)[1].get("host") == options.get("host")


@pytest.mark.parametrize(
    ("url", "options"),
    [
        ("postgresql+psycopg2://me@server:a/b?c%#d@h", {"user": "me@server", "password": "a/b?c%#d", "host": "h"}),
        ("postgresql://?host=a:1&host=b:2", {"host": "a,b", "port": "1,2"}),
        ("postgresql:///my db?options=-c+jit=off", {"dbname": "my db", "options": "-c jit=off"}),
    ],
)
def test_sqlalchemys_spellings_work_too(url, options):
    assert read_url(url)[1] == options


@pytest.mark.parametrize(
    ("url", "words"),
    [("postgresql://me:hidden/db", "port"), ("postgresql://me:hidden@[::1/db", "host"), ("postgres://h?x=1", '"x"')],
)
def test_a_bad_url_is_refused_without_its_password(url, words):
    with pytest.raises(InvalidRequest, match=words) as refusal:
        Service.open(url)
    assert "hidden" not in str(refusal.value)


def test_the_sdk_reaches_a_socket_folder_that_is_the_second_of_two_hosts(postgresql, postgresql_url, tmp_path):
    with psycopg.connect(postgresql_url) as connection:
        (folder,) = connection.execute("SHOW unix_socket_directories").fetchone()
        hosts = ",".join(f"{quote(str(each), safe='')}:{postgresql.port}" for each in (tmp_path, folder))
        url = f"postgresql://descant:{PASSWORD}@{hosts}/{connection.info.dbname}"
    study = descant.create_study("s", {"x": descant.Float(0, 1)}, url=url, method="random")
    assert study.tell(study.ask(), 1.0).state == "complete"
    assert PASSWORD not in study.backend.location


@pytest.mark.parametrize("first", ["tell", "readiness"])
def test_connections_to_a_standby_are_dropped_and_are_not_ready(postgresql, postgresql_url, first):
    """New connections find the primary, while those in the pool stay read-only."""
    name = postgresql_url.rpartition("/")[2]
    with closing(Service.open(postgresql_url)) as service:
        study = create(service)
        trial, database = study.take(), service.gateway.database
        with database.read() as one, database.read() as two:
            for transaction in (one, two):
                transaction.connection.exec_driver_sql("SET default_transaction_read_only = on")
        with pytest.raises(Unavailable, match=f"{name} is read-only"):
            study.tell(trial, value=1) if first == "tell" else service.check_ready()
        assert study.tell(trial, value=1).state == "complete"
        service.check_ready()
