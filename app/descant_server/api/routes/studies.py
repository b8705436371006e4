"""Routes about studies as a whole."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from descant.errors import InvalidRequest
from descant.wire.base import Page, shown
from descant.wire.confirmation import Confirm, Confirmation
from descant.wire.events import Event
from descant.wire.forecast import HORIZON, Forecast
from descant.wire.overview import Overview
from descant.wire.study import CreateStudy, Direction, Importance, SearchState, StudyInfo, UpdateStudy
from descant.wire.trial import Certify, TrialInfo, Trials
from descant_server.api.bodies import OPTIONAL_BODY, answer
from descant_server.api.calls import Calls
from descant_server.api.routes.parameters import Cursor, Limit, Study
from descant_server.service import Service


def _bounds(within: list[str]) -> dict[str, float]:
    bounds = {}
    for each in within:
        name, _, number = each.rpartition("=")
        try:
            bounds[name] = float(number)
        except ValueError:
            name = ""
        if not name:
            raise InvalidRequest.at(["within"], f"must be a name and a number, as in latency=0.05, not {shown(each)}")
    return bounds


def add_routes(router: APIRouter, service: Service, calls: Calls) -> None:
    joined = {"model": StudyInfo, "description": "The study existed, and is joined."}

    @router.post("/v1/studies", response_model=StudyInfo, status_code=201, responses={200: joined})
    async def create_study(body: CreateStudy) -> Response:
        """Create a study, or join the one of that name if each field given is one that it has or once had."""
        result = await calls.write(service.create_study, body)
        return answer(result.study, 201 if result.created else 200)

    @router.get("/v1/studies", response_model=Page[StudyInfo])
    async def list_studies(
        name: str | None = None, project: str | None = None, limit: Limit = 100, cursor: Cursor = None
    ) -> Response:
        """The studies, oldest first. `name` finds the one with exactly that name."""
        return answer(await calls.read(service.list_studies, name=name, project=project, limit=limit, cursor=cursor))

    @router.get("/v1/studies/{study}", response_model=StudyInfo)
    async def get_study(study: Study) -> Response:
        """A study's settings, status, counts and best point."""
        return answer(await calls.read(service.get_study, study))

    @router.patch("/v1/studies/{study}", response_model=StudyInfo)
    async def update_study(study: Study, body: UpdateStudy) -> Response:
        """Change limits, pause, resume or stop, replace the space, or queue the failed trials again."""
        return answer(await calls.write.in_turn(service.update_study, study, body))

    @router.delete("/v1/studies/{study}", status_code=204)
    async def delete_study(study: Study) -> Response:
        """Delete a study and all its trials. Its id is never used again."""
        await calls.write.in_turn(service.delete_study, study)
        return Response(status_code=204)

    @router.get("/v1/studies/{study}/events", response_model=Page[Event])
    async def list_events(study: Study, limit: Limit = 100, cursor: Cursor = None) -> Response:
        """Who created, changed, paused, invalidated or imported what, and when; oldest first."""
        return answer(await calls.read(service.list_events, study, limit=limit, cursor=cursor))

    @router.get("/v1/studies/{study}/state", response_model=SearchState)
    async def get_state(study: Study) -> Response:
        """The direct search's iterate, step and frame, and its certificate."""
        return answer(await calls.read(service.get_state, study))

    @router.get("/v1/studies/{study}/forecast", response_model=Forecast)
    async def get_forecast(study: Study, trials: Annotated[int, Query(ge=1)] = HORIZON) -> Response:
        """How much so many more `trials` are likely to improve the best value."""
        return answer(await calls.read(service.get_forecast, study, trials=trials))

    @router.get("/v1/studies/{study}/importance", response_model=Importance)
    async def get_importance(study: Study, objective: str | None = None) -> Response:
        """How much each parameter moves the value or the named `objective`, or why that cannot be said yet."""
        return answer(await calls.view(service.get_importance, study, objective=objective))

    @router.get("/v1/studies/{study}/overview", response_model=Overview)
    async def get_overview(study: Study) -> Response:
        """What it takes to draw the study. A large study's trials are thinned, but not its new bests."""
        return answer(await calls.view(service.get_overview, study))

    @router.post("/v1/studies/{study}/certify", response_model=Trials, openapi_extra=OPTIONAL_BODY)
    async def certify(study: Study, body: Certify) -> Response:
        """Queue one coordinate poll around the best point or a trial on the front, beyond the budget."""
        return answer(await calls.write.in_turn(service.certify, study, body))

    @router.post("/v1/studies/{study}/confirm", response_model=Confirmation, openapi_extra=OPTIONAL_BODY)
    async def confirm(study: Study, body: Confirm) -> Response:
        """Queue the best few points again on fresh seeds, beyond the budget."""
        return answer(await calls.write.in_turn(service.confirm, study, body))

    @router.get("/v1/studies/{study}/confirm", response_model=Confirmation)
    async def get_confirmation(study: Study) -> Response:
        """The means and standard errors of the points that were last confirmed, best first."""
        return answer(await calls.read(service.get_confirmation, study))

    @router.get("/v1/studies/{study}/front", response_model=Page[TrialInfo])
    async def list_front(
        study: Study,
        by: Annotated[str | None, Query(description="The objective to sort by; by default the first.")] = None,
        within: Annotated[list[str] | None, Query(description="A worst value, as `latency=0.05`.")] = None,
        against: Annotated[str | None, Query(description="With one objective: a metric, `cost` or `duration`.")] = None,
        direction: Annotated[Direction | None, Query(description="Of `against`; by default `minimize`.")] = None,
        limit: Limit = 100,
        cursor: Cursor = None,
    ) -> Response:
        """A trial for each feasible point that no other dominates, with the point's mean values."""
        query: dict[str, Any] = {"by": by, "within": _bounds(within or []), "against": against, "direction": direction}
        read = calls.view if against else calls.read
        return answer(await read(service.list_front, study, **query, limit=limit, cursor=cursor))
