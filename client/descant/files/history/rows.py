"""A past trial as any source gives it, how it is fitted to a space, and what the user is told of that."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Final, NamedTuple

from descant.errors import InvalidRequest
from descant.support.measurements import checked_values
from descant.wire.base import Params, printable, shown
from descant.wire.parsing import parse
from descant.wire.space import CategoricalSpec, Conditions, OrdinalSpec, ParameterSpec
from descant.wire.study import TOLERANCE, FidelitySpec
from descant.wire.trial import NewTrial, check_attrs

RESULT_STATES: Final = ("complete", "failed", "pruned")
LOCAL_TIMES: Final = "Optuna wrote local times, which are taken to be this machine's; set TZ if they are not"

# The words of Optuna, W&B, MLflow, Ray Tune, Ax, Syne Tune and Vizier.
_STATES: Final = {
    word: state or word
    for state, words in {
        "complete": "complete completed finished done ok success succeeded terminated",
        "failed": "failed fail failure crashed killed error errored infeasible",
        "pruned": "pruned stopped early_stopped",
        "running": "running active in_progress inprogress dispatched stopping",
        "queued": "queued waiting pending scheduled requested candidate staged",
        None: "paused preempting preempted abandoned cancelled canceled stale invalid",  # no verdict on the point
    }.items()
    for word in words.split()
}
_MOST_PLACES_SHOWN: Final = 20


class PastTrial(NamedTuple):
    """A past trial's fields, or why they could not be read. `place` is its line or trial number."""

    place: int
    fields: dict[str, Any] | str
    blanks: Mapping[str, Any] = {}  # the choice that an empty cell stands for, where its parameter is active


def state_of(word: Any) -> str:
    """descant's word for another tool's state, which may be written as `TrialState.FAIL`."""
    if state := _STATES.get(re.sub(r"[ -]", "_", str(word).rpartition(".")[2].lower())):
        return state
    raise InvalidRequest(f"state: cannot be {shown(word)}; use one of {', '.join(RESULT_STATES)}")


@dataclass
class SourceNotes:
    """What the user should know about a source. `unit` counts its rows, and `result` names their value."""

    label: str
    unit: str = "line"
    result: str = "value"
    _general: list[str] = field(default_factory=list)
    _by_row: defaultdict[str, list[int]] = field(default_factory=lambda: defaultdict(list))

    def describe(self, place: int, message: str) -> str:
        where = f"{self.label}:{place}" if self.unit == "line" else f"{self.label}: {self.unit} {place}"
        return printable(f"{where}: {message}")

    def note(self, message: str) -> None:
        self._general.append(printable(f"{self.label}: {message}"))

    def note_row(self, place: int, message: str) -> None:
        self._by_row[message].append(place)

    def lines(self) -> tuple[str, ...]:
        by_row = (f"{self.label}: {self._listed(places)}: {message}" for message, places in self._by_row.items())
        return (*self._general, *map(printable, by_row))

    def _listed(self, places: list[int]) -> str:
        more = f" and {len(places) - _MOST_PLACES_SHOWN:,} more" if len(places) > _MOST_PLACES_SHOWN else ""
        return f"{self.unit}{'s' * (len(places) > 1)} {', '.join(map(str, places[:_MOST_PLACES_SHOWN]))}{more}"


class Fitter:
    def __init__(
        self,
        space: Mapping[str, ParameterSpec] | None,
        fidelity: FidelitySpec | None,
        objectives: Sequence[str],
        notes: SourceNotes,
        empty_as_failed: bool,
    ) -> None:
        """A study that is defined by running has no `space` to fit: a trial has whichever names it asked for."""
        self._space, self._conditions, self._fidelity = space, Conditions(space or {}), fidelity
        self._objectives, self._notes, self._empty_as_failed = objectives, notes, empty_as_failed

    def fit(self, row: PastTrial) -> dict[str, Any] | None:
        """The row as a `NewTrial`'s JSON, or None if it has no result to learn from."""
        if isinstance(row.fields, str):
            raise InvalidRequest(row.fields)
        state = row.fields.get("state") or "complete"
        if state not in RESULT_STATES:
            self._notes.note_row(row.place, f"left out, being {state}")
            return None
        notes: list[str] = []  # told only if the row is taken
        fields = {**row.fields, "params": dict(row.fields["params"])}
        if self._fidelity and self._fidelity.name in fields["params"] and fields.get("fidelity") is None:
            fields["fidelity"] = fields["params"].pop(self._fidelity.name)  # to its source it was a parameter
        params = self._params(fields["params"], row.blanks, notes, may_lack=state != "complete")
        if params is None:
            self._notes.note_row(row.place, f"left out, having {state} before all parameters had values")
            return None
        trial = {**self._result(fields, state, notes), "params": params}
        for note in notes:
            self._notes.note_row(row.place, note)
        return trial

    def _params(self, given: Params, blanks: Mapping[str, Any], notes: list[str], *, may_lack: bool) -> Params | None:
        if self._space is None:
            if not given and not may_lack:
                raise InvalidRequest("no parameter has a value; fill them in")
            return given or None
        params: Params = {}
        faults = [f"{name}: is not in the study's space; add it there" for name in given if name not in self._space]
        missing: list[str] = []
        for name in self._conditions.parents_first:
            spec = self._space[name]
            if not self._conditions.is_active(name, params):
                if name in given:
                    notes.append(f"the value of {name} is not kept, since it is inactive there")
            elif name in given:
                params[name] = value = given[name]
                if isinstance(value, str) and spec.misfit(value):  # macOS keeps accents apart from their letters
                    params[name] = unicodedata.normalize("NFC", value)
                if why := spec.misfit(params[name]):
                    faults.append(f"{name}: {why}")
            elif name in blanks:
                params[name] = blanks[name]
                notes.append(f"{name} has no value, which is taken as its choice {shown(blanks[name])}")
            elif implied := implied_value(spec):
                params[name] = implied[0]
                if spec.has_default:
                    notes.append(f"{name} has no value, so it takes its default, {shown(spec.default)}")
            else:
                missing.append(f"{name}: has no value; fill it in")
        if faults or (missing and not may_lack):
            raise InvalidRequest(". ".join(faults + missing))
        return None if missing else params

    def _result(self, fields: Mapping[str, Any], state: str, notes: list[str]) -> dict[str, Any]:
        trial = {**fields, "params": {}}  # these are checked apart
        if state == "complete" and "value" not in trial and trial.get("values") is None and trial.get("error") is None:
            if not self._empty_as_failed:
                cure = "import such rows as failed with --empty-as-failed (in Python, empty_as_failed=True)"
                raise InvalidRequest(f"{self._notes.result}: is empty; fill it in, or {cure}")
            trial |= {"state": "failed", "error": "it had no result when it was imported"}
            notes.append("imported as failed, since the result is empty")
        try:
            if trial.get("attrs"):
                check_attrs(trial["attrs"])
        except ValueError as error:
            notes.append(f"imported without attrs ({error})")
            del trial["attrs"]
        parsed = parse(NewTrial, trial)
        self._check_level(parsed, notes)
        if parsed.error is not None:
            trial["error"] = parsed.error  # cut to the length that is kept
        elif state == "complete":
            values = checked_values(
                "values", parsed.value if parsed.values is None else parsed.values, self._objectives
            )
            if unusable := [value for value in values if not math.isfinite(value)]:
                notes.append(f"imported as failed, since the result is {unusable[0]}")
        return trial

    def _check_level(self, trial: NewTrial, notes: list[str]) -> None:
        spec, level = self._fidelity, trial.fidelity
        if spec is None:
            if level is not None:
                cure = "give the study one, or import only results in full, without their fidelity"
                raise InvalidRequest(f"fidelity: the study has none, so this could pass for a full result; {cure}")
            return
        if level is None and spec.name == TOLERANCE and trial.tolerance is not None:
            level = max(trial.tolerance, spec.full)
        if level is None:
            notes.append(f"no {spec.name} is given, so it is taken to be full, {spec.level(None)}")
        elif why := spec.misfit(level):
            raise InvalidRequest(f"fidelity: {why}")


def implied_value(spec: ParameterSpec) -> list[Any]:
    """What a trial that does not name the parameter took, in a list that is empty if there is no telling."""
    if spec.has_default:
        return [spec.default]
    if isinstance(spec, (CategoricalSpec, OrdinalSpec)):
        return spec.choices if len(spec.choices) == 1 else []
    return [spec.low] if spec.low is not None and spec.low == spec.high else []
