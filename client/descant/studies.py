"""Making, finding and deleting studies.

Every function takes `url`, else DESCANT_URL, else `sqlite:///descant.db`, and `token`, else DESCANT_TOKEN.
"""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

from descant.errors import InvalidRequest, StudyNotFound
from descant.parameters import Space, space_json
from descant.study import Study
from descant.support.logs import log
from descant.support.measurements import checked_attrs
from descant.support.optuna_names import directions_of, refusing
from descant.support.plain import plain
from descant.transport.connection import Connection, connect
from descant.transport.paging import all_studies
from descant.transport.retries import RETRY_SECONDS
from descant.transport.urls import checked_location
from descant.wire import limits
from descant.wire.base import shown
from descant.wire.parsing import parse
from descant.wire.study import CreateStudy, IfExists, StudyInfo

if TYPE_CHECKING:
    import httpx2
    from typing_extensions import Unpack


class ConnectOptions(TypedDict, total=False):
    """The further arguments of `connect`."""

    wait_for_server: float | None
    retry_seconds: float
    transport: httpx2.BaseTransport | None


@refusing("storage", "study_name", "load_if_exists", "sampler", "n_trials")
def create_study(
    name: str | None = None,
    space: Space | None = None,
    *,
    url: str | None = None,
    token: str | None = None,
    if_exists: IfExists = "join",
    wait_for_server: float | None = None,
    retry_seconds: float = RETRY_SECONDS,
    transport: httpx2.BaseTransport | None = None,
    **study_fields: Any,
) -> Study:
    """Make a study, or join the one of this name. `study_fields` are `max_trials`, `direction`, `method` and so on.

    With no `space`, the study learns it from the objective's `trial.suggest_*` calls.
    """
    if space is not None:
        study_fields["space"] = space_json(space)
    if isinstance(location := plain(study_fields.get("checkpoints")), str):
        study_fields["checkpoints"] = checked_location(location)
    if type(pruner := study_fields.get("pruner")).__module__.startswith("optuna."):
        cure = 'give "auto", "median" or "asha", or a dict such as {"type": "median", "warmup_steps": 5}'
        raise InvalidRequest.at(["pruner"], f"is Optuna's {type(pruner).__name__}; {cure}")
    for field in study_fields.keys() & {"direction", "directions"}:
        study_fields[field] = directions_of(study_fields[field])
    if study_fields.get("attrs") is not None:
        study_fields["attrs"] = checked_attrs(study_fields["attrs"])
    if earlier := study_fields.get("learn_from"):
        listed = earlier if isinstance(earlier, list | tuple) else [earlier]
        study_fields["learn_from"] = [each.id if isinstance(each, Study | StudyInfo) else each for each in listed]
    named = {} if name is None else {"name": name}
    request = parse(CreateStudy, plain({**named, "if_exists": if_exists, **study_fields}))
    backend = connect(url, token, wait_for_server=wait_for_server, retry_seconds=retry_seconds, transport=transport)
    joined = backend.create_study(request)
    info = joined.study
    log.info("%s the study %s at %s", "created" if joined.created else "joined", _quoted(info.name), backend.location)
    if not joined.created and info.status == "finished":
        warnings.warn(
            f"the study {_quoted(info.name)} is already finished ({info.reason}), so it hands out no trials. "
            f'{info.detail or ""} To start afresh, give another name or if_exists="replace".',
            stacklevel=3,
        )
    return Study(backend, info)


@refusing("storage", "study_name", "sampler")
def load_study(
    name: str, *, url: str | None = None, token: str | None = None, **options: Unpack[ConnectOptions]
) -> Study:
    """The study with this name or id."""
    backend = connect(url, token, **options)
    return Study(backend, _find(backend, name))


def list_studies(
    *, project: str | None = None, url: str | None = None, token: str | None = None, **options: Unpack[ConnectOptions]
) -> list[StudyInfo]:
    """Every study's settings, status, counts and best point, or only a `project`'s; oldest first."""
    return list(all_studies(connect(url, token, **options), project))


@refusing("storage", "study_name")
def delete_study(
    name: str, *, url: str | None = None, token: str | None = None, **options: Unpack[ConnectOptions]
) -> None:
    """Delete the study with this name or id, and all its trials."""
    backend = connect(url, token, **options)
    backend.delete_study(_find(backend, name).id)


def import_study(
    path: str | os.PathLike[str],
    name: str | None = None,
    *,
    url: str | None = None,
    token: str | None = None,
    **options: Unpack[ConnectOptions],
) -> Study:
    """Make a study from a JSON file that `Study.export` wrote, under its own name or `name`."""
    with Path(path).expanduser().open("rb") as export:
        backend = connect(url, token, **options)
        return Study(backend, backend.import_study(export, name=name).study)


def _find(backend: Connection, name: str) -> StudyInfo:
    if not isinstance(name, str):
        raise InvalidRequest.at(["name"], f"must be a study's name or id, not {shown(name)}")
    try:
        return backend.get_study(name)
    except StudyNotFound as error:
        raise StudyNotFound(f"{error} (looked in {backend.location})") from None


def _quoted(name: str) -> str:
    return shown(name, 2 * limits.STUDY_NAME_LENGTH)
