"""The arguments and options that several commands share."""

import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from descant.cli.connection import connected
from descant.errors import DescantError
from descant.wire import limits


def study_names(context: typer.Context) -> list[str]:
    try:
        with connected(context.params.get("url"), wait=0) as backend:
            return [study.name for study in backend.list_studies(limit=limits.PAGE_SIZE).items if _is_word(study.name)]
    except DescantError:
        return []


def _is_word(name: str) -> bool:
    """A shell inserts a completion as it is, so it must need no quotes."""
    return shlex.quote(name) == name


def is_study_file(text: str) -> bool:
    return text.lower().endswith((".yaml", ".yml", ".json")) and os.path.isfile(text)  # noqa: PTH113 - never raises


def study_name(text: str) -> str:
    """A study's file stands for its name."""
    if not is_study_file(text):
        return text
    from descant.files.study.file import read_study_file

    return read_study_file(Path(text)).request.name or text


def _study_named_by(context: typer.Context, text: str) -> str:
    return text if context.resilient_parsing else study_name(text)


StudyArgument = Annotated[
    str,
    typer.Argument(
        metavar="STUDY", help="The study's name, id or file.", callback=_study_named_by, autocompletion=study_names
    ),
]
Url = Annotated[
    str | None,
    typer.Option(
        "--url", metavar="URL", help="A server's or a database's URL. Default: DESCANT_URL, else sqlite:///descant.db."
    ),
]
Database = Annotated[
    str | None,
    typer.Option(
        "--database",
        metavar="URL",
        help="A SQLite or PostgreSQL URL. Default: DESCANT_DATABASE, else sqlite:///descant.db.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, in the API's shape.")]


def examples(*lines: str) -> str:
    """The end of a command's help. The backspace keeps the lines from being wrapped."""
    return "\b\nExamples:\n" + "\n".join(f"  {line}" for line in lines)
