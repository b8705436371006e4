"""The arguments and options that several commands share."""

from __future__ import annotations

from typing import Annotated

import typer

StudyArgument = Annotated[str, typer.Argument(metavar="STUDY", help="The study's name or id.")]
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
