"""The API's reference page, written from its OpenAPI schema."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from typing import Any, Final, NamedTuple

from markupsafe import Markup

from descant_server.dashboard.rendering import render

Schema = Mapping[str, Any]

_LIMITS: Final = {
    "minimum": "at least {}",
    "exclusiveMinimum": "above {}",
    "maximum": "at most {}",
    "maxLength": "up to {} characters",
    "maxItems": "up to {} items",
    "maxProperties": "up to {} entries",
}
_NOTEWORTHY: Final = 2**31  # larger limits only say what JSON can hold
_BODIES: Final = {
    "create_study": {"name": "demo", "space": {"x": {"type": "float", "low": -5, "high": 5}}, "max_trials": 30},
    "update_study": {"max_trials": 100},
    "ask": {"worker": "gpu-1"},
    "tell": {"lease": "LEASE", "value": 0.42},
    "heartbeat": {"lease": "LEASE", "step": 3, "value": 0.6},
    "release": {"lease": "LEASE"},
    "invalidate": {"retry": True},
    "add_trials": {"trials": [{"params": {"x": 1.5}}]},
    "create_token": {"name": "ci", "role": "write"},
}


class Field(NamedTuple):
    name: str
    kind: Markup
    required: bool
    description: str


class Operation(NamedTuple):
    name: str
    method: str
    path: str
    description: str
    parameters: list[Field]
    body: Markup | None
    answers: list[tuple[str, Markup]]
    example: str


def api_docs_html(schema: Schema) -> str:
    operations = [
        _operation(path, method.upper(), given)
        for path, methods in sorted(schema["paths"].items(), key=lambda item: (not item[0].startswith("/v1"), item[0]))
        for method, given in methods.items()
    ]
    models = {
        name: (model.get("description", ""), list(_fields(model)))
        for name, model in sorted(schema["components"]["schemas"].items())
    }
    return render("api_docs.html", info=schema["info"], operations=operations, models=models)


def _operation(path: str, method: str, given: Schema) -> Operation:
    name, body = given["operationId"], given.get("requestBody")
    parameters = [
        _field(parameter["name"], parameter["schema"], parameter.get("required", False))
        for parameter in given.get("parameters", ())
    ]
    answers = [(status, _content(answer)) for status, answer in given["responses"].items() if status.startswith("2")]
    words = ["curl", *([] if method == "GET" else ["-X", method]), f'"$DESCANT_URL{path.format_map(_Placeholders())}"']
    if body:
        words.append(f"-d '{json.dumps(_BODIES[name])}'" if name in _BODIES else "--data-binary @FILE")
    described = given.get("description", "")
    return Operation(name, method, path, described, parameters, body and _content(body), answers, " ".join(words))


class _Placeholders(dict[str, str]):
    def __missing__(self, name: str) -> str:
        return name.upper()


def _content(message: Schema) -> Markup:
    content: dict[str, Schema] = message.get("content", {})
    schema: Schema = next((medium.get("schema", {}) for medium in content.values()), {})
    remark = message.get("description", "").removeprefix("Successful Response")
    kind = _kind(schema) if "$ref" in schema else ", ".join(content) or "no content"
    return Markup("{}{}").format(kind, f". {remark}" if remark else "")


def _fields(model: Schema) -> Iterator[Field]:
    for name, schema in model.get("properties", {}).items():
        yield _field(name, schema, name in model.get("required", ()))


def _field(name: str, schema: Schema, required: bool) -> Field:
    facts = [
        phrase.format(f"{option[key]:,g}")
        for option in schema.get("anyOf", [schema])
        for key, phrase in _LIMITS.items()
        if abs(option.get(key, _NOTEWORTHY)) < _NOTEWORTHY
    ]
    if schema.get("default") not in (None, [], {}):
        facts.append(f"default `{json.dumps(schema['default'])}`")
    limits = ", ".join(facts)
    sentences = [schema.get("description", ""), f"{limits[:1].upper()}{limits[1:]}." if limits else ""]
    return Field(name, _kind(schema), required, " ".join(filter(None, sentences)))


def _kind(schema: Schema) -> Markup:
    if "$ref" in schema:
        return Markup('<a href="#{0}">{0}</a>').format(schema["$ref"].rpartition("/")[2])
    if options := schema.get("anyOf") or schema.get("oneOf"):
        return Markup(" | ").join(map(_kind, options))
    if "enum" in schema or "const" in schema:
        return Markup(" | ").join(map(json.dumps, schema.get("enum") or [schema["const"]]))
    if schema.get("type") == "array":
        return Markup("list of {}").format(_kind(schema.get("items", {})))
    if isinstance(values := schema.get("additionalProperties"), dict) and values:
        return Markup("map of {}").format(_kind(values))
    kind = schema.get("format") or schema.get("type", "any")
    return Markup(" | ").join([kind] if isinstance(kind, str) else kind)
