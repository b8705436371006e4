from contextlib import closing

import pytest
from playwright.sync_api import expect, sync_playwright

from descant_server.service import Service
from tests.dashboard.browser import PATIENCE_MS, launch, watched_page

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture
def service():
    with closing(Service.open("sqlite://")) as opened:
        yield opened


@pytest.fixture
def stored(database_url):
    """A service on each kind of database."""
    with closing(Service.open(database_url)) as opened:
        yield opened


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright, closing(launch(playwright)) as launched:
        yield launched


@pytest.fixture
def page(browser, server):
    with watched_page(browser, server.url, permissions=["clipboard-read", "clipboard-write"]) as opened:
        yield opened


@pytest.fixture
def workers(server):
    """The server's database, as a worker uses it."""
    with closing(Service.open(server.database_url)) as service:
        yield service
