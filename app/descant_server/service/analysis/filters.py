"""Read what a person types to filter or sort a study's trials."""

from __future__ import annotations

import math
import re
import shlex
from collections.abc import Iterator
from typing import Any, Final

from descant.wire import strict_json
from descant.wire.base import shown, storable, suggest
from descant_server.service.open_study import OpenStudy
from descant_server.store.trial_table import COLUMNS, OPERATORS, Comparison, Field, Term

_MOST_TERMS: Final = 10
_TEXT_COLUMNS: Final = ("state", "origin", "worker")
_SIGNS: Final = re.compile(rf"\s*(==|{'|'.join(OPERATORS)})\s*")


def field_named(study: OpenStudy, name: str) -> Field:
    """A bare name is a column, a parameter, an objective or else a metric.

    `params.NAME`, `values.NAME` and `metrics.NAME` are never mistaken.
    """
    name, space, objectives = storable(name), study.definition.spec.space, study.definition.names
    column, dot, key = name.partition(".")
    if not dot or not (column in ("params", "metrics") or (column == "values" and key in objectives)):
        if name in COLUMNS:
            return Field(name)
        column, key = "params" if name in space else "values" if name in objectives else "metrics", name
    if column == "values":
        return Field(column, str(at)) if (at := objectives.index(key)) else Field("value")
    return Field(column, key)


def choices_of(study: OpenStudy, field: Field) -> list[Any]:
    parameter = study.definition.spec.space.get(field.key or "") if field.column == "params" else None
    return list(getattr(parameter, "choices", ()))


def read_terms(study: OpenStudy, search: str) -> tuple[Term, ...]:
    return tuple(_term(study, text) for text in _split(storable(search))[:_MOST_TERMS])


def doubts(study: OpenStudy, terms: tuple[Term, ...], metrics: list[str]) -> Iterator[str]:
    """Why a term that looks like a comparison is none. It may read every trial, so it is for when nothing matches."""
    for term in terms:
        name, sign, given = _parts(term.text)
        field = field_named(study, name)
        if not (name and sign):
            continue
        if field.column in ("metrics", "params") and not study.table.has(field):
            known = [*study.definition.names, *study.definition.spec.space, *metrics, *COLUMNS]
            why = f"no trial has {shown(name)}; {suggest(name, dict.fromkeys(known))}"
        elif term.comparison or term.choice:
            continue
        elif choices := choices_of(study, field):
            why = f"{name} has no such choice; {suggest(given, map(_spelt, choices))}"
        else:
            why = f"{name} takes only =" if field.column in _TEXT_COLUMNS else f"{shown(given)} is not a number"
        yield f"{shown(term.text)} was looked for as text, because {why}"


def _split(search: str) -> list[str]:
    """The terms as they were typed. Spaces around a sign end none."""
    try:
        words = shlex.split(search)
    except ValueError:  # a quote that is still being typed, or an apostrophe
        words = search.split()
    terms: list[str] = []
    for word in words:
        if terms and (_SIGNS.match(word) or terms[-1].endswith(tuple(OPERATORS))):
            terms[-1] += f" {word}"
        else:
            terms.append(word)
    return terms


def _parts(text: str) -> list[str]:
    return [*_SIGNS.split(text, maxsplit=1), "", ""][:3]


def _term(study: OpenStudy, text: str) -> Term:
    name, sign, given = _parts(text)
    field, sign = field_named(study, name), sign.replace("==", "=")
    if not (name and sign):
        return Term(text)
    if field.column in _TEXT_COLUMNS:
        return Term(text, Comparison(field, sign, given) if sign == "=" else None)
    for choice in choices_of(study, field) if sign == "=" else ():
        if given in (choice, strict_json.dumps(choice)):
            return Term(text, choice={field.key or "": choice})
    try:
        return Term(text, Comparison(field, sign, float(given)) if math.isfinite(float(given)) else None)
    except ValueError:
        return Term(text)


def _spelt(choice: Any) -> str:
    return choice if isinstance(choice, str) else strict_json.dumps(choice)
