"""Work out a space from the trials of an Optuna study, which never declares one."""

from __future__ import annotations

import itertools
import json
from collections.abc import Sequence
from typing import Any, Final

from descant.errors import InvalidRequest
from descant.files.history import Remarks
from descant.files.optuna_source import OptunaTrial
from descant.wire import limits
from descant.wire.base import printable, shown
from descant.wire.strict_json import canonical

_MOST_PAIRED_PARENTS: Final = 20


def infer_space(trials: Sequence[OptunaTrial], remarks: Remarks) -> dict[str, dict[str, Any]]:
    """The widest range that each parameter had, and the conditions that explain where it is absent."""
    distributions: dict[str, dict[str, None]] = {}
    for trial in trials:
        for name, text in trial.distributions.items():
            distributions.setdefault(name, {})[text] = None
    space = {name: _widest(name, list(map(json.loads, texts)), remarks) for name, texts in distributions.items()}
    # A trial that failed or was pruned may have stopped before it drew every parameter.
    complete = [trial.params for trial in trials if trial.state == "COMPLETE"]
    stopped = [trial.params for trial in trials if trial.state != "COMPLETE"]
    discrete = [name for name, spec in space.items() if spec["type"] != "float"]
    for name, spec in space.items():
        if without := [params for params in complete if name not in params]:
            having = [params for params in complete + stopped if name in params]
            earlier = list(itertools.takewhile(name.__ne__, space))
            if when := find_condition([parent for parent in earlier if parent in discrete], having, without):
                spec["when"] = when
                remarks.note(f"{name} is taken to be active when {shown(when, 200)}, as it was in every trial")
    return space


def _widest(name: str, distributions: list[dict[str, Any]], remarks: Remarks) -> dict[str, Any]:
    kinds = {distribution["name"] for distribution in distributions}
    ranges = [distribution["attributes"] for distribution in distributions]
    if kinds == {"CategoricalDistribution"}:
        choices = {canonical(choice): choice for attributes in ranges for choice in attributes["choices"]}
        return {"type": "categorical", "choices": list(choices.values())}
    if not kinds <= {"IntDistribution", "FloatDistribution"}:
        cure = "create the study with the space that you want, then import into it"
        raise InvalidRequest(printable(f"{remarks.label}: {name} has been {' and '.join(sorted(kinds))}; {cure}"))
    low, high = min(attributes["low"] for attributes in ranges), max(attributes["high"] for attributes in ranges)
    spec = {"type": "int" if kinds == {"IntDistribution"} else "float", "low": low, "high": high}
    if all(attributes["log"] for attributes in ranges):
        spec["log"] = True
    step = ranges[0]["step"]
    if step and all(each["step"] == step and round((each["low"] - low) / step, 9) % 1 == 0 for each in ranges):
        spec |= {} if (spec["type"], step) == ("int", 1) else {"step": step}
    if len(ranges) > 1:
        remarks.note(f"{name} had several ranges, so it gets one that holds them all: {low} to {high}")
    return spec


def find_condition(
    candidates: list[str], having: list[dict[str, Any]], without: list[dict[str, Any]]
) -> dict[str, list[Any]] | None:
    """The one or two parents whose values set the trials with a parameter apart from those without it."""
    values = {
        parent: {canonical(params[parent]): params[parent] for params in having}
        for parent in candidates
        if all(parent in params for params in having)
    }
    # The fewer values a parent takes in all, the less likely it is to split the trials by chance.
    spread = {parent: len({canonical(params.get(parent)) for params in having + without}) for parent in values}
    parents = sorted((parent for parent in values if len(values[parent]) <= limits.CHOICES), key=spread.__getitem__)
    for chosen in itertools.chain(zip(parents), itertools.combinations(parents[:_MOST_PAIRED_PARENTS], 2)):
        if not any(
            all(one in params and canonical(params[one]) in values[one] for one in chosen) for params in without
        ):
            return {parent: [values[parent][text] for text in sorted(values[parent])] for parent in chosen}
    return None
