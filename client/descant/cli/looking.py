"""The commands that read studies."""

import heapq
import itertools
from collections.abc import Collection, Iterable
from functools import partial
from typing import Annotated, Any, Literal

import typer

from descant.cli import wording
from descant.cli.connection import NoDatabase, connected
from descant.cli.exits import ExitCode
from descant.cli.options import AsJson, StudyArgument, Url, examples
from descant.cli.output import note, say, say_json, say_json_page
from descant.cli.tables import say_fields, say_table
from descant.transport.backend import Backend
from descant.transport.paging import all_studies, all_trials
from descant.wire.costs import amount, cost_note, counts_cost
from descant.wire.space import parse_space
from descant.wire.study import Best, StudyInfo
from descant.wire.trial import TrialInfo, TrialState, is_feasible

commands = typer.Typer()


_SETTINGS = (
    "start",
    "seed",
    "tolerance",
    "fidelity",
    "pruner",
    "target",
    "max_running",
    "trial_timeout",
    "checkpoints",
)


@commands.command("list", epilog=examples("descant list", "descant list --url http://host:8080 --json"))
def list_studies(url: Url = None, as_json: AsJson = False) -> None:
    """List the studies."""
    try:
        with connected(url) as backend:
            studies = list(all_studies(backend))
    except NoDatabase as error:
        note(error.detail)
        studies = []
    else:
        if not studies and not as_json:
            note("There are no studies yet. Start one with: descant run study.yaml")
    if as_json:
        say_json_page(study.model_dump(mode="json") for study in studies)
    elif studies:
        rows = [
            [s.name, wording.status(s), wording.budget(s), wording.loss(s.best.value if s.best else None), s.method]
            for s in studies
        ]
        say_table(["NAME", "STATUS", "TRIALS", "BEST", "METHOD"], rows, numeric={2, 3})


@commands.command(epilog=examples("descant show mnist", "descant show mnist 17"))
def show(
    study: StudyArgument,
    number: Annotated[int | None, typer.Argument(metavar="TRIAL", min=0, help="A trial's number.")] = None,
    state: Annotated[
        bool, typer.Option("--state", help="Print the search's state as JSON: iterate, step, poll, certificate.")
    ] = False,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Describe a study, or one of its trials."""
    with connected(url) as backend:
        if state:
            say_json(backend.get_state(study).model_dump(mode="json"))
        elif as_json:
            found = backend.get_study(study) if number is None else backend.get_trial(study, number)
            say_json(found.model_dump(mode="json"))
        elif number is None:
            _say_study(backend, backend.get_study(study))
        else:
            _say_trial(backend.get_study(study), backend.get_trial(study, number))


@commands.command(epilog=examples("descant best mnist", "descant best mnist --json | jq .params > best.json"))
def best(study: StudyArgument, url: Url = None, as_json: AsJson = False) -> None:
    """Print the best value and its parameters.

    Numbers have all their digits. Exits with 1 if there is no result yet.
    """
    with connected(url) as backend:
        found = backend.get_study(study)
    if as_json:
        say_json(found.best and found.best.model_dump(mode="json"))
    elif found.best:
        say_best(found.best)
    if found.best is None:
        note(f"{wording.no_best(found)} (trials: {wording.counts(found.counts)})")
        raise typer.Exit(ExitCode.FAILED)


@commands.command(epilog=examples("descant trials mnist --sort value --limit 5", "descant trials mnist --state failed"))
def trials(
    study: StudyArgument,
    state: Annotated[TrialState | None, typer.Option(help="Only the trials in this state.")] = None,
    sort: Annotated[Literal["number", "value"], typer.Option(help="By value: the best full results first.")] = "number",
    limit: Annotated[int | None, typer.Option(min=1, metavar="N", help="Only the first N.")] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """List a study's trials."""
    with connected(url) as backend:
        info = backend.get_study(study)
        constraint_names = _constraint_names(backend, info)
        found: Iterable[TrialInfo] = all_trials(backend, info.id, state, expected=limit if sort == "number" else None)
        if sort == "value":
            rank = partial(_rank, info, constraint_names)
            found = heapq.nsmallest(limit, found, key=rank) if limit else sorted(found, key=rank)
        found = itertools.islice(found, limit)
        if as_json:
            say_json_page(trial.model_dump(mode="json") for trial in found)
        else:
            _say_trials(info, found, state, constraint_names)


def say_best(best: Best) -> None:
    error = "" if best.standard_error is None else f" ± {wording.brief(best.standard_error, digits=2)}"
    say(f"Best value {wording.exact(best.value)}{error} (trial {best.number})")
    _say_values(best.params)


def _constraint_names(backend: Backend, study: StudyInfo) -> Collection[str]:
    """The best trial is feasible, so it has every constraint of its study."""
    return backend.get_trial(study.id, study.best.number).constraints if study.best else ()


def _is_infeasible(trial: TrialInfo, constraint_names: Collection[str]) -> bool:
    return not is_feasible(trial.constraints, {*constraint_names, *trial.constraints})


def _rank(study: StudyInfo, constraint_names: Collection[str], trial: TrialInfo) -> tuple[bool, float, bool, float]:
    """Values are compared only at one fidelity."""
    shortfall = abs(study.fidelity["full"] - trial.fidelity) if study.fidelity else 0
    loss = (trial.value or 0) * (-1 if study.direction == "maximize" else 1)
    return trial.state != "complete", shortfall, _is_infeasible(trial, constraint_names), loss


def _effort(study: StudyInfo, trial: TrialInfo) -> dict[str, str]:
    """The trial's fidelity and cost, where its study has them."""
    cells = {"FIDELITY": wording.brief(trial.fidelity)} if study.fidelity else {}
    return cells | ({"COST": "-" if trial.cost is None else amount(trial.cost)} if counts_cost(study) else {})


def _say_trials(
    study: StudyInfo, found: Iterable[TrialInfo], state: str | None, constraint_names: Collection[str]
) -> None:
    rows, errors, effort = [], [], {}
    for trial in found:
        is_best = study.best is not None and study.best.number == trial.number
        label = "infeasible" if trial.state == "complete" and _is_infeasible(trial, constraint_names) else trial.state
        params = (wording.brief(trial.params[name]) if name in trial.params else "-" for name in study.space)
        effort = _effort(study, trial)
        rows.append([str(trial.number), label, wording.loss(trial.value) + "*" * is_best, *effort.values(), *params])
        errors.append((trial.error or "").strip().rpartition("\n")[2])
    header = ["TRIAL", "STATE", "VALUE", *effort, *study.space]
    if not rows:
        note(f"{study.name} has no {f'{state} ' if state else ''}trials")
    elif state == "failed":
        rows = [[row[0], error, *row[3:]] for row, error in zip(rows, errors, strict=True)]
        say_table(["TRIAL", "ERROR", *header[3:]], rows, numeric={0})
    else:
        say_table(header, rows, numeric={0})


def _say_values(values: dict[str, Any]) -> None:
    say_fields([(name, wording.exact(value)) for name, value in values.items()], indent="  ")


def _say_study(backend: Backend, study: StudyInfo) -> None:
    from descant.files.study.file import describe_space

    settings = [(name, wording.exact(value)) for name in _SETTINGS if (value := getattr(study, name)) is not None]
    if study.checkpoints:
        settings.append(("keep_checkpoints", "all" if study.keep_checkpoints is None else str(study.keep_checkpoints)))
    is_open = study.max_trials is None and study.max_cost is None and study.deadline is None
    say_fields(
        [
            ("study", f"{study.name} ({study.id})"),
            ("status", wording.status(study)),
            ("budget", wording.budget(study) + (" spent, no limit" if is_open else " spent")),
            *([("cost", cost_note(study))] if counts_cost(study) else []),
            *([("deadline", wording.moment(study.deadline))] if study.deadline else []),
            ("trials", wording.counts(study.counts)),
            ("method", f"{study.method}, to {study.direction} {study.metric or 'the value'}"),
            *([("repeats", str(study.repeats))] if study.repeats > 1 else []),
            *settings,
            ("created", wording.moment(study.created_at)),
        ]
    )
    say("\nSpace")
    for line in describe_space(parse_space(study.space)):
        say(f"  {line}")
    if study.best:
        say()
        say_best(study.best)
    if certificate := backend.get_state(study.id).certificate:
        say(f"\nCertificate ({certificate.kind}): {certificate.summary}")
    if study.detail:
        say(f"\n{wording.about(study, study.detail)}")
    for warning in study.warnings:
        say(f"\nWarning: {warning}")


def _say_trial(study: StudyInfo, trial: TrialInfo) -> None:
    base, has_cost = trial.continues, counts_cost(study) and trial.cost is not None
    fields = {
        "trial": trial.number,
        "state": trial.state,
        "value": trial.value,
        "fidelity": trial.fidelity,
        "continues": base and f"trial {base.number}{wording.level(study, base.fidelity)}",
        "cost": f"{amount(trial.cost or 0)} {study.cost_unit}" if has_cost else None,
        "origin": trial.origin,
        "worker": trial.worker,
        "attempts": trial.attempts,
        "seed": trial.seed,
        "tolerance": trial.tolerance,
        "near": trial.near,
        "started": trial.started_at and wording.moment(trial.started_at),
        "finished": trial.finished_at and wording.moment(trial.finished_at),
    }
    say_fields([(name, wording.exact(value)) for name, value in fields.items() if value is not None])
    sections: dict[str, dict[str, Any]] = {
        "Parameters": trial.params,
        "Metrics": trial.metrics,
        "Constraints": trial.constraints,
        "Attrs": trial.attrs,
        "Last interim values": {f"step {point.step}": point.value for point in trial.interim[-10:]},
    }
    for title, values in sections.items():
        if values:
            say(f"\n{title}")
            _say_values(values)
    if trial.error:
        say("\nError\n  " + trial.error.expandtabs(4).replace("\n", "\n  "))
