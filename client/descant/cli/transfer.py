"""The commands that move studies in and out as files."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Final, Literal

import typer

from descant.cli.connection import connected
from descant.cli.options import AsJson, StudyArgument, Url, examples
from descant.cli.output import note, say, say_bytes, say_json, warn
from descant.errors import InvalidRequest
from descant.support.saving import save_whole
from descant.transport.embedded import server_module
from descant.wire.base import plural

commands = typer.Typer()

_STANDARD_OUTPUT: Final = Path("-")
_SECONDS_BETWEEN_LINES: Final = 2.0

Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="Where to write; - is standard output.")]


@commands.command(epilog=examples("descant export mnist > mnist.json", "descant export mnist -o trials.csv"))
def export(
    study: StudyArgument,
    format: Annotated[
        Literal["json", "csv"] | None,
        typer.Option(help="JSON holds the whole study, CSV its trials. Default: csv for a .csv file, else json."),
    ] = None,
    output: Output = _STANDARD_OUTPUT,
    url: Url = None,
    as_json: Annotated[bool, typer.Option("--json", help="--format json.")] = False,
) -> None:
    """Write a study as JSON, or its trials as CSV."""
    if as_json and format == "csv":
        raise InvalidRequest("give only one of --json and --format csv")
    is_csv = format == "csv" or (format is None and not as_json and output.suffix.lower() == ".csv")
    with connected(url) as backend:
        _save(backend.export_study(backend.get_study(study).id, "csv" if is_csv else "json"), output)


@commands.command(
    "import",
    epilog=examples(
        "descant import mnist runs.csv --metric val_loss --skip-unfit",
        "descant import mnist optuna.db --from old-study",
        "descant import mnist-copy mnist.json",
    ),
)
def import_(
    study: StudyArgument,
    source: Annotated[
        str, typer.Argument(metavar="FILE", help="A descant export, a CSV file, or an Optuna database or its URL.")
    ],
    skip_unfit: Annotated[
        bool, typer.Option("--skip-unfit", help="Leave out rows that do not fit the space, and list them.")
    ] = False,
    empty_as_failed: Annotated[
        bool, typer.Option("--empty-as-failed", help="Import a finished row that has no result as a failed trial.")
    ] = False,
    source_study: Annotated[
        str | None, typer.Option("--from", metavar="NAME", help="Which of the source's studies to read.")
    ] = None,
    metric: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The CSV column that holds the value, or the one objective to take."),
    ] = None,
    decimal: Annotated[
        Literal[".", ","] | None, typer.Option(help="The decimal mark, where a CSV file leaves it open.")
    ] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Add past trials from an export, CSV or Optuna.

    All or nothing, and importing twice changes nothing. An export or an Optuna study creates STUDY if it
    does not exist; a CSV file needs `descant create` first.

    Import results that still hold. If the job has changed, give their study to --learn-from instead.
    """
    from descant.files.importing import WHICH_TO_USE, import_file

    with connected(url, create=True) as backend, _progress() as progress:
        imported = import_file(
            backend,
            study,
            source,
            skip_unfit=skip_unfit,
            empty_as_failed=empty_as_failed,
            source_study=source_study,
            metric=metric,
            decimal=decimal,
            progress=progress,
        )
    report = imported.report
    for line in (*imported.notes, *(f"left out: {problem}" for problem in report.problems)):
        note(line)
    if report.added:
        note(WHICH_TO_USE)
    if as_json:
        say_json(report)
        return
    rest = {"already known": report.known, "left out": report.unfit}
    say(
        f"Added {plural(report.added, 'trial')} to {'the new study ' * imported.created}{imported.study.name}"
        + "".join(f"; {count:,} {label}" for label, count in rest.items() if count)
    )


@commands.command(epilog=examples("descant convert sweep.yaml > study.yaml"))
def convert(
    sweep: Annotated[Path, typer.Argument(metavar="SWEEP.yaml", help="A W&B sweep file.")],
    output: Output = _STANDARD_OUTPUT,
) -> None:
    """Print a W&B sweep file as a study file.

    There is no need to: `descant run` takes a sweep file as it is.
    """
    from descant.files.study.file import convert_sweep

    text, warnings = convert_sweep(sweep)
    for warning in warnings:
        warn(warning)
    _save([text.encode()], output)


@commands.command(epilog=examples("descant report mnist -o mnist.html"))
def report(study: StudyArgument, output: Output = Path("descant-report.html"), url: Url = None) -> None:
    """Write a study's plots as one HTML file."""
    render = server_module("dashboard.report").report_html
    with connected(url) as backend:
        _save([render(backend, study).encode()], output)


def _save(chunks: Iterable[bytes], destination: Path) -> None:
    if destination == _STANDARD_OUTPUT:
        say_bytes(chunks)
        return
    try:
        if destination.exists() and not destination.is_file():  # such as /dev/null or a named pipe
            with destination.open("wb") as file:
                file.writelines(chunks)
        else:
            save_whole(chunks, destination)
    except OSError as error:
        if error.filename is None:  # it was opened, so the path is not at fault
            raise
        raise InvalidRequest(f"cannot write {destination}: {error.strerror}; choose another path") from None
    note(f"Wrote {destination}")


@contextmanager
def _progress() -> Iterator[Callable[[str, int, int | None], None]]:
    """A bar on a terminal; elsewhere a line every few seconds."""
    if not sys.stderr.isatty():
        due = time.monotonic() + _SECONDS_BETWEEN_LINES

        def print_line(stage: str, done: int, total: int | None) -> None:
            nonlocal due
            if time.monotonic() >= due:
                due = time.monotonic() + _SECONDS_BETWEEN_LINES
                note(f"{stage}: {_amount(done, total)}")

        yield print_line
        return
    from rich import progress
    from rich.console import Console

    columns = (progress.TextColumn("{task.description}"), progress.BarColumn(), progress.TimeElapsedColumn())
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("reading", total=None)
        yield lambda stage, done, total: bar.update(
            task, description=f"{stage}: {_amount(done, total)}", completed=done, total=total
        )


def _amount(done: int, total: int | None) -> str:
    return f"{done / total:.0%}" if total else plural(done, "row")
