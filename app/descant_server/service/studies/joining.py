"""Joining a study: its settings must be ones that it has, or once had."""

from __future__ import annotations

import json
from typing import Any

from descant.errors import FieldError, InvalidRequest, StudyMismatch
from descant.wire.base import shown
from descant.wire.study import AshaPruner, Limits, StudySpec
from descant_server.engine.methods import options_json
from descant_server.service.definition import Definition, comparable, settings_json, shapes
from descant_server.service.open_study import OpenStudy


def check_joining(study: OpenStudy, request: StudySpec) -> dict[str, Any]:
    """Raise if `request` describes another study. Returns the limits to apply, where it asks for higher ones."""
    spec, former = study.definition.spec, json.loads(study.record.former)
    raised, differences = {}, []
    for name in StudySpec.model_fields:
        if name in ("name", "metric", "command_digest", "project", "attrs") or name not in request.model_fields_set:
            continue
        if name == "direction" and spec.objectives and "objectives" not in request.model_fields_set:
            name = "objectives"
        if name == "space" and study.definition.by_run:
            differences.append(
                FieldError(("space",), "the study's is defined by running; leave it out, or use another name")
            )
            continue
        had = [comparable(spec, name), *former.get(name, ())]
        if comparable(request, name) in had or _means_the_same(study.definition, request, name):
            continue
        if name in ("max_trials", "max_cost", "deadline") and _is_higher(comparable(request, name), had):
            raised[name] = getattr(request, name)
        else:
            differences.append(_difference(study.definition, request, name))
    if request.project not in (None, study.record.project):
        theirs = f"the study has {shown(study.record.project)}, and you gave {shown(request.project)}"
        differences.append(FieldError(("project",), f"{theirs}; use another name, or study.update(project=...)"))
    if differences:
        heading = f"a study called {shown(study.record.name)} exists with other settings"
        raise StudyMismatch(". ".join([heading, *map(str, differences)]), differences)
    return raised


def _is_higher(budget: float | None, had: list[float | None]) -> bool:
    """`had` starts with the present budget. Giving one to a study that has none would lower it."""
    return budget is not None and had[0] is not None and all(budget > old for old in had if old is not None)


def _means_the_same(definition: Definition, request: StudySpec, name: str) -> bool:
    if name == "seed":
        return request.seed is None
    if name == "options":
        return not _other_options(definition, request)
    if name == "pruner" and isinstance(request.pruner, AshaPruner):  # release 1 stored a sweep's pruner without rungs
        return request.pruner.model_copy(update={"rungs": None}) == definition.spec.pruner
    if name == "start":
        try:
            given, own = definition.setup.complete(request.start or {}), definition.setup.complete({})
        except InvalidRequest:
            return False
        return definition.space.key(given) == definition.space.key(own)
    return False


def _other_options(definition: Definition, request: StudySpec) -> list[str]:
    filled = options_json(definition.setup)
    given = filled | definition.spec.options
    return [name for name, v in request.options.items() if name not in filled or v not in (filled[name], given[name])]


def _difference(definition: Definition, request: StudySpec, name: str) -> FieldError:
    path: tuple[str, ...] = (name,)
    has, given = definition.settings.get(name), settings_json(request).get(name)
    if name == "space":
        ours, theirs = shapes(definition.spec), shapes(request)
        path += (next(parameter for parameter in theirs | ours if ours.get(parameter) != theirs.get(parameter)),)
    elif name == "options":
        path += (_other_options(definition, request)[0],)
        has = options_json(definition.setup)
    if len(path) > 1:
        has, given = (has or {}).get(path[1]), (given or {}).get(path[1])
    cure = 'it cannot change, so use another name or if_exists="replace"'
    if name == "space" or name in Limits.model_fields:
        cure = f"change it with study.update({name}=...), `descant update` or PATCH /v1/studies/{{study}}"
    return FieldError(path, f"the study has {shown(has, 200)}, and you gave {shown(given, 200)}; {cure}")
