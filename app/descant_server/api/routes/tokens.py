"""Routes that manage tokens. They need an admin's."""

from fastapi import APIRouter, Request, Response

from descant.wire.base import Answer, Page
from descant_server import caller
from descant_server.api.access import require_role
from descant_server.api.bodies import answer
from descant_server.api.calls import Calls
from descant_server.service import Service
from descant_server.service.tokens import NewToken, TokenInfo


class IssuedToken(Answer):
    name: str
    role: str
    project: str | None = None
    token: str


def add_routes(router: APIRouter, service: Service, calls: Calls) -> None:
    @router.get("/v1/tokens", response_model=Page[TokenInfo])
    async def list_tokens(request: Request) -> Response:
        """The names, roles and projects of all tokens; for an admin of one project, of that project's."""
        require_role(request.scope["role"], "admin")
        return answer(Page[TokenInfo](items=await calls.read(service.tokens.describe)))

    @router.post("/v1/tokens", response_model=IssuedToken, status_code=201)
    async def create_token(body: NewToken, request: Request) -> Response:
        """Make a token. This answer is the only place where it is ever shown."""
        require_role(request.scope["role"], "admin")
        token = await calls.write(service.tokens.create, body.name, body.role, body.project)
        project = caller.current().placing(body.project)
        return answer(IssuedToken(name=body.name, role=body.role, project=project, token=token), 201)

    @router.delete("/v1/tokens/{name:path}", status_code=204)
    async def revoke_token(name: str, request: Request) -> Response:
        """End a token, on every server of this database."""
        require_role(request.scope["role"], "admin")
        await calls.write(service.tokens.revoke, name)
        return Response(status_code=204)
