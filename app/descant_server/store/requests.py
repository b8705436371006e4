"""The requests that added something to a study, kept so that sending one again adds nothing."""

from __future__ import annotations

from sqlalchemy import bindparam

from descant_server.store.records import RequestRecord
from descant_server.store.rows import StudyRows, of_study, select_records
from descant_server.store.tables import requests

_ONE = select_records(requests, RequestRecord).where(of_study(requests), requests.c.request_id == bindparam("id"))


class Requests(StudyRows[RequestRecord]):
    _record = RequestRecord
    _insert = requests.insert()

    def get(self, request_id: str) -> RequestRecord | None:
        return self._first(_ONE, id=request_id)
