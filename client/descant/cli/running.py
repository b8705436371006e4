"""The commands that create a study from a file, and work on one."""

import re
import shlex
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Final

import typer

from descant.cli import exits, wording
from descant.cli.connection import connected
from descant.cli.options import AsJson, Url, examples, is_study_file, study_name, study_names
from descant.cli.output import note, say, say_json, warn
from descant.errors import DescantError, InvalidRequest, NotFound, StudyMismatch, Unavailable
from descant.execution import unsaved
from descant.execution.runner.options import WorkerOptions, check_runnable
from descant.files.study.command import ArgsStyle, Command, declared_names
from descant.transport.connection import Connection
from descant.wire import limits
from descant.wire.base import shown
from descant.wire.parsing import parse
from descant.wire.study import CreateStudy, Joined

if TYPE_CHECKING:
    from descant.files.study.file import StudyFile

commands = typer.Typer()

_GRACE: Final = 10.0
_LOGS: Final = Path("descant-logs")
_DEVICES: Final = re.compile(r"[\w/-]+(\+[\w/-]+)*")


def _check_seconds(seconds: float | None) -> float | None:
    if seconds is not None and not 0 <= seconds <= limits.LONGEST_SECONDS:
        raise typer.BadParameter(f"must be a number of seconds from 0 up, not {seconds}")
    return seconds


def _seconds(text: str) -> object:
    return typer.Option(metavar="S", callback=_check_seconds, help=text)


File = Annotated[Path, typer.Argument(metavar="FILE", help="A study file in YAML or JSON, or a W&B sweep file.")]
Argv = Annotated[list[str] | None, typer.Argument(metavar="-- COMMAND", help="The program and its arguments.")]
Name = Annotated[str | None, typer.Option("--name", metavar="NAME", help="The study's name, in place of the file's.")]
Project = Annotated[str | None, typer.Option(metavar="NAME", help="The study's project, in place of the file's.")]
LearnFrom = Annotated[
    list[str] | None,
    typer.Option(
        metavar="STUDY",
        help="An earlier study whose results guide this one. May be repeated.",
        autocompletion=study_names,
    ),
]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", min=1, max=1024, metavar="N", help="Trials at once. Default: 1, or one for each GPU."),
]
Trials = Annotated[
    int | None, typer.Option("--trials", "--count", min=1, metavar="N", help="Run the command at most N times here.")
]
Timeout = Annotated[
    float | None, _seconds("Start no trial after S seconds. The study's trial_timeout limits a single trial.")
]
Gpus = Annotated[
    str | None, typer.Option(metavar="0,1,...", help="A CUDA_VISIBLE_DEVICES for each job; 0+1,2+3 gives two each.")
]
Metric = Annotated[
    str | None, typer.Option(metavar="NAME", help="The name to read in the output. Default: the study's, else loss.")
]
Step = Annotated[
    str | None, typer.Option(metavar="NAME", help="The printed counter, such as epoch, that marks an interim result.")
]
Args = Annotated[ArgsStyle | None, typer.Option(help="How parameters are appended. Default: flags, --name=value.")]
Leave = Annotated[bool, typer.Option("--leave", help="End once the budget is handed out, so that no machine idles.")]
Wait = Annotated[float | None, _seconds("Wait this long for a server that is not up yet.")]
Grace = Annotated[float, _seconds("Seconds between SIGTERM and SIGKILL, for a checkpoint.")]
Logs = Annotated[Path, typer.Option(metavar="FOLDER", help="Where each trial's output is kept.")]


@commands.command(
    epilog=examples(
        "descant run study.yaml",
        "descant run study.yaml --gpus 0,1,2,3 -- python train.py",
        "descant run sweep.yaml --trials 20",
    )
)
def run(
    file: File,
    argv: Argv = None,
    jobs: Jobs = None,
    trials: Trials = None,
    timeout: Timeout = None,
    gpus: Gpus = None,
    metric: Metric = None,
    step: Step = None,
    args: Args = None,
    name: Name = None,
    project: Project = None,
    learn_from: LearnFrom = None,
    confirm: Annotated[
        bool, typer.Option("--confirm", help="At the end, train the 3 best points again on 3 fresh seeds each.")
    ] = False,
    leave: Leave = False,
    wait: Wait = None,
    grace: Grace = _GRACE,
    logs: Logs = _LOGS,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Tune a command: create or join a study, and work on it.

    The command gets each parameter as --name=value, or wherever it says {name}, and prints a line such as
    loss=0.12. Run the same line again to resume, or on more machines with the same --url.
    """
    from descant.cli.working import work_on

    study_file = _read(file)
    command = study_file.command.overridden(argv=argv or (), metric=metric, args=args, step=step)
    command = command.reading(study_file.request.objectives)
    check_runnable(command, study_file.declared, file.parent)
    options = _options(command, jobs, trials, timeout, gpus, leave, grace, logs, url)
    with connected(url, create=True, wait=wait, patient=True) as backend:
        joined = _create(backend, file, study_file, command, learn_from, name=name, project=project, metric=metric)
        verb = "Created" if joined.created else "Joined"
        work_on(backend, joined.study, options, verb, confirm=confirm, as_json=as_json)


@commands.command(epilog=examples("descant create study.yaml --url http://host:8080"))
def create(
    file: File,
    name: Name = None,
    project: Project = None,
    learn_from: LearnFrom = None,
    wait: Wait = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Create or join a study, and run nothing.

    The file's command is not stored: each worker is told its own.
    """
    study_file = _read(file)
    with connected(url, create=True, wait=wait) as backend:
        joined = _create(backend, file, study_file, study_file.command, learn_from, name=name, project=project)
    study, command = joined.study, study_file.command
    if as_json:
        say_json(study)
        return
    say(f"{'Created' if joined.created else 'Joined'} {study.name} ({study.id}) at {backend.location}")
    if command.args == "wandb":
        note(f"Work on it with: {shlex.join(['descant', 'run', str(file), *(['--name', name] if name else [])])}")
        return
    words = ["--args", command.args] if command.args != "flags" else []
    words += ["--step", command.step] if command.step else []
    words += ["--", *(command.argv or ["COMMAND..."])]
    note(f"Work on it with: descant work {wording.word(study)} {shlex.join(words)}")


@commands.command(epilog=examples("descant work mnist --url http://host:8080 -- python train.py"))
def work(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="The study's name or id.", autocompletion=study_names)],
    argv: Argv = None,
    jobs: Jobs = None,
    trials: Trials = None,
    timeout: Timeout = None,
    gpus: Gpus = None,
    metric: Metric = None,
    step: Step = None,
    args: Args = None,
    leave: Leave = False,
    wait: Annotated[float | None, _seconds("Wait this long for the server and the study to appear.")] = None,
    grace: Grace = _GRACE,
    logs: Logs = _LOGS,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Run a command for the trials of an existing study."""
    from descant.cli.working import work_on

    if is_study_file(study):
        raise InvalidRequest(f"{study} is a file; work on its study with: descant run {shlex.quote(study)}")
    command = Command().overridden(argv=argv or (), metric=metric, args=args, step=step)
    options = _options(command, jobs, trials, timeout, gpus, leave, grace, logs, url)
    deadline = time.monotonic() + (wait or 0)
    with connected(url, create=bool(wait), wait=wait, patient=True) as backend:
        while True:
            try:
                info = backend.get_study(study)
                break
            except NotFound:
                if time.monotonic() >= deadline:
                    raise
                time.sleep(0.5)
        if info.by_run:
            cure = "work on it with study.optimize, or declare a space in a study file"
            raise InvalidRequest(
                f"{info.name} learns its space from trial.suggest_*, which a command can't call; {cure}"
            )
        check_runnable(command, declared_names(info.space, info.fidelity))
        work_on(backend, info, options, "Joined", as_json=as_json)


@commands.command(epilog=examples("descant recover --url http://host:8080"))
def recover(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE", exists=True, help="Default: all that this machine's workers have kept."),
    ] = None,
    url: Url = None,
) -> None:
    """Tell the results that workers could not, with no second training."""
    from descant.execution import lease

    paths = files or unsaved.files()
    records = list(unsaved.read(paths))
    if not paths:
        say(f"There are no unsaved results in {unsaved.folder()}")
    code = exits.ExitCode.FAILED if len(records) < len(paths) else exits.ExitCode.OK
    for path, record in records:
        try:
            # Never the file's own URL: this token may be for another server.
            with connected(url) as backend:
                lease.recover(backend, path, record)
        except Unavailable:
            raise
        except DescantError as error:
            cure = f"It is from {record.location}; if its study is gone for good, delete the file"
            warn(f"{record}. That stays unsaved in {path}: {error.detail}. {cure}")
            code = exits.for_error(error)
    raise typer.Exit(code)


def _read(file: Path) -> "StudyFile":
    from descant.files.study.file import describe_space, read_study_file

    study_file = read_study_file(file)
    for warning in study_file.warnings:
        warn(warning)
    if study_file.is_sweep:
        note("\n  ".join(["The sweep's space:", *describe_space(study_file.request.space)]))
    return study_file


def _create(
    backend: Connection,
    file: Path,
    study_file: "StudyFile",
    command: Command,
    learn_from: list[str] | None,
    **overrides: object,
) -> Joined:
    request = study_file.request
    overrides["learn_from"] = list(map(study_name, learn_from)) if learn_from else None
    if given := {field: value for field, value in overrides.items() if value is not None}:
        request = parse(CreateStudy, request.model_dump(exclude_unset=True) | given)
    try:
        return _join(backend, request, command)
    except InvalidRequest as error:
        is_typed = any(field.path[:1] == (name,) for field in error.fields for name in given)
        raise (error if is_typed else study_file.locate(error)) from None
    except StudyMismatch as mismatch:
        study = wording.word(backend.get_study(request.name or ""))
        cures = ["To start a new study beside it, add --name NEW-NAME."]
        if any(field.path[:1] == ("space",) for field in mismatch.fields):
            cures.append(
                f"To keep its trials under the new space: descant update {study} --space {shlex.quote(str(file))}"
            )
        cures.append(f"To start again: descant delete {study}")
        heading = f"the study {study} exists with other settings"
        raise StudyMismatch("\n".join([heading, study_file.locate(mismatch).detail, *cures])) from None


def _join(backend: Connection, request: CreateStudy, command: Command) -> Joined:
    try:
        joined = backend.create_study(request.model_copy(update={"command_digest": command.digest}))
    except InvalidRequest as error:
        if not any(field.path == ("command_digest",) for field in error.fields):
            raise
        joined = backend.create_study(request)  # on a server of release 0.1
    study = joined.study
    if command.digest and study.command_digest not in (None, command.digest):
        maker = f" by {study.created_by}" if study.created_by else ""
        warn(
            f"{study.name} was made{maker} with another command, and this one's results will be mixed with its own. "
            "If it is another job, stop, and add --name NEW-NAME"
        )
    return joined


def _options(
    command: Command,
    jobs: int | None,
    trials: int | None,
    timeout: float | None,
    gpus: str | None,
    leave: bool,
    grace: float,
    logs: Path,
    url: str | None,
) -> WorkerOptions:
    entries = [] if gpus is None else [entry.strip() for entry in gpus.split(",")]
    if not all(map(_DEVICES.fullmatch, entries)) or any(re.fullmatch(r"\d+-\d+", entry) for entry in entries):
        raise InvalidRequest(f"--gpus: {shown(gpus)} is not a list of devices; write it like 0,1,2,3 or 0+1,2+3")
    jobs = jobs or len(entries) or 1
    if entries and jobs != len(entries):
        fate = "some share a GPU" if jobs > len(entries) else "some GPUs stay idle; 0+1,2+3 gives a job two"
        warn(f"--jobs is {jobs} and --gpus lists {len(entries)}, so {fate}")
    return WorkerOptions(
        command=command,
        jobs=jobs,
        trials=trials,
        timeout=timeout,
        grace=grace,
        leave=leave,
        logs=logs,
        gpus=tuple(entry.replace("+", ",") for entry in entries),
        env={"DESCANT_URL": url} if url else {},
    )
