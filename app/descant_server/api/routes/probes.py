"""Routes for whatever watches the server."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST

from descant.errors import DescantError, Unavailable
from descant_server.api.calls import Calls
from descant_server.api.metrics import Metrics
from descant_server.service import Service


def add_routes(router: APIRouter, service: Service, calls: Calls, collected: Metrics) -> None:
    @router.get("/healthz")
    async def healthz() -> dict[str, str]:
        """The process is alive. Needs no token."""
        return {"status": "ok"}

    @router.get("/readyz")
    async def readyz() -> dict[str, str]:
        """The database answers and has this release's schema. Needs no token."""
        try:
            await calls.read(service.check_ready)
        except DescantError as error:
            # Anyone may ask, so the answer does not say where the database is.
            raise Unavailable(f"the database is not ready ({error.code}); `descant migrate` says why") from None
        return {"status": "ok"}

    @router.get("/metrics", response_class=PlainTextResponse)
    async def metrics() -> Response:
        """Metrics in Prometheus's text format."""
        return Response(await calls.read(collected.render), media_type=CONTENT_TYPE_LATEST)
