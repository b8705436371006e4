"""Queries on studies. Every way to a study starts here, so here a token is held to its project."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, bindparam, select
from sqlalchemy.dialects import postgresql, sqlite

from descant.errors import StudyExists
from descant.wire import limits
from descant.wire.base import shown
from descant.wire.study import ID_PREFIX
from descant_server import caller
from descant_server.store import direct
from descant_server.store.records import StudyRecord, StudySummary
from descant_server.store.rows import as_row, select_records
from descant_server.store.tables import studies

logger = logging.getLogger("descant_server.store")

_c = studies.c
_ALL = select_records(studies, StudyRecord)
_BY_ID, _BY_NAME = _ALL.where(_c.id == bindparam("reference")), _ALL.where(_c.name == bindparam("reference"))
_LOCK_BY_ID, _LOCK_BY_NAME = _BY_ID.with_for_update(), _BY_NAME.with_for_update()
_PAGE = _ALL.where(_c.pk > bindparam("after")).order_by(_c.pk).limit(bindparam("limit"))
_PAGE_OF_PROJECT = _PAGE.where(_c.project == bindparam("project"))
_SUMMARIES = select_records(studies, StudySummary).order_by(_c.pk)
_SUMMARIES_OF_PROJECT = _SUMMARIES.where(_c.project == bindparam("project"))
_NAMED = select(_c.name, _c.id).where(_c.pk == bindparam("of_pk"))
_LEASING = select(_c.id).where(_c.next_deadline.is_not(None))
_UPDATE = studies.update().where(_c.pk == bindparam("of_pk"))
_DELETE = studies.delete().where(_c.pk == bindparam("of_pk"))


class Studies:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def get(self, reference: str, *, lock: bool = False) -> StudyRecord | None:
        """The study with this id or name. `lock` is for a transaction begun by `Database.write(reference)`."""
        record = self._of_any_project(reference, lock=lock)
        return record if record is not None and caller.current().sees(record.project) else None

    def _of_any_project(self, reference: str, *, lock: bool = False) -> StudyRecord | None:
        by_id, by_name = (_LOCK_BY_ID, _LOCK_BY_NAME) if lock else (_BY_ID, _BY_NAME)
        statement = by_id if reference.startswith(ID_PREFIX) else by_name
        rows = direct.fetch(self._connection, statement, {"reference": reference})
        return StudyRecord(*rows[0]) if rows else None

    def page(self, after: int, limit: int, project: str | None = None) -> list[StudyRecord]:
        project = project or caller.current().project
        if not caller.current().sees(project):
            return []
        statement = _PAGE if project is None else _PAGE_OF_PROJECT
        rows = direct.fetch(self._connection, statement, {"after": after, "limit": limit, "project": project})
        return [StudyRecord(*row) for row in rows]

    def summaries(self) -> list[StudySummary]:
        project = caller.current().project
        statement = _SUMMARIES if project is None else _SUMMARIES_OF_PROJECT
        return [StudySummary(*row) for row in direct.fetch(self._connection, statement, {"project": project})]

    def leasing(self) -> list[str]:
        """The ids of the studies that may have a running lease."""
        return list(self._connection.execute(_LEASING).scalars())

    def add(self, record: StudyRecord) -> bool:
        """Insert the study and set its `pk`, unless its name is taken."""
        record.project = caller.current().placing(record.project)
        row = as_row(record)
        del row["pk"]
        dialect = postgresql if self._connection.dialect.name == "postgresql" else sqlite
        direct.begin_writing(self._connection)
        self._connection.execute(dialect.insert(studies).on_conflict_do_nothing(), row)
        stored = self.get(record.id)
        if stored is not None:
            record.pk = stored.pk
        elif (other := self._of_any_project(record.name)) and not caller.current().sees(other.project):
            raise StudyExists(f"name: {shown(record.name)} is taken outside this token's project; choose another name")
        return stored is not None

    def update(self, pk: int, columns: Mapping[str, Any]) -> None:
        if "project" in columns:
            caller.current().require(columns["project"])
        direct.change(self._connection, _UPDATE, [{**columns, "of_pk": pk}])

    def delete(self, pk: int) -> None:
        for name, study_id in direct.fetch(self._connection, _NAMED, {"of_pk": pk}):
            # Its events go with it, and a request may give only its id.
            logger.info(
                "deleting the study %s (%s)%s",
                shown(name, limits.STUDY_NAME_LENGTH + 2),
                study_id,
                caller.current().signature,
            )
        direct.change(self._connection, _DELETE, [{"of_pk": pk}])
