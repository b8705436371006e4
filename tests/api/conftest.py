import pytest

from tests.support.http import client


@pytest.fixture
def http(server):
    """A plain client of the shared server, which has no token and no study."""
    with client(server) as opened:
        yield opened
