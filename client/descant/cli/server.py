"""The commands that need the server package: serving, tokens, upkeep of a database, and the demo."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from descant.cli.connection import NoDatabase, require_database
from descant.cli.options import AsJson, Database, examples
from descant.cli.output import note, say, say_json, say_json_page
from descant.cli.tables import say_table
from descant.transport.embedded import server_module

commands = typer.Typer()
tokens = typer.Typer(no_args_is_help=True, help="Create, list and revoke a server's access tokens.")

TokenName = Annotated[str, typer.Argument(metavar="NAME", help="Who or what holds the token.")]


def _existing(database: str | None) -> str:
    url: str = server_module("settings").database_url(database)
    require_database(url, "--database or DESCANT_DATABASE")
    return url


@commands.command()
def demo() -> None:
    """Tune a real model with a server and four workers."""
    raise typer.Exit(server_module("demo").run_demo())


@commands.command(epilog=examples("descant serve", "descant serve --database postgresql://db/descant --processes 4"))
def serve(
    host: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="Any but loopback needs a token or --no-auth. Default: DESCANT_HOST, else 127.0.0.1.",
        ),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65_535, metavar="N", help="0 picks a free one. Default: DESCANT_PORT, else 8080."),
    ] = None,
    database: Database = None,
    processes: Annotated[int | None, typer.Option(min=1, metavar="N", help="Server processes. Default: 1.")] = None,
    no_auth: Annotated[bool, typer.Option("--no-auth", help="Let anybody who reaches the port do anything.")] = False,
    root_path: Annotated[
        str | None, typer.Option(metavar="PATH", help="The prefix under which a proxy shows the server.")
    ] = None,
) -> None:
    """Serve the API and the dashboard.

    Creates the database, or upgrades its schema, first.
    """
    server_module("operations").serve(
        host=host, port=port, database=database, processes=processes, no_auth=no_auth, root_path=root_path
    )


@commands.command(epilog=examples("descant migrate --database postgresql://db/descant"))
def migrate(database: Database = None) -> None:
    """Upgrade a database's schema to this release."""
    say(server_module("operations").migrate(database))


@commands.command(epilog=examples("descant backup monday.db"))
def backup(
    destination: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write the copy.")],
    database: Database = None,
) -> None:
    """Copy a SQLite database, even while it is in use."""
    server_module("operations").backup(database, destination)
    say(f"Wrote {destination}")


@tokens.command("create", epilog=examples("export DESCANT_TOKEN=$(descant token create gpu-workers)"))
def create_token(
    name: TokenName,
    role: Annotated[Literal["read", "write", "admin"], typer.Option(help="What the token may do.")] = "write",
    project: Annotated[
        str | None, typer.Option(metavar="NAME", help="Let it see only this project's studies, and create them there.")
    ] = None,
    database: Database = None,
    as_json: AsJson = False,
) -> None:
    """Create a token and print it, this once."""
    token = server_module("operations").create_token(database, name, role, project)
    if as_json:
        say_json({"name": name, "role": role, "project": project, "token": token})
    else:
        say(token)
        note("Keep this token now: only its hash is stored. Clients read it from DESCANT_TOKEN.")


@tokens.command("list")
def list_tokens(database: Database = None, as_json: AsJson = False) -> None:
    """List the tokens' names, roles and projects."""
    try:
        found = server_module("operations").list_tokens(_existing(database))
    except NoDatabase as error:
        note(error.detail)
        found = []
    if as_json:
        say_json_page(found)
    elif found:
        columns = {"NAME": "name", "ROLE": "role", "CREATED": "created_at"}
        if any(row["project"] for row in found):
            columns["PROJECT"] = "project"
        say_table(list(columns), [[row[key] or "(all)" for key in columns.values()] for row in found])
    else:
        note("There are no tokens. Make one with: descant token create NAME")


@tokens.command("revoke")
def revoke_token(name: TokenName, database: Database = None) -> None:
    """Withdraw a token."""
    server_module("operations").revoke_token(_existing(database), name)
    say(f"Revoked the token {name}")
