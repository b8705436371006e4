"""A W&B sweep file as the fields of a study file."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final

from descant.errors import FieldError, InvalidRequest
from descant.files.document import Document, FieldPath
from descant.files.wandb.space import SweepSpace, as_meant, is_number
from descant.wire import limits
from descant.wire.base import shown, suggest
from descant.wire.study import NEEDS_ONE_OBJECTIVE

_METHODS: Final = {"bayes": "auto", "random": "random", "grid": "grid"}
_DEFAULT_COMMAND: Final = ["${env}", "${interpreter}", "${program}", "${args}"]
_AS_IN_A_STUDY: Final = ("name", "require")
_READ: Final = (
    *_AS_IN_A_STUDY,
    "method",
    "metric",
    "metrics",
    "parameters",
    "early_terminate",
    "run_cap",
    "program",
    "command",
)
_LABELS: Final = ("description", "apiVersion", "kind")
_ACCOUNT: Final = ("entity", "project")
_REFUSED: Final = {
    "controller": "leave it out, since descant picks the trials",
    "scheduler": "leave it out, and start `descant run` wherever trials should run",
    "job": "name the training script with program or command",
    "image_uri": "start `descant run` inside that image",
}
_ORIGINS: Final[dict[FieldPath, FieldPath]] = {
    ("space",): ("parameters",),
    ("max_trials",): ("run_cap",),
    ("metric",): ("metric", "name"),
    ("target",): ("metric", "target"),
    ("objectives",): ("metrics",),
    ("pruner",): ("early_terminate",),
}


def is_sweep(data: dict[str, Any]) -> bool:
    """Whether a file is meant as a sweep, be it with mistakes."""
    if "space" in data:
        return False
    parameters = data.get("parameters")
    members = parameters.values() if isinstance(parameters, dict) else ()
    if any(isinstance(member, dict) and member.keys() & {"low", "high", "choices"} for member in members):
        return False
    return "parameters" in data or "program" in data or as_meant(data).get("method") == "bayes"


def study_fields(document: Document) -> tuple[dict[str, Any], dict[FieldPath, FieldPath]]:
    """The equivalent study file, and the sweep's field behind each of its own. Reports every fault at once."""
    sweep = {key: value for key, value in as_meant(document.data).items() if value is not None}
    space = SweepSpace(document)
    fields: dict[str, Any] = {key: sweep[key] for key in _AS_IN_A_STUDY if key in sweep}
    faults = _check_keys(document, sweep)
    parts: list[Callable[[Document, dict[str, Any]], dict[str, Any]]] = [_search, _objective, _pruner, _command]
    for part in parts:
        try:
            fields |= part(document, sweep)
        except InvalidRequest as error:
            faults += error.fields
    if "parameters" in sweep:
        space.add(("parameters",), sweep["parameters"])
    elif not faults:
        faults.append(FieldError(("parameters",), "is required; add it"))
    if faults := faults + space.faults:
        raise InvalidRequest(document.describe_all(faults), faults)
    groups = {"groups": space.groups} if space.groups else {}
    return {**fields, "args": "wandb", **groups, "space": space.space}, _ORIGINS | space.origins


def _check_keys(document: Document, sweep: dict[str, Any]) -> list[FieldError]:
    faults = []
    for key in sweep:
        if key in _ACCOUNT:
            document.warn((key,), f"is not used; set WANDB_{key.upper()} if the runs should carry it")
        elif key in _REFUSED:
            faults.append(FieldError((key,), f"has no equal in descant; {_REFUSED[key]}"))
        elif key not in _READ + _LABELS:
            faults.append(FieldError((key,), f"unknown field; {suggest(key, _READ + _LABELS + _ACCOUNT)}"))
    return faults


def _search(document: Document, sweep: dict[str, Any]) -> dict[str, Any]:
    if sweep.get("method") == "custom":
        raise document.error(("method",), "custom has no equal in descant; use bayes, random or grid")
    budget = {"max_trials": sweep["run_cap"]} if "run_cap" in sweep else {}
    return {"method": _METHODS[document.word(("method",), sweep.get("method", "bayes"), _METHODS)], **budget}


def _objective(document: Document, sweep: dict[str, Any]) -> dict[str, Any]:
    if "metrics" in sweep:
        if "metric" in sweep:
            document.warn(("metric",), "is not used, since there are metrics")
        return _objectives(document, sweep["metrics"])
    if "metric" not in sweep:
        document.warn(
            ("metric",), "is missing, and each trial needs a result; add metric: {name: ...}, or use --metric"
        )
        return {}
    return _metric(document, ("metric",), sweep["metric"])


def _objectives(document: Document, metrics: Any) -> dict[str, Any]:
    if not isinstance(metrics, list) or not metrics:
        raise document.error(("metrics",), "must be a list; write it like [{name: accuracy, goal: maximize}, ...]")
    fields = [_metric(document, ("metrics", index), each) for index, each in enumerate(metrics)]
    if len(fields) == 1:
        return fields[0]
    objectives: dict[str, str] = {}
    for index, each in enumerate(fields):
        if "target" in each:
            raise document.error(("metrics", index, "target"), NEEDS_ONE_OBJECTIVE)
        if not isinstance(each["metric"], str) or each["metric"] in objectives:
            raise document.error(("metrics", index, "name"), "must be text, and differ from the other metrics' names")
        objectives[each["metric"]] = each.get("direction", "minimize")
    return {"objectives": objectives}


def _metric(document: Document, path: FieldPath, given: Any) -> dict[str, Any]:
    if isinstance(given, str):
        return {"metric": given}
    known = ["name", "goal", "target", "impute", "impute_while_running"]
    metric = as_meant(document.mapping(path, given, known))
    if metric.get("impute", "worst") != "worst":
        raise document.error((*path, "impute"), "has no equal in descant, which ranks failed trials last; leave it out")
    if metric.get("impute_while_running", False) not in (False, "false"):
        message = "has no equal in descant, which already allows for running trials; leave it out"
        raise document.error((*path, "impute_while_running"), message)
    if metric.get("name") is None:
        raise document.error((*path, "name"), "is required; add the name that the script logs")
    direction = document.word((*path, "goal"), metric.get("goal", "minimize"), ["minimize", "maximize"])
    target = {} if metric.get("target") is None else {"target": metric["target"]}
    return {"metric": metric["name"], "direction": direction, **target}


def _pruner(document: Document, sweep: dict[str, Any]) -> dict[str, Any]:
    """Hyperband's brackets are the rungs: the `s` steps `max_iter` / `eta`^k, or else `min_iter` × `eta`^k."""
    if "early_terminate" not in sweep:
        return {}
    path = ("early_terminate",)
    known = ["type", "min_iter", "max_iter", "s", "eta", "strict"]
    given = as_meant(document.mapping(path, sweep["early_terminate"], known))
    rule: dict[str, Any] = {"eta": 3} | {key: value for key, value in given.items() if value is not None}
    document.word((*path, "type"), rule.get("type", "hyperband"), ["hyperband"])
    for key, least in {"eta": limits.REDUCTION_FACTOR, "min_iter": 1, "max_iter": 1, "s": 1}.items():
        if not is_number(value := rule.get(key, least)) or not least <= value <= limits.LARGEST_INTEGER:
            raise document.error((*path, key), f"must be a number from {least} to 2^53, not {shown(value)}")
        if key != "eta" and value != int(value):
            raise document.error((*path, key), f"must be a whole number, not {value}")
    eta = rule["eta"]
    brackets: list[int] = []
    if "max_iter" in rule and "s" in rule:
        step = rule["max_iter"]
        while len(brackets) < rule["s"] and (step := step / eta) >= 1:
            brackets.append(int(step))
    elif "min_iter" not in rule:
        raise document.error(path, "needs min_iter, or max_iter and s; add the first step at which a run may stop")
    elif "max_iter" not in rule:
        return {"pruner": {"type": "asha", "min_resource": rule["min_iter"], "reduction_factor": eta}}
    else:
        step = rule["min_iter"]
        while step < rule["max_iter"]:
            brackets.append(int(step))
            step *= eta
    if not brackets:
        raise document.error((*path, "max_iter"), "leaves no bracket below it; raise it, or leave early_terminate out")
    rungs = sorted(set(brackets))
    return {"pruner": {"type": "asha", "min_resource": rungs[0], "reduction_factor": eta, "rungs": rungs}}


def _command(document: Document, sweep: dict[str, Any]) -> dict[str, Any]:
    if "command" not in sweep and "program" not in sweep:
        return {}
    template = sweep.get("command") or _DEFAULT_COMMAND
    if not isinstance(template, list):
        return {"command": template}  # refused as it is in any study file
    if "${program}" in template and not isinstance(sweep.get("program"), str):
        raise document.error(("program",), "must name the script that ${program} stands for; add its path")
    return {"command": [sweep["program"] if argument == "${program}" else str(argument) for argument in template]}
