"""Change what a study is filed under: its project and its attrs. Neither touches the search."""

from __future__ import annotations

from descant.errors import InvalidRequest
from descant.wire.study import UpdateStudy
from descant.wire.trial import check_attrs
from descant_server.store.records import StudyRecord


def relabel(study: StudyRecord, request: UpdateStudy) -> None:
    if "project" in request.model_fields_set:
        study.project = request.project
    if "attrs" in request.model_fields_set:
        study.attrs = request.attrs or {}
    if request.merge_attrs:
        try:
            study.attrs = check_attrs(study.attrs | request.merge_attrs)
        except ValueError as error:
            raise InvalidRequest.at(["merge_attrs"], f"with these, the study's attrs {error}") from None
