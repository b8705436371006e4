"""Run the server: one process or several, until it is told to stop."""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, closing
from functools import partial
from importlib import metadata
from types import FrameType
from typing import Final

import uvicorn
from fastapi import APIRouter, FastAPI
from uvicorn.supervisors import Multiprocess

from descant.errors import InvalidRequest
from descant_server.api.access import check_binding
from descant_server.api.app import create_app
from descant_server.api.calls import Calls, Lane
from descant_server.api.metrics import SHARED_FOLDER_VARIABLE
from descant_server.api.observing import configure_logging
from descant_server.api.process import tune_process
from descant_server.service import Service
from descant_server.settings import Settings

logger = logging.getLogger("descant.server")

AddPages = Callable[[APIRouter, Service, Lane], None]

_STOP_SIGNALS: Final = (signal.SIGINT, signal.SIGTERM)
_GRACE_SECONDS: Final = 25
_KEEP_ALIVE_SECONDS: Final = 75  # longer than the gap between heartbeats, and than most proxies' idle time
_BACKLOG: Final = 4_096
_HEAD_BYTES: Final = 2**16


def run(settings: Settings, add_pages: AddPages) -> None:
    """`add_pages` adds the dashboard, of which the API knows nothing."""
    configure_logging(settings.log_level)
    for stop_signal in _STOP_SIGNALS:  # uvicorn raises the signal again once it has stopped
        signal.signal(stop_signal, lambda *_: sys.exit(0))
    if any(metadata.distributions(name="descant-client")):
        logger.warning(
            "descant and descant-client are both installed and share files; uninstall both, then install one"
        )
    with closing(Service.open(settings.database, migrate=True)) as service:
        revocations = service.tokens.revocations()
        check_binding(settings, service)
        if service.in_memory and settings.processes > 1:
            raise InvalidRequest.at(["processes"], "cannot share a database in memory; name a file, or use one process")
        if settings.no_auth and (settings.token or service.tokens.roles()):
            logger.warning("tokens are set, so requests need one in spite of --no-auth")
        logger.info("the database is %s", service.describe())
    config = uvicorn.Config(
        partial(_application, settings, add_pages, revocations),
        factory=True,
        workers=settings.processes,
        root_path=settings.root_path.rstrip("/"),
        log_config=None,
        access_log=False,
        server_header=False,
        backlog=_BACKLOG,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=_GRACE_SECONDS,
        timeout_worker_healthcheck=60,
        ws="none",
        # httptools puts no limit on headers, and drops the body of a client that offers HTTP/2, as Java's does.
        http="h11",
        h11_max_incomplete_event_size=_HEAD_BYTES,
    )
    with _listen(settings) as listener:
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        print(f"descant is serving {service.location} at http://{host}:{listener.getsockname()[1]}", flush=True)
        if settings.processes == 1:
            uvicorn.Server(config).run([listener])
            return
        with tempfile.TemporaryDirectory(prefix="descant-metrics-") as folder:
            os.environ[SHARED_FOLDER_VARIABLE] = folder
            Multiprocess(config, sockets=[listener]).run()


def _listen(settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family, backlog=_BACKLOG)
    except OSError as error:
        address, why = f"{settings.host}:{settings.port}", os.strerror(error.errno or 0).lower()
        raise InvalidRequest.at(
            ["port"], f"cannot listen on {address} ({why}); give another --port or --host"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _application(settings: Settings, add_pages: AddPages, revocations: int) -> FastAPI:
    """Called once in each serving process."""
    configure_logging(settings.log_level)
    tune_process()
    _stop_with_parent()
    service, calls = Service.open(settings.database), Calls(settings.max_waiting)
    service.serve()
    service.export_in_other_processes(settings.database)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        for stop_signal in _STOP_SIGNALS:
            signal.signal(stop_signal, partial(_note_stop, calls, signal.getsignal(stop_signal)))
        with closing(service), closing(calls):
            yield
        logger.info("stopped")

    app = create_app(service, calls, settings, lifespan, revocations)
    add_pages(app.router, service, calls.view)
    return app


def _note_stop(calls: Calls, stop_uvicorn: object, number: int, frame: FrameType | None) -> None:
    calls.stopping = True
    if callable(stop_uvicorn):
        stop_uvicorn(number, frame)


def _stop_with_parent() -> None:
    """A process whose supervisor was killed would hold the port against the next start."""
    parent = multiprocessing.parent_process()
    if parent is None:
        return

    def watch() -> None:
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, name="descant-parent", daemon=True).start()
