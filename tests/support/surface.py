"""All that users' programs may rely on, one item a line. `python -m tests.support.surface` lists the new items."""

import importlib
import inspect
import os
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import httpx2
import typer

import descant
from descant import oracle
from descant.cli.app import app
from descant.wire import confirmation, events, forecast, study, trial
from tests.support.servers import Server

LISTED = Path(__file__).parents[1] / "public_surface.txt"

_OTHER_MODULES = {
    "descant.oracle": oracle.__all__,
    "descant.integrations.optuna": ["DescantSampler"],
    "descant.integrations.ray": ["DescantSearch"],
    "descant.integrations.sklearn": ["DescantSearchCV"],
    "descant.integrations.distributed": ["optimize"],
    "descant.integrations.hydra": ["current_trial"],
    "descant.integrations.transformers": ["DescantCallback", "search"],
    **{f"descant.integrations.{name}": ["DescantCallback"] for name in ("keras", "lightgbm", "lightning", "xgboost")},
}
_QUIET = {"KERAS_BACKEND": "torch", "HF_HUB_OFFLINE": "1", "HF_HUB_DISABLE_TELEMETRY": "1"}
_NEVER_CONSTRUCTED = [descant.Study, descant.Trial, oracle.Solution]  # users are only ever given these
_ANSWERS = [study.StudyInfo, study.Best, study.SearchState, study.Certificate, study.Importance, trial.TrialInfo]
_ANSWERS += [confirmation.Confirmed, events.Event, forecast.Forecast]


def surface(server_url):
    schema = httpx2.get(f"{server_url}/openapi.json", trust_env=False, timeout=120).json()
    return {*_python(), *_http(schema), *_commands("descant", typer.main.get_command(app))}


def listed():
    return set(LISTED.read_text().splitlines())


def _python():
    for module_name, names in {"descant": descant.__all__, **_OTHER_MODULES}.items():
        with TemporaryDirectory() as home, patch.dict(os.environ, _QUIET, KERAS_HOME=home):
            module = importlib.import_module(module_name)
        for name in names:
            yield from _member(f"python {module_name}.{name}", getattr(module, name))
    for answer in _ANSWERS:
        yield from (f"python {answer.__name__}.{name}" for name in answer.model_fields)


def _member(label, item):
    yield label
    if inspect.isclass(item) and issubclass(item, descant.DescantError):
        yield f"{label} code={item.code}"
    elif inspect.isclass(item):
        if item not in _NEVER_CONSTRUCTED:
            yield from _arguments(label, item)
        for kind in (kind for kind in item.__mro__ if kind.__module__.startswith("descant")):
            for name in [*vars(kind), *inspect.get_annotations(kind)]:
                if not name.startswith("_") and not name.endswith("_request"):  # scikit-learn adds set_fit_request
                    yield from _member(f"{label}.{name}", getattr(item, name, None))
    elif inspect.isfunction(item):
        yield from _arguments(label, item)


def _arguments(label, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name != "self":
            positional = parameter.kind is parameter.POSITIONAL_OR_KEYWORD
            yield f"{label}({f'{position}: ' * positional}{parameter.name})"


def _http(schema):
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            yield f"http {method.upper()} {path}"
            queries = (parameter["name"] for parameter in operation.get("parameters", ()) if parameter["in"] == "query")
            yield from (f"http {method.upper()} {path}?{name}" for name in queries)
    for name, model in schema["components"]["schemas"].items():
        for field, shape in model.get("properties", {}).items():
            yield f"http {name}.{field}"
            values = (value for option in shape.get("anyOf", [shape]) for value in option.get("enum", ()))
            yield from (f"http {name}.{field}={value}" for value in values)


def _commands(label, command):
    yield f"cli {label}"
    for parameter in command.params:
        yield from (f"cli {label} {flag}" for flag in [*parameter.opts, *parameter.secondary_opts] if flag[0] == "-")
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _commands(f"{label} {name}", subcommand)


if __name__ == "__main__":
    with Server("sqlite://") as server:
        LISTED.write_text("".join(f"{line}\n" for line in sorted(listed() | surface(server.url))))
