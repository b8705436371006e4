"""Read a PostgreSQL URL: whatever libpq takes, and SQLAlchemy's spellings, which people bring from Optuna."""

from __future__ import annotations

import re
from typing import Final
from urllib.parse import parse_qsl, quote, unquote

from psycopg import ProgrammingError
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from descant.errors import InvalidRequest

# Unlike libpq's, a user may hold an @ and a password a slash. After a colon comes a port, if a query precedes the @.
_URL: Final = re.compile(
    r"[\w+]+://(?:(?P<user>[^:/?]*)(?::(?!\d+[,/?][^@]*(?<=[?&])\w+=)(?P<password>[^@]*))?@)?"
    r"(?P<place>[^?]*)\??(?P<query>.*)",
    re.DOTALL,
)
_SECRET: Final = re.compile("password|secret|_key$")


def read_url(url: str) -> tuple[str, dict[str, str]]:
    """The URL without its secrets, and libpq's options. No error repeats what may be a password."""
    parts = _URL.fullmatch(url)
    assert parts is not None
    if "@" in parts["place"]:
        raise InvalidRequest.at(["database"], "has an @ in its password; write it as %40")
    try:
        place = conninfo_to_dict("postgresql://" + quote(parts["place"], safe="%/:,[]"))
        options = {name: str(value) for name, value in place.items()}
    except (ProgrammingError, UnicodeError):
        raise InvalidRequest.at(["database"], "has a bad host or name; write postgresql://host:5432/name") from None
    if not re.fullmatch(r"[\d,]*", options.get("port", "")):
        raise InvalidRequest.at(["database"], "has a port that is not a number; write postgresql://host:5432/name")
    options |= {name: unquote(parts[name]) for name in ("user", "password") if parts[name]}
    query = parse_qsl(parts["query"])
    options |= dict(query)
    hosts = [re.fullmatch(r"(?:([^:]*):(\d+)|(.*))", value, re.DOTALL) for name, value in query if name == "host"]
    if hosts:  # ?host=a:5432&host=b:5433
        options["host"] = ",".join(host[1] or host[0] for host in hosts if host)
        if any(ports := [host[2] or "" for host in hosts if host]):
            options["port"] = ",".join(ports)
    if options.pop("ssl", None) == "true":
        options["sslmode"] = "require"
    try:
        make_conninfo(**options)
    except ProgrammingError as error:
        raise InvalidRequest.at(["database"], f"{str(error).strip()}; remove it from the URL") from None
    user = "" if parts["user"] is None else f"{parts['user']}{'' if parts['password'] is None else ':***'}@"
    shown = "&".join(pair for pair in parts["query"].split("&") if not _SECRET.search(unquote(pair.partition("=")[0])))
    return f"postgresql://{user}{parts['place']}{'?' if shown else ''}{shown}", options
