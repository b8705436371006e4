"""Queries on access tokens. One that is bound to a project knows only that project's."""

from __future__ import annotations

from sqlalchemy import Connection, func, select
from sqlalchemy.exc import IntegrityError

from descant_server import caller
from descant_server.store import direct
from descant_server.store.records import TokenRecord
from descant_server.store.rows import as_row, select_records
from descant_server.store.tables import revoked_tokens, tokens

_ALL = select_records(tokens, TokenRecord).order_by(tokens.c.created_at, tokens.c.name)


class Tokens:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def all(self) -> list[TokenRecord]:
        found = (TokenRecord(*row) for row in direct.fetch(self._connection, _ALL, {}))
        return [token for token in found if caller.current().sees(token.project)]

    def add(self, record: TokenRecord) -> bool:
        """Whether the name was free. If not, the transaction can only be rolled back."""
        record.project = caller.current().placing(record.project)
        try:
            self._connection.execute(tokens.insert(), as_row(record))
        except IntegrityError:
            return False
        return True

    def delete(self, name: str) -> bool:
        named = tokens.c.name == name
        if (project := caller.current().project) is not None:
            named &= tokens.c.project == project
        digest = self._connection.execute(select(tokens.c.digest).where(named).with_for_update()).scalar()
        if digest is not None:
            self._connection.execute(tokens.delete().where(named))
            self._connection.execute(revoked_tokens.insert(), {"digest": digest})
        return digest is not None

    def revocations(self) -> int:
        return self._connection.execute(select(func.count()).select_from(revoked_tokens)).scalar_one()
