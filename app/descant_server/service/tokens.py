"""Named access tokens. Only their hashes are stored."""

from __future__ import annotations

import hashlib
import secrets
import time
from datetime import UTC, datetime
from typing import Final, Literal, get_args

from descant.errors import Conflict, NotFound
from descant.wire.base import Answer, Name, Request, Time, shown, storable
from descant.wire.parsing import parse
from descant_server.caller import Caller
from descant_server.store.database import Database
from descant_server.store.records import TokenRecord

Role = Literal["read", "write", "admin"]
ROLES: Final[tuple[str, ...]] = get_args(Role)  # each may do all that those before it may
# A server reads the tokens this often. A change waits as long, so that it holds everywhere once it returns.
FRESH_SECONDS: Final = 0.2
OWN_TOKEN: Final = "DESCANT_TOKEN"  # the name, in events and the log, of the token that a server is started with


class NewToken(Request):
    name: Name
    role: Role
    project: Name | None = None


class TokenInfo(Answer):
    name: str
    role: str
    project: str | None = None
    created_at: Time


def digest(token: str) -> str:
    """A token is 256 random bits, so a fast hash is enough."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


class Tokens:
    def __init__(self, database: Database) -> None:
        self._database = database

    def create(self, name: str, role: str, project: str | None = None) -> str:
        """The new token. It cannot be read again."""
        request = parse(NewToken, {"name": name, "role": role, "project": project})
        if request.name == OWN_TOKEN:
            raise Conflict(f"name: {OWN_TOKEN} stands for the server's own token; choose another name")
        token = f"dsc_{secrets.token_hex(32)}"
        with self._database.write() as transaction:
            record = TokenRecord(request.name, digest(token), request.role, transaction.now(), request.project)
            if not transaction.tokens.add(record):
                raise Conflict(f"name: a token called {shown(name)} exists; choose another name, or revoke that one")
        time.sleep(FRESH_SECONDS)
        return token

    def revoke(self, name: str) -> None:
        with self._database.write() as transaction:
            if not transaction.tokens.delete(storable(name)):
                raise NotFound(f"name: there is no token called {shown(name)}; see `descant token list`")
        time.sleep(FRESH_SECONDS)

    def describe(self) -> list[TokenInfo]:
        return [
            TokenInfo(
                name=token.name,
                role=token.role,
                project=token.project,
                created_at=datetime.fromtimestamp(token.created_at, UTC),
            )
            for token in self._all()
        ]

    def roles(self) -> dict[str, str]:
        """Each token's role, by its digest."""
        return {token.digest: token.role for token in self._all()}

    def callers(self) -> dict[str, Caller]:
        """Each token's name, role and project, by its digest."""
        return {token.digest: Caller(token.name, token.role, token.project) for token in self._all()}

    def revocations(self) -> int:
        """How many tokens were ever revoked."""
        with self._database.read() as transaction:
            return transaction.tokens.revocations()

    def _all(self) -> list[TokenRecord]:
        with self._database.read() as transaction:
            return transaction.tokens.all()
