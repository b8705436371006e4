"""The dashboard's routes: a page that holds no data, its files, and under /ui the parts that it fetches.

Every URL in them is relative, so a proxy's path prefix needs no setting. The /ui routes may change in any release.
Those that are whole pages take `name` in place of the path's study, since a path cannot hold every name.
"""

import gzip
import json
import time
from collections.abc import Awaitable, Callable
from typing import Annotated, Any, Final

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, FiniteFloat

from descant.wire.limits import OBJECTIVES
from descant.wire.study import Direction
from descant_server.dashboard import assets
from descant_server.dashboard.choosing import Wanted
from descant_server.dashboard.figures.values import Scale
from descant_server.dashboard.parts import Part, Parts
from descant_server.dashboard.rendering import render
from descant_server.service import Service

Lane = Callable[..., Awaitable[Any]]  # runs a blocking function off the event loop
Text = Annotated[str, Query(max_length=500)]
Names = Annotated[list[str], Query(default_factory=list, max_length=200)]
Numbers = Annotated[list[int], Query(default_factory=list, max_length=200)]


class Choosing(BaseModel):
    by: Text = ""
    against: Text = ""
    direction: Direction = "minimize"
    scale: Scale = "auto"
    trial: list[int] = []
    # One for each objective that a study may have.
    limit0: FiniteFloat | None = None
    limit1: FiniteFloat | None = None
    limit2: FiniteFloat | None = None
    limit3: FiniteFloat | None = None
    limit4: FiniteFloat | None = None
    limit5: FiniteFloat | None = None


_PAGE_HEADERS: Final = {
    # Plotly adds inline styles, and saves a plot through blob: and data: images.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


def add_routes(router: APIRouter, service: Service, lane: Lane) -> None:
    def get(path: str) -> Callable[[Callable[..., Any]], Any]:
        return router.get(path, include_in_schema=False)

    async def part(request: Request, build: Callable[..., Part], *arguments: Any) -> Response:
        def answer() -> Response:
            began = time.thread_time()
            body = json.dumps(build(Parts(service, request.scope["role"]), *arguments), separators=(",", ":")).encode()
            encoded = gzip.compress(body, 4) if _takes_gzip(request) else body
            timing = f"cpu;dur={1e3 * (time.thread_time() - began):.0f}"  # the page rests in proportion to it
            return _encoded(
                request, encoded, "application/json", {"Cache-Control": "no-store", "Server-Timing": timing}
            )

        response: Response = await lane(answer)
        return response

    async def file(request: Request, name: str) -> Response:
        asset = await lane(assets.asset, name) if name.startswith(("plotly", "swagger")) else assets.asset(name)
        headers = {"ETag": asset.etag, "Cache-Control": asset.cache_control}
        if request.headers.get("if-none-match") == asset.etag:
            return Response(status_code=304, headers=headers)
        return _encoded(request, asset.gzipped if _takes_gzip(request) else asset.plain, asset.media_type, headers)

    async def dashboard(request: Request) -> Response:
        html = render("shell.html", needs_token=request.scope["needs_token"], plotly=assets.plotly_name())
        return Response(html, headers=_PAGE_HEADERS, media_type="text/html")

    # A plain route, since links that are passed around gather query fields, which the API's routes refuse.
    router.add_route("/", dashboard, include_in_schema=False)

    @get("/docs")
    async def api_docs() -> Response:
        return Response(render("api_docs.html"), headers=_PAGE_HEADERS, media_type="text/html")

    @get("/static/{name}")
    async def static_file(request: Request, name: str) -> Response:
        return await file(request, name)

    @get("/favicon.ico")
    async def icon(request: Request) -> Response:
        return await file(request, "icon.svg")

    @get("/ui/studies")
    async def studies_part(
        request: Request,
        study: Names,
        q: Text = "",
        sort: Text = "-created",
        page: int = 1,
        project: Text = "",
        creator: Text = "",
    ) -> Response:
        return await part(request, Parts.studies, q, sort, page, project, creator, study)

    @get("/ui/compare")
    async def compared_studies_part(
        request: Request, study: Names, along: Text = "trial", scale: Scale = "auto"
    ) -> Response:
        return await part(request, Parts.compared_studies, study, along, scale)

    @get("/ui/studies/{study}")
    async def study_part(
        request: Request, study: str, name: Text = "", scale: Scale = "auto", since: Text = ""
    ) -> Response:
        return await part(request, Parts.study, name or study, scale, since)

    @get("/ui/studies/{study}/front")
    async def front_part(request: Request, study: str, query: Annotated[Choosing, Query()]) -> Response:
        wanted = Wanted(
            query.by, [getattr(query, f"limit{at}") for at in range(OBJECTIVES)], query.against, query.direction
        )
        return await part(request, Parts.front, study, wanted, query.scale, query.trial)

    @get("/ui/studies/{study}/compare")
    async def compared_trials_part(request: Request, study: str, trial: Numbers, name: Text = "") -> Response:
        return await part(request, Parts.compared_trials, name or study, trial)

    @get("/ui/studies/{study}/parameters")
    async def parameters_part(
        request: Request,
        study: str,
        show: Names,
        scale: Scale = "auto",
        x: Text = "",
        y: Text = "",
        objective: Text = "",
    ) -> Response:
        return await part(request, Parts.parameters, study, scale, show, x, y, objective)

    @get("/ui/studies/{study}/trials")
    async def trials_part(
        request: Request,
        study: str,
        trial: Numbers,
        q: Text = "",
        state: Text = "",
        origin: Text = "",
        sort: Text = "-number",
        page: int = 1,
    ) -> Response:
        return await part(request, Parts.trials, study, q, state, origin, sort, page, trial)

    @get("/ui/studies/{study}/trials/{number}")
    async def trial_part(request: Request, study: str, number: int, name: Text = "") -> Response:
        return await part(request, Parts.trial, name or study, number)

    @get("/ui/studies/{study}/new-point")
    async def new_point_part(request: Request, study: str) -> Response:
        return await part(request, Parts.new_point, study)


def _takes_gzip(request: Request) -> bool:
    return "gzip" in request.headers.get("accept-encoding", "")


def _encoded(request: Request, body: bytes, media_type: str, headers: dict[str, str]) -> Response:
    encoding = {"Content-Encoding": "gzip"} if _takes_gzip(request) else {}
    return Response(body, headers=headers | encoding | {"Vary": "Accept-Encoding"}, media_type=media_type)
