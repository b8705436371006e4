"""Puts the commands together, and turns whatever goes wrong into a message and an exit code."""

import logging
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, NoReturn

import typer

import descant
from descant.cli import changing, exits, looking, running, server, transfer
from descant.cli.exits import ExitCode
from descant.cli.options import examples
from descant.cli.output import note, say, warn
from descant.errors import DescantError

app = typer.Typer(
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    epilog=examples("descant demo", "descant run study.yaml -- python train.py", "descant list"),
)
for module in (running, looking, changing, transfer, server):
    app.add_typer(module.commands)
app.add_typer(server.tokens, name="token")


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False
) -> None:
    """Hyperparameter tuning that needs few trainings and loses none."""
    if version:
        say(f"descant {descant.__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        say(context.get_help())


class _Remarks(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.name != "descant" and logging.root.handlers:
            return  # `serve` writes the server's log itself
        with suppress(typer.Exit, OSError):
            (warn if record.levelno >= logging.WARNING else note)(record.getMessage())


def invoke(arguments: Sequence[str]) -> int:
    """Run one command and return its exit code."""
    logger, handler = logging.getLogger("descant"), _Remarks()
    logger.addHandler(handler)
    try:
        return int(typer.main.get_command(app).main(arguments, "descant", standalone_mode=False) or ExitCode.OK)
    except DescantError as error:
        return _fail(f"error: {error.detail}", exits.for_error(error))
    except typer.TyperException as error:
        return _fail(_usage_message(error), error.exit_code)
    except typer.Abort:
        return _fail("Cancelled.", ExitCode.FAILED)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return _fail(f"error: {where}{error.strerror or error}", ExitCode.FAILED)
    finally:
        logger.removeHandler(handler)


def _usage_message(error: typer.TyperException) -> str:
    message = error.format_message()
    context = getattr(error, "ctx", None)
    if context is None or message.startswith("Usage:"):
        return message
    if message.startswith("No such option") and context.info_name in ("run", "work"):
        message += "\nIf that option is your program's, put -- before the program."
    if message.startswith(("No such command 'sweep'", "No such command 'agent'")):
        message = "one command does the work of both wandb sweep and wandb agent: descant run sweep.yaml"
    return f"error: {message}\nSee: {context.command_path} --help"


def _fail(message: str, code: int) -> int:
    with suppress(typer.Exit, OSError):
        note(message)
    return code


def main() -> NoReturn:
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # started with that stream closed
            setattr(sys, name, Path(os.devnull).open(mode))  # noqa: SIM115
    sys.exit(invoke(sys.argv[1:]))
