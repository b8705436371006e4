"""Fixtures that carry a test to both databases, and to the service in process as well as over HTTP."""

import os

for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")  # tests run side by side
for name in [name for name in os.environ if name.startswith("DESCANT_")]:
    del os.environ[name]  # a developer's own server must never be touched

import gc
import signal
from contextlib import closing
from importlib.util import find_spec

import pytest
from hypothesis import HealthCheck, settings

from descant.execution.heartbeats import keeper
from descant.transport.http_backend import HttpBackend
from descant_server.service import Service
from tests.dashboard.browser import find_chromium
from tests.dashboard.firefox import find_firefox
from tests.support import memory_disk
from tests.support.postgresql import Postgresql, find_binaries
from tests.support.servers import Server
from tests.support.small_disk import can_make_disks

memory_disk.use_if_possible()
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")

DATABASES = ["sqlite", pytest.param("postgresql", marks=pytest.mark.postgresql)]
PLACES = [
    pytest.param((way, database), id=f"{way}-{database}", marks=[pytest.mark.postgresql] * (database == "postgresql"))
    for way in ("embedded", "http")
    for database in ("sqlite", "postgresql")
]


def missing_programs():
    """The markers of the tests that this machine cannot run."""
    found = {"postgresql": find_binaries(), "chromium": find_chromium(), "unshare": can_make_disks()}
    found |= {"torch": find_spec("torch"), "firefox": find_firefox()}
    return [marker for marker, path in found.items() if not path]


def pytest_addoption(parser):
    parser.addoption("--allow-missing", action="store_true", help="leave out tests whose program is not installed")


def pytest_configure(config):
    config.addinivalue_line("markers", "postgresql: needs PostgreSQL")
    config.addinivalue_line("markers", "chromium: needs Chromium")
    config.addinivalue_line("markers", "firefox: needs Firefox")
    config.addinivalue_line("markers", "unshare: needs Linux with user namespaces, for a disk of its own")
    config.addinivalue_line("markers", "torch: needs PyTorch")


def pytest_collection_modifyitems(config, items):
    for item in items:
        if {"postgresql", "postgresql_url"} & set(item.fixturenames):
            item.add_marker("postgresql")
    missing = missing_programs()
    left_out = [item for item in items if any(item.get_closest_marker(marker) for marker in missing)]
    if left_out and not config.getoption("--allow-missing"):
        raise pytest.UsageError(f"{' and '.join(missing)} not found; install it, or pass --allow-missing")
    if left_out:
        config.hook.pytest_deselected(items=left_out)
        items[:] = [item for item in items if item not in left_out]


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk the objects of every library that any test imports


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    return os.cpu_count() + 1  # many tests wait for a lease to run out, or for another process


def pytest_terminal_summary(terminalreporter):
    for marker in missing_programs():
        terminalreporter.write_line(f"Left out: the tests marked `{marker}`, since it is not installed.", yellow=True)


@pytest.fixture(scope="session", autouse=True)
def _own_unsaved_results(tmp_path_factory):
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


@pytest.fixture(scope="session", autouse=True)
def _default_signals():
    """A shell starts a background job with Ctrl-C ignored, and the tests' own processes would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _no_heartbeats_after_the_test():
    """A trial that a test leaves untold would be reported in the log of whichever test runs a heartbeat later."""
    yield
    for hold in list(keeper._holds.values()):
        keeper.forget(hold.lease)


@pytest.fixture(scope="session")
def postgresql():
    with Postgresql() as running:
        yield running


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path / 'descant.db'}"


@pytest.fixture
def postgresql_url(postgresql):
    return postgresql.new_database()


@pytest.fixture(params=DATABASES)
def database_url(request):
    """A new, empty database."""
    return request.getfixturevalue(f"{request.param}_url")


@pytest.fixture(scope="session")
def _lasting_sqlite_url(tmp_path_factory):
    return f"sqlite:///{tmp_path_factory.mktemp('server') / 'descant.db'}"


@pytest.fixture(scope="session")
def _lasting_postgresql_url(postgresql):
    return postgresql.new_database()


@pytest.fixture(scope="session")
def _sqlite_server(_lasting_sqlite_url):
    with Server(_lasting_sqlite_url) as running:
        yield running


@pytest.fixture(scope="session")
def _postgresql_server(_lasting_postgresql_url):
    with Server(_lasting_postgresql_url) as running:
        yield running


def _empty(database_url):
    with closing(Service.open(database_url)) as service:
        while studies := service.list_studies().items:
            for study in studies:
                service.delete_study(study.id)


@pytest.fixture(params=DATABASES)
def emptied_database_url(request):
    """A shared database with no study: quicker than a new one."""
    url = request.getfixturevalue(f"_lasting_{request.param}_url")
    _empty(url)
    return url


@pytest.fixture
def server(_sqlite_server):
    """A server process on SQLite, with no study. It is shared, so a test must not stop it."""
    _empty(_sqlite_server.database_url)
    return _sqlite_server


@pytest.fixture(params=PLACES)
def url(request):
    """Where a study can live, with none there yet."""
    way, database = request.param
    database_url = request.getfixturevalue(f"_lasting_{database}_url")
    _empty(database_url)
    return database_url if way == "embedded" else request.getfixturevalue(f"_{database}_server").url


@pytest.fixture
def backend(url):
    with closing(HttpBackend(url) if url.startswith("http") else Service.open(url)) as opened:
        yield opened
