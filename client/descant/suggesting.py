"""A trial's `suggest_*` methods, which take Optuna's arguments."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, SupportsFloat, SupportsIndex, TypeVar

from descant.errors import InvalidRequest
from descant.execution.lease import Lease
from descant.support.choices import describe
from descant.support.logs import warn_once
from descant.support.plain import plain
from descant.wire import limits
from descant.wire.base import plain_json, printable, shown
from descant.wire.parsing import parse
from descant.wire.strict_json import canonical
from descant.wire.suggestions import Suggest, range_of, range_of_choices, repeated_value
from descant.wire.trial import TrialInfo

Choice = TypeVar("Choice")


class Suggesting:
    info: TrialInfo
    params: dict[str, Any]
    _lease: Lease | None

    def suggest_float(
        self,
        name: str,
        low: SupportsFloat,
        high: SupportsFloat,
        *,
        step: SupportsFloat | None = None,
        log: bool = False,
    ) -> float:
        """The trial's value for `name`, from `low` to `high`, on a grid if `step` is given."""
        return float(self._suggest(name, {"type": "float", "low": low, "high": high, "step": step, "log": log}))

    def suggest_int(
        self, name: str, low: SupportsIndex, high: SupportsIndex, step: SupportsIndex = 1, log: bool = False
    ) -> int:
        """The trial's value for `name`, among `low`, `low + step`, … up to and including `high`."""
        return int(self._suggest(name, {"type": "int", "low": low, "high": high, "step": step, "log": log}))

    def suggest_categorical(self, name: str, choices: Iterable[Choice]) -> Choice:
        """One of `choices`. Numbers are searched in order of size. The study stores a label for what is not JSON."""
        labelled = _labelled(name, choices)
        label = self._suggest(name, range_of_choices([label for label, _ in labelled.values()]))
        choice: Choice = labelled[canonical(label)][1]
        self.params[name] = choice
        return choice

    def suggest_uniform(self, name: str, low: SupportsFloat, high: SupportsFloat) -> float:
        """Optuna's older spelling of `suggest_float`."""
        return self.suggest_float(name, low, high)

    def suggest_loguniform(self, name: str, low: SupportsFloat, high: SupportsFloat) -> float:
        """Optuna's older spelling of `suggest_float` with `log`."""
        return self.suggest_float(name, low, high, log=True)

    def suggest_discrete_uniform(self, name: str, low: SupportsFloat, high: SupportsFloat, q: SupportsFloat) -> float:
        """Optuna's older spelling of `suggest_float` with `step`."""
        return self.suggest_float(name, low, high, step=q)

    def _suggest(self, name: str, parameter: Mapping[str, Any]) -> Any:
        lease, number = self._lease, self.info.number
        request = _request(name, parameter, lease.token if lease else "none")
        if lease is None or lease.has_ended:  # a record, such as the best trial, which an objective is run on again
            if name not in self.info.params:
                raise InvalidRequest.at([name], f"trial {number} is not being trained here, and never asked for it")
            return repeated_value(name, range_of(request.parameter), self.info.params[name])

        def ask_study() -> Any:
            return lease.connection.suggest(lease.study_id, number, request).value

        suggestions = lease.suggestions
        value = self.params[name] = suggestions.value(name, request.parameter, self.info.params, ask_study)
        given = suggestions.presets.values if suggestions.presets and self.info.origin == "user" else {}
        if name in given and (why := request.parameter.misfit(given[name])):
            warn_once(lease.study_id, f"trial {number} was enqueued with another {name}: {why}. It gets {shown(value)}")
        return value


def _request(name: str, parameter: Mapping[str, Any], token: str) -> Suggest:
    try:
        return parse(Suggest, {"lease": token, "name": name, "parameter": plain(parameter)})
    except InvalidRequest as error:
        path, why = error.fields[0]
        raise (InvalidRequest.at([printable(name), *path[1:]], why) if path[0] == "parameter" else error) from None


def _labelled(name: str, choices: Any) -> dict[str, tuple[Any, Any]]:
    """By the text of its label: each choice's label, and the choice."""
    if isinstance(choices, (set, frozenset)):
        raise InvalidRequest.at([name, "choices"], "are a set, whose order differs between processes; use sorted(...)")
    if isinstance(choices, (str, bytes)) or not isinstance(choices, Iterable):
        raise InvalidRequest.at([name, "choices"], f"must be a list, not {shown(choices)}")
    labelled: dict[str, tuple[Any, Any]] = {}
    for position, choice in zip(range(limits.CHOICES + 1), choices, strict=False):
        label = None
        with suppress(ValueError):
            label = plain_json(plain(choice))
        if label is None and choice is not None:
            label = describe(choice)
            label = f"{label} #{position}" if canonical(label) in labelled else label
        labelled.setdefault(canonical(label), (label, choice))
    return labelled
