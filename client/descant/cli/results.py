"""Trials as tables, and what a study has found: its best, its front, and the points that it has confirmed."""

from __future__ import annotations

import shlex
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, Final

from descant.cli import wording
from descant.cli.output import say
from descant.cli.tables import say_fields, say_table
from descant.fronts import all_front, measure, objective_names
from descant.transport.backend import Backend
from descant.wire.base import plural
from descant.wire.confirmation import Confirmation, Confirmed
from descant.wire.costs import amount, counts_cost
from descant.wire.study import StudyInfo
from descant.wire.trial import TrialInfo, is_feasible

_FRONT_ROWS: Final = 12


class TrialTable:
    """A study's trials, with the best or the front marked."""

    def __init__(self, backend: Backend, study: StudyInfo) -> None:
        self._study = study
        if study.objectives:
            bests = list(all_front(backend, study.id))
        else:
            bests = [backend.get_trial(study.id, study.best.number)] if study.best else []
        self._bests = {trial.number for trial in bests}
        self._constraints: Collection[str] = bests[0].constraints if bests else ()  # a feasible trial has them all

    def rank(self, name: str, trial: TrialInfo) -> tuple[bool, float, bool, float]:
        """Values are compared only at one fidelity."""
        study = self._study
        shortfall = abs(study.fidelity["full"] - trial.fidelity) if study.fidelity else 0
        direction = study.objectives[name]["direction"] if study.objectives else study.direction
        loss = (measure(study, trial, name) or 0) * (-1 if direction == "maximize" else 1)
        return trial.state != "complete", shortfall, self._is_infeasible(trial), loss

    def say(self, trials: Sequence[TrialInfo], *, errors: bool, wide: bool) -> None:
        study = self._study
        columns = [("TRIAL", [str(trial.number) for trial in trials])]
        if errors:
            columns.append(("ERROR", [(trial.error or "").strip().rpartition("\n")[2] for trial in trials]))
        else:
            columns.append(("STATE", [self._state(trial) for trial in trials]))
            columns += zip(study.objectives or ["VALUE"], map(list, zip(*map(self._values, trials))))  # noqa: B905
        if study.fidelity:
            columns.append(("FIDELITY", [wording.brief(trial.fidelity) for trial in trials]))
        if counts_cost(study):
            columns.append(("COST", ["-" if trial.cost is None else amount(trial.cost) for trial in trials]))
        if wide:
            seconds = (measure(study, trial, "duration") for trial in trials)
            columns.append(("TIME", ["-" if each is None else wording.duration(each) for each in seconds]))
            columns += _named([trial.constraints for trial in trials], suffix="<=0")
            columns += _named([trial.metrics for trial in trials])
        _say_columns(columns + _named([trial.params for trial in trials], study.space))

    def _is_infeasible(self, trial: TrialInfo) -> bool:
        return not is_feasible(trial.constraints, {*self._constraints, *trial.constraints})

    def _state(self, trial: TrialInfo) -> str:
        return "infeasible" if trial.state == "complete" and self._is_infeasible(trial) else trial.state

    def _values(self, trial: TrialInfo) -> list[str]:
        cells = [wording.loss(measure(self._study, trial, name)) for name in self._study.objectives or ["value"]]
        if trial.state == "pruned" and trial.interim:
            cells[0] = f"{wording.loss(trial.interim[-1].value)}@{trial.interim[-1].step}"
        return [cells[0] + "*" * (trial.number in self._bests), *cells[1:]]


def say_found(backend: Backend, study: StudyInfo) -> None:
    """The best, or a sample of the front from end to end."""
    if best := study.best:
        say(f"Best value {wording.exact(best.value)}{_give_or_take(best.standard_error)} (trial {best.number})")
        say_values(best.params)
    elif study.front_size and (front := list(all_front(backend, study.id))):
        places = sorted({row * (len(front) - 1) // (_FRONT_ROWS - 1) for row in range(_FRONT_ROWS)})
        sample = f", of which these are {len(places)}" if len(places) < len(front) else ""
        say(f"The front has {plural(len(front), 'trial')}{sample}")
        say_front(study, [front[place] for place in places])
        first, second, *_ = map(shlex.quote, objective_names(study))
        say(f"Pick one with: descant best {wording.word(study)} --by {first} --within {second}=LIMIT")


def say_front(study: StudyInfo, trials: Sequence[TrialInfo], against: str | None = None) -> None:
    columns = [("TRIAL", [str(trial.number) for trial in trials])]
    columns += [(name, [wording.loss(measure(study, each, name)) for each in trials]) for name in _axes(study, against)]
    _say_columns(columns + _named([trial.params for trial in trials], study.space))


def say_picked(study: StudyInfo, trial: TrialInfo, against: str | None) -> None:
    values = " ".join(f"{name}={wording.exact(measure(study, trial, name))}" for name in _axes(study, against))
    say(f"Best {values} (trial {trial.number})")
    say_values(trial.params)


def say_confirmation(study: StudyInfo, confirmation: Confirmation) -> None:
    points = confirmation.points
    columns = [("TRIAL", [str(point.number) for point in points])]
    for at, name in enumerate(study.objectives or ["MEAN"]):
        means = (wording.loss(point.means[at]) + _give_or_take(point.standard_errors[at]) for point in points)
        columns.append((name, list(means)))
    columns.append(("RESULTS", [str(len(point.trials)) for point in points]))
    say("Trained again on fresh seeds")
    _say_columns(columns + _named([point.params for point in points], study.space))
    say(confirmation.summary)
    if rival := confirmed_rival(study, confirmation):
        say(f"Trial {rival.number} has")
        say_values(rival.params)


def confirmed_rival(study: StudyInfo, confirmation: Confirmation) -> Confirmed | None:
    """The point that came first on fresh seeds, if the study's best is another, which has had none."""
    points = confirmation.points
    if study.best is None or any(study.best.number in point.trials for point in points):
        return None
    return next((point for point in points if point.feasible), None)


def say_values(values: Mapping[str, Any]) -> None:
    say_fields([(name, wording.exact(value)) for name, value in values.items()], indent="  ")


def _axes(study: StudyInfo, against: str | None) -> list[str]:
    return [*objective_names(study), *([against] if against else [])]


def _give_or_take(standard_error: float | None) -> str:
    return "" if standard_error is None else f" ± {wording.brief(standard_error, digits=2)}"


def _named(
    rows: Sequence[Mapping[str, Any]], names: Iterable[str] = (), suffix: str = ""
) -> list[tuple[str, list[str]]]:
    """A column for each of `names`, or else for each name in the rows."""
    names = names or dict.fromkeys(name for row in rows for name in row)
    return [(name + suffix, [wording.brief(row[name]) if name in row else "-" for row in rows]) for name in names]


def _say_columns(columns: Sequence[tuple[str, list[str]]]) -> None:
    header, cells = zip(*columns, strict=True)
    say_table(header, list(zip(*cells, strict=True)), numeric={0})
