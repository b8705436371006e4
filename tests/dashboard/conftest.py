from contextlib import closing

import pytest

from descant_server.service import Service


@pytest.fixture
def service():
    with closing(Service.open("sqlite://")) as opened:
        yield opened


@pytest.fixture
def stored(database_url):
    """A service on each kind of database."""
    with closing(Service.open(database_url)) as opened:
        yield opened
