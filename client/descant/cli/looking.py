"""The commands that read studies."""

import heapq
import itertools
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Annotated, Any, NoReturn

import typer

from descant import fronts
from descant.cli import wording
from descant.cli.connection import NoDatabase, connected
from descant.cli.exits import ExitCode
from descant.cli.options import AsJson, StudyArgument, Url, examples
from descant.cli.output import note, say, say_json, say_json_page
from descant.cli.results import (
    TrialTable,
    confirmed_rival,
    say_confirmation,
    say_found,
    say_front,
    say_picked,
    say_values,
)
from descant.cli.tables import say_fields, say_table
from descant.errors import InvalidRequest, NoBestTrial, NotFound
from descant.execution.workers.progress import forecast_sentence
from descant.transport.connection import Connection
from descant.transport.paging import all_events, all_studies, all_trials
from descant.wire.base import printable, shown, suggest
from descant.wire.confirmation import Confirmation
from descant.wire.costs import amount, cost_note, counts_cost
from descant.wire.space import parse_space
from descant.wire.study import Direction, StudyInfo
from descant.wire.trial import TrialInfo, TrialState

commands = typer.Typer()

_LABELS = ("project", "created_by")
_SETTINGS = (
    "start",
    "start_radius",
    "seed",
    "tolerance",
    "fidelity",
    "pruner",
    "target",
    "min_gain",
    "max_stale_trials",
    "max_running",
    "trial_timeout",
    "checkpoints",
)


@commands.command("list", epilog=examples("descant list", "descant list --url http://host:8080 --json"))
def list_studies(
    project: Annotated[str | None, typer.Option(metavar="NAME", help="Only this project's.")] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """List the studies."""
    try:
        with connected(url) as backend:
            studies = list(all_studies(backend, project))
    except NoDatabase as error:
        note(error.detail)
        studies = []
    else:
        if not studies and not as_json:
            where = f"in the project {shown(project)}" if project else "yet"
            note(f"There are no studies {where}. Start one with: descant run study.yaml")
    if as_json:
        say_json_page(studies)
    elif studies:
        labels = [name for name in _LABELS if any(getattr(study, name) for study in studies)]
        rows = [
            [s.name, wording.status(s), wording.budget(s), wording.found(s), s.method]
            + [getattr(s, name) or "-" for name in labels]
            for s in studies
        ]
        say_table(["NAME", "STATUS", "TRIALS", "BEST", "METHOD", *map(str.upper, labels)], rows, numeric={2, 3})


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
            say_json(backend.get_state(study))
        elif as_json:
            found = backend.get_study(study) if number is None else backend.get_trial(study, number)
            say_json(found)
        elif number is None:
            _say_study(backend, backend.get_study(study))
        else:
            _say_trial(backend.get_study(study), backend.get_trial(study, number))


@commands.command(
    epilog=examples(
        "descant best mnist --json | jq .params > best.json",
        "descant best mnist --by accuracy --within latency=0.05",
        "descant best mnist --against duration",
    )
)
def best(
    study: StudyArgument,
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Pick the trial that is best in this.")] = None,
    within: Annotated[
        list[str] | None, typer.Option(metavar="NAME=X", help="Pick among those no worse than X. May be repeated.")
    ] = None,
    against: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="With one objective: its front against a metric, cost or duration."),
    ] = None,
    direction: Annotated[Direction | None, typer.Option(help="That metric's direction. Default: minimize.")] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Print the best value and its parameters, or the front.

    Numbers have all their digits, but for the table of a front. Exits with 1 if there is no such result yet.
    """
    limits = dict(map(_limit, within or ()))
    with connected(url) as backend:
        info = backend.get_study(study)
        query = fronts.front_query(info, by, limits, against, direction)
        if by or limits:
            try:
                picked = fronts.pick(backend, info, query)
            except NoBestTrial as none:
                _end_with_none(none.detail, as_json)
            say_json(picked) if as_json else say_picked(info, picked, query["against"])
        elif info.best and not (against or direction):
            say_json(info.best) if as_json else say_found(backend, info)
            if rival := confirmed_rival(info, _confirmation(backend, info)):
                note(
                    f"Trial {info.best.number} is not confirmed, and may be lucky. On fresh seeds trial {rival.number} "
                    f"came first: descant show {wording.word(info)} {rival.number}"
                )
        elif (info.best or info.front_size) and (front := list(fronts.all_front(backend, info.id, **query))):
            say_json_page(front) if as_json else say_front(info, front, query["against"])
        else:
            _end_with_none(f"{wording.no_best(info)} (trials: {wording.counts(info.counts)})", as_json)


def _limit(assignment: str) -> tuple[str, float]:
    name, _, limit = assignment.rpartition("=")
    with suppress(ValueError):
        if name := name.rstrip("<> "):
            return name, float(limit)
    raise InvalidRequest(f"--within: {shown(assignment)} is no limit; write it like latency=0.05")


def _end_with_none(why: str, as_json: bool) -> NoReturn:
    if as_json:
        say_json(None)
    note(why)
    raise typer.Exit(ExitCode.FAILED)


@commands.command(epilog=examples("descant trials mnist --sort value --limit 5", "descant trials mnist --state failed"))
def trials(
    study: StudyArgument,
    state: Annotated[TrialState | None, typer.Option(help="Only the trials in this state.")] = None,
    sort: Annotated[
        str, typer.Option(metavar="number|value|NAME", help="By value or an objective: the best full results first.")
    ] = "number",
    limit: Annotated[int | None, typer.Option(min=1, metavar="N", help="Only the first N.")] = None,
    wide: Annotated[bool, typer.Option("--wide", "-w", help="Add the time, constraints and metrics.")] = False,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """List a study's trials."""
    with connected(url) as backend:
        info = backend.get_study(study)
        names, table = fronts.objective_names(info), TrialTable(backend, info)
        if sort not in (known := dict.fromkeys(["number", "value", *names])):
            raise InvalidRequest(f"--sort: cannot be {shown(sort)}; {suggest(sort, known)}")
        found: Iterable[TrialInfo] = all_trials(backend, info.id, state, expected=limit if sort == "number" else None)
        if sort != "number":
            rank = partial(table.rank, sort if sort in names else names[0])
            found = heapq.nsmallest(limit, found, key=rank) if limit else sorted(found, key=rank)
        found = itertools.islice(found, limit)
        if as_json:
            say_json_page(found)
        elif listed := list(found):
            table.say(listed, errors=state == "failed", wide=wide)
        else:
            note(f"{info.name} has no {f'{state} ' if state else ''}trials")


@commands.command(epilog=examples("descant log mnist"))
def log(study: StudyArgument, url: Url = None, as_json: AsJson = False) -> None:
    """List who did what to a study, and when."""
    with connected(url) as backend:
        info = backend.get_study(study)
        events = list(all_events(backend, info.id))
    if as_json:
        say_json_page(events)
    elif events:
        say_table(["WHEN", "WHO", "WHAT"], [[wording.moment(e.at), e.by or "-", e.summary] for e in events], whole=True)
    else:
        note(f"{info.name} has no events")


def _say_study(backend: Connection, study: StudyInfo) -> None:
    from descant.files.study.file import describe_space

    settings = [(name, wording.exact(value)) for name in _SETTINGS if (value := getattr(study, name)) is not None]
    if study.checkpoints:
        settings.append(("keep_checkpoints", "all" if study.keep_checkpoints is None else str(study.keep_checkpoints)))
    state = backend.get_state(study.id)
    if weights := ", ".join(f"{name} (weight {weight:.2f})" for name, weight in state.learned_from.items()):
        settings.append(("learn_from", weights))
    is_open = study.max_trials is None and study.max_cost is None and study.deadline is None
    say_fields(
        [
            ("study", f"{study.name} ({study.id})"),
            *([("project", study.project)] if study.project else []),
            ("status", wording.status(study)),
            ("budget", wording.budget(study) + (" spent, no limit" if is_open else " spent")),
            *([("cost", cost_note(study))] if counts_cost(study) else []),
            *([("deadline", wording.moment(study.deadline))] if study.deadline else []),
            ("trials", wording.counts(study.counts)),
            ("method", f"{study.method}, to {wording.goal(study, study.metric or 'the value')}"),
            *([("repeats", str(study.repeats))] if study.repeats > 1 else []),
            *settings,
            ("created", wording.moment(study.created_at) + (f", by {study.created_by}" if study.created_by else "")),
        ]
    )
    say("\nSpace, as the trials have asked for it so far" if study.by_run else "\nSpace")
    for line in describe_space(parse_space(study.space)) if study.space else ():
        say(f"  {line}")
    if study.require:
        say("\nRules" + "".join(f"\n  {printable(rule)}" for rule in study.require))
    if study.attrs:
        say("\nAttrs")
        say_values(study.attrs)
    if study.best or study.front_size:
        say()
        say_found(backend, study)
    if (confirmation := _confirmation(backend, study)).points:
        say()
        say_confirmation(study, confirmation)
    if study.counts.complete and (forecast := forecast_sentence(backend, study.id)):
        say(f"\nForecast: {forecast}")
    if certificate := state.certificate:
        say(f"\nCertificate ({certificate.kind}): {certificate.summary}")
    if study.detail:
        say(f"\n{wording.about(study, study.detail)}")
    for warning in study.warnings:
        say(f"\nWarning: {warning}")


def _confirmation(backend: Connection, study: StudyInfo) -> Confirmation:
    try:
        return backend.get_confirmation(study.id)
    except NotFound:  # a server of release 0.1
        return Confirmation(points=[], trials=[], summary="")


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
        "Values": dict(zip(study.objectives or (), trial.values or (), strict=False)),
        "Parameters": trial.params,
        "Metrics": trial.metrics,
        "Constraints": trial.constraints,
        "Attrs": trial.attrs,
        "Last interim values": {f"step {point.step}": point.value for point in trial.interim[-10:]},
    }
    for title, values in sections.items():
        if values:
            say(f"\n{title}")
            say_values(values)
    if trial.error:
        say("\nError\n  " + trial.error.expandtabs(4).replace("\n", "\n  "))
