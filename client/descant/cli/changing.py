"""The commands that change a study."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from descant.cli import wording
from descant.cli.connection import connected
from descant.cli.options import AsJson, StudyArgument, Url, examples
from descant.cli.output import say, say_json, warn
from descant.errors import InvalidRequest
from descant.files.text import iso_deadline
from descant.wire.base import plural, printable, shown
from descant.wire.parsing import parse
from descant.wire.study import UpdateStudy
from descant.wire.trial import AddTrials, Certify, Invalidate

commands = typer.Typer()

_NO_LIMIT = ("none", "null")


def _limit(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@commands.command(
    epilog=examples(
        "descant update mnist --max-trials 200",
        "descant update mnist --retry-failed",
        "descant update mnist --space study.yaml",
    )
)
def update(
    study: StudyArgument,
    max_trials: Annotated[str | None, _limit("N|none", "The budget. Raising it reopens the study.")] = None,
    max_cost: Annotated[str | None, _limit("X|none", "The budget in the study's cost_unit.")] = None,
    deadline: Annotated[str | None, _limit("TIME|none", "Hand out nothing after it: 2030-01-05T09:30+01:00.")] = None,
    max_running: Annotated[str | None, _limit("N|none", "Trials out at once, over all workers.")] = None,
    target: Annotated[str | None, _limit("X|none", "The value at which to stop.")] = None,
    min_gain: Annotated[str | None, _limit("X|none", "Stop once 20 more trials would gain less than this.")] = None,
    max_stale_trials: Annotated[str | None, _limit("N|none", "Stop after N results with no new best.")] = None,
    trial_timeout: Annotated[str | None, _limit("S|none", "Seconds that an attempt may run.")] = None,
    lease_seconds: Annotated[str | None, _limit("S", "The default length of a lease.")] = None,
    max_attempts: Annotated[str | None, _limit("N", "Attempts of a trial that may end with no result.")] = None,
    max_failures: Annotated[str | None, _limit("N|none", "Failures in a row that pause the study.")] = None,
    status: Annotated[Literal["active", "paused", "finished"] | None, typer.Option(help="The new status.")] = None,
    pause: Annotated[bool, typer.Option("--pause", help="--status paused: workers wait.")] = False,
    resume: Annotated[bool, typer.Option("--resume", help="--status active.")] = False,
    stop: Annotated[bool, typer.Option("--stop", help="--status finished: workers end after their trials.")] = False,
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="Queue failed trials again, free.")] = False,
    space: Annotated[Path | None, typer.Option(metavar="FILE", help="Take the space of this study file.")] = None,
    project: Annotated[str | None, _limit("NAME|none", "Move the study to this project.")] = None,
    attr: Annotated[list[str] | None, _limit("NAME=VALUE", "Set one of the study's attrs. May be repeated.")] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Change a study's limits, status, space, project or attrs."""
    limits = {
        "max_trials": max_trials,
        "max_cost": max_cost,
        "max_running": max_running,
        "target": target,
        "min_gain": min_gain,
        "max_stale_trials": max_stale_trials,
        "trial_timeout": trial_timeout,
        "lease_seconds": lease_seconds,
        "max_attempts": max_attempts,
        "max_failures": max_failures,
    }
    fields = {name: _limit_value(text) for name, text in limits.items() if text is not None}
    if deadline is not None:
        fields["deadline"] = None if deadline.lower() in _NO_LIMIT else iso_deadline(deadline)
    flags = {"paused": pause, "active": resume, "finished": stop}
    statuses = [name for name, is_set in flags.items() if is_set or name == status]
    if len(statuses) > 1:
        raise InvalidRequest("give only one of --pause, --resume, --stop and --status")
    fields |= {"status": statuses[0]} if statuses else {}
    fields |= {"retry_failed": True} if retry_failed else {}
    fields |= {"merge_attrs": _params(attr, {})} if attr else {}
    if project is not None:
        fields["project"] = None if project.lower() in _NO_LIMIT else project
    if not fields and space is None:
        raise InvalidRequest("say what to change, such as --max-trials 100; see: descant update --help")
    file = None
    if space is not None:
        from descant.files.study.file import read_study_file

        file = read_study_file(space)
        for warning in file.warnings:
            warn(warning)
        fields["space"] = file.request.space
    request = parse(UpdateStudy, fields)
    with connected(url) as backend:
        try:
            info = backend.update_study(study, request)
        except InvalidRequest as error:
            raise (file.locate(error) if file else error) from None
    if as_json:
        say_json(info)
    else:
        budget = wording.budget(info) + wording.cost(info)
        say(f"{info.name} is {wording.status(info)}; budget {budget}; {wording.counts(info.counts)}")


def _limit_value(text: str) -> Any:
    """What was typed as a number or None. Anything else stays text, for the request's own check to refuse."""
    if text.lower() in _NO_LIMIT:
        return None
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


@commands.command(epilog=examples("descant delete mnist", "descant delete mnist --yes"))
def delete(
    study: StudyArgument,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask, even on a terminal.")] = False,
    url: Url = None,
) -> None:
    """Delete a study and all its trials, for good."""
    with connected(url) as backend:
        info = backend.get_study(study)
        what = f"{info.name} and its {plural(sum(info.counts.model_dump().values()), 'trial')}"
        if not yes and sys.stdin.isatty():
            typer.confirm(printable(f"Delete {what}?"), abort=True, err=True)
        backend.delete_study(info.id)
    say(f"Deleted {what}")


@commands.command(epilog=examples("descant enqueue mnist lr=0.003 optimizer=adam 'layers=[64,64]'"))
def enqueue(
    study: StudyArgument,
    values: Annotated[
        list[str], typer.Argument(metavar="NAME=VALUE", help="Parameters left out take their start values.")
    ],
    repeat: Annotated[bool, typer.Option("--repeat", help="Train the point even if the study knows it.")] = False,
    tolerance: Annotated[float | None, typer.Option(metavar="X", help="Train it to this tolerance.")] = None,
    fidelity: Annotated[float | None, typer.Option(metavar="X", help="Train it this far. Default: in full.")] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Queue a point of your own, ahead of the search."""
    with connected(url) as backend:
        info = backend.get_study(study)
        params = _params(values, info.space)
        if info.fidelity and fidelity is None:  # it may be given like a parameter
            fidelity = params.pop(info.fidelity["name"], None)
        row = {"params": params, "repeat": repeat, "tolerance": tolerance, "fidelity": fidelity}
        answer = backend.add_trials(info.id, parse(AddTrials, {"trials": [row]}))
    if as_json:
        say_json(answer)
        return
    for trial in answer.trials:
        again = "" if trial.state == "queued" else "; add --repeat to train it again"
        point = wording.assignments(trial.params or params) + wording.level(info, trial.fidelity)
        say(f"Trial {trial.number} is {trial.state}: {point}{again}")


def _params(assignments: list[str], space: dict[str, dict[str, Any]]) -> dict[str, Any]:
    params: dict[str, Any] = {}
    for assignment in assignments:
        if "=" not in assignment:
            raise InvalidRequest(f"{shown(assignment)} has no value; write NAME=VALUE")
        declared = (name for name in space if assignment.startswith(f"{name}="))  # a name may hold an equals sign
        name = max(declared, key=len, default=assignment.partition("=")[0])
        if name in params:
            raise InvalidRequest(f"{name} is given twice; keep one")
        params[name] = _value(assignment[len(name) + 1 :], space.get(name, {}).get("choices"))
    return params


def _value(text: str, choices: list[Any] | None) -> Any:
    """JSON, or else text. `1` is the choice `"1"` only if there is no choice `1`."""
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        value = text if choices is not None and text in choices else _limit_value(text)
    return text if choices is not None and value not in choices and text in choices else value


@commands.command(epilog=examples("descant invalidate mnist 17 --retry"))
def invalidate(
    study: StudyArgument,
    number: Annotated[int, typer.Argument(metavar="TRIAL", min=0, help="The trial's number.")],
    retry: Annotated[bool, typer.Option("--retry", help="Queue the point once more, as a new trial.")] = False,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Withdraw a result that turned out to be wrong."""
    with connected(url) as backend:
        trial = backend.invalidate(study, number, Invalidate(retry=retry))
    if as_json:
        say_json(trial)
    else:
        say(f"Trial {trial.number} is {trial.state}{', and its point is queued again' if retry else ''}")


@commands.command(epilog=examples("descant certify mnist && descant run mnist.yaml"))
def certify(
    study: StudyArgument,
    number: Annotated[
        int | None, typer.Argument(metavar="TRIAL", min=0, help="With several objectives, a trial on the front.")
    ] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Check whether a small change improves the best point.

    Queues one poll around the best point and raises the budget by its size. Workers train those trials
    first, and `descant show` then prints the certificate.
    """
    with connected(url) as backend:
        info = backend.get_study(study)
        answer = backend.certify(info.id, parse(Certify, {} if number is None else {"number": number}))
        if as_json:
            say_json(answer)
        elif not answer.trials and (certificate := backend.get_state(info.id).certificate):
            say(f"Certificate ({certificate.kind}): {certificate.summary}")
        else:
            centre = "the best point" if number is None else f"trial {number}"
            say(f"Queued {plural(len(answer.trials), 'trial')} around {centre}.")
            say(f"Train them with descant run or your own workers, then see: descant show {wording.word(info)}")
