"""Routes that stream a study out or in."""

from typing import Any, Final, Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse

from descant.wire.study import ImportReport, StudyInfo
from descant_server.api.bodies import answer, uploaded
from descant_server.api.calls import Calls
from descant_server.api.routes.parameters import Study
from descant_server.service import Service

_MEDIA_TYPES: Final = {"json": "application/json", "csv": "text/csv"}


def _streamed(description: str) -> dict[str, Any]:
    content = {"application/json": {"schema": {"type": "object"}}}
    return {"requestBody": {"required": True, "description": description, "content": content}}


def add_routes(router: APIRouter, service: Service, calls: Calls) -> None:
    files: dict[int | str, Any] = {200: {"content": {media_type: {} for media_type in _MEDIA_TYPES.values()}}}
    known = {"model": StudyInfo, "description": "This export was imported under this name before."}

    @router.get("/v1/studies/{study}/export", responses=files)
    async def export_study(study: Study, format: Literal["json", "csv"] = "json") -> Response:
        """One snapshot of the study. The JSON form can be imported whole, and the search goes on where it was."""
        study_id = (await calls.read(service.get_study, study)).id
        chunks = await calls.bulk(service.export_study, study_id, format)
        headers = {"Content-Disposition": f'attachment; filename="{study_id}.{format}"'}
        return StreamingResponse(chunks, media_type=_MEDIA_TYPES[format], headers=headers)

    @router.post(
        "/v1/studies/import",
        response_model=StudyInfo,
        status_code=201,
        responses={200: known},
        openapi_extra=_streamed("A JSON export."),
    )
    async def import_study(request: Request, name: str | None = None, format: Literal["json"] = "json") -> Response:
        """Create a study from an export, under its own name or under `name`. It appears only when complete."""
        async with uploaded(request) as file:
            result = await calls.bulk(service.import_study, file, name=name)
        return answer(result.study, 201 if result.created else 200)

    @router.post(
        "/v1/studies/{study}/import",
        response_model=ImportReport,
        openapi_extra=_streamed(
            'Past trials, each shaped like a `NewTrial`: one a line, a list, or `{"trials": [...]}`.'
        ),
    )
    async def import_history(study: Study, request: Request, skip_unfit: bool = False) -> Response:
        """Add a history of any length, all or nothing. Results that the study already has are not added again."""
        study_id = (await calls.read(service.get_study, study)).id
        async with uploaded(request) as file:
            return answer(await calls.bulk(service.import_history, study_id, file, skip_unfit=skip_unfit))
