"""Put the web application together."""

from __future__ import annotations

from importlib.metadata import version
from typing import Any, Final

from fastapi import FastAPI
from fastapi.routing import APIRoute
from starlette.types import Lifespan

from descant_server.api import problems
from descant_server.api.access import AccessMiddleware
from descant_server.api.bodies import StrictRoute
from descant_server.api.calls import Calls
from descant_server.api.metrics import Metrics
from descant_server.api.observing import ObservingMiddleware
from descant_server.api.routes import probes, studies, tokens, transfer, trials
from descant_server.service import Service
from descant_server.settings import Settings

# For the calls whose schema alone would give a body that is refused.
_EXAMPLES: Final = {
    "CreateStudy": {"name": "demo", "space": {"x": {"type": "float", "low": -5, "high": 5}}, "max_trials": 30},
    "UpdateStudy": {"max_trials": 100},
    "Ask": {"worker": "gpu-1"},
    "Tell": {"lease": "LEASE", "value": 0.42},
    "Heartbeat": {"lease": "LEASE", "step": 3, "value": 0.6},
    "AddTrials": {"trials": [{"params": {"x": 1.5}}]},
}


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """The schema, with what the middleware and the error handlers add to every route."""
        schema = super().openapi()
        problem = problems.Problem.model_json_schema(ref_template="#/components/schemas/{model}")
        schema["components"]["schemas"] |= problem.pop("$defs") | {"Problem": problem}
        for name, example in _EXAMPLES.items():
            schema["components"]["schemas"][name]["examples"] = [example]
        schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        schema["security"] = [{"token": []}, {}]
        return schema


def create_app(
    service: Service,
    calls: Calls,
    settings: Settings,
    lifespan: Lifespan[FastAPI] | None = None,
    revocations: int | None = None,
) -> FastAPI:
    """`revocations` is how many tokens had been revoked when the server started, if that was before now."""
    app = _Application(
        title="descant",
        summary="Hyperparameter tuning that needs few trainings and loses none.",
        description="Bodies are JSON. After a 503 or a 507, send the request again as `Retry-After` says.",
        version=version("descant"),
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        responses=problems.DOCUMENTED,
        generate_unique_id_function=_route_name,
        separate_input_output_schemas=False,
        lifespan=lifespan,
    )
    app.router.route_class = StrictRoute
    metrics = Metrics(service)
    for routes in (trials, studies, transfer, tokens):
        routes.add_routes(app.router, service, calls)
    probes.add_routes(app.router, service, calls, metrics)
    problems.answer_with_problems(app)
    revocations = service.tokens.revocations() if revocations is None else revocations
    app.add_middleware(AccessMiddleware, service=service, calls=calls, settings=settings, revocations=revocations)
    app.add_middleware(ObservingMiddleware, metrics=metrics)
    return app


def _route_name(route: APIRoute) -> str:
    return route.name
