from contextlib import closing

import pytest

from descant_server.service import Service
from tests.support.driving import Clock


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def service(emptied_database_url, clock):
    """The service on each database, with a clock that the test moves."""
    with closing(Service.open(emptied_database_url, clock=clock)) as opened:
        yield opened
