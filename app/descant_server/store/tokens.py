"""Queries on access tokens."""

from __future__ import annotations

from sqlalchemy import Connection
from sqlalchemy.exc import IntegrityError

from descant_server.store import direct
from descant_server.store.records import TokenRecord
from descant_server.store.rows import as_row, select_records
from descant_server.store.tables import tokens

_ALL = select_records(tokens, TokenRecord).order_by(tokens.c.created_at, tokens.c.name)


class Tokens:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def all(self) -> list[TokenRecord]:
        return [TokenRecord(*row) for row in direct.fetch(self._connection, _ALL, {})]

    def add(self, record: TokenRecord) -> bool:
        """Whether the name was free. If not, the transaction can only be rolled back."""
        try:
            self._connection.execute(tokens.insert(), as_row(record))
        except IntegrityError:
            return False
        return True

    def delete(self, name: str) -> bool:
        return self._connection.execute(tokens.delete().where(tokens.c.name == name)).rowcount > 0
