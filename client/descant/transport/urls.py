"""Where a study lives: the URL's defaults, its mistakes, and a form of it that is safe to show."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Final
from urllib.parse import unquote, urlsplit

from descant.errors import InvalidRequest
from descant.wire.base import UNPRINTABLE, printable

DEFAULT_URL: Final = "sqlite:///descant.db"

_EXAMPLES: Final = "http://host:8080 for a server, sqlite:///descant.db or postgresql://user@host/name for a database"
_SQLITE_FILE: Final = re.compile(r"(sqlite(?:\+\w+)?:///)(?!:memory:|file:)([^?]+)(.*)")
_SQLITE_MEMORY: Final = re.compile(r"sqlite(\+\w+)?://(/(:memory:)?)?(\?.*)?")
_QUERY_SECRET: Final = re.compile(r"((?:^|[?&\s])\w*(?:password|token|secret|_key)=)[^&\s]*", re.IGNORECASE)
# What follows a colon is a port, not a password, if a query begins before the first @.
_PASSWORD: Final = re.compile(r"^((?:[\w+.-]+://)?[^:/]*):(?!//)(?!\d+[,/?][^@]*(?<=[?&])\w+=).*@", re.DOTALL)


def checked_location(location: str, base: Path = Path()) -> str:
    """What a study may store as `checkpoints`: a folder that means the same in every process, or a URL."""
    folder = location.removeprefix("file://")
    return location if "://" in folder or not folder else str((base / Path(folder).expanduser()).absolute())


def resolve_url(url: str | None) -> str:
    """`url`, else DESCANT_URL, else the default; checked, and with a SQLite path that survives a change of folder."""
    source = "url" if url else "DESCANT_URL"
    given = url or os.environ.get("DESCANT_URL", "").strip() or DEFAULT_URL
    if not isinstance(given, str):
        raise InvalidRequest.at([source], f"must be text, not a {type(given).__name__}; write {_EXAMPLES}")
    scheme, separator, rest = given.strip().partition("://")
    resolved = f"{scheme.lower()}://{rest}" if separator else scheme
    if why := _mistake(resolved):
        raise InvalidRequest.at([source], f"{redact(resolved)} {why}")
    if file := _SQLITE_FILE.fullmatch(resolved):
        folder = "" if Path(file[2]).is_absolute() or file[2].startswith("~") else str(Path.cwd() / "_")[:-1]
        return f"{file[1]}{folder.replace('%', '%25').replace('?', '%3F')}{file[2]}{file[3]}"
    return resolved.rstrip("/") if is_server(resolved) else resolved


def resolve_token(token: str | None) -> str | None:
    """`token`, else DESCANT_TOKEN, without the line end that a secret's file leaves on it."""
    given = token or os.environ.get("DESCANT_TOKEN", "")
    if not isinstance(given, str) or not (given.strip().isascii() and given.strip().isprintable()):
        raise InvalidRequest.at(["token" if token else "DESCANT_TOKEN"], "is not plain ASCII text; copy it again")
    return given.strip() or None


def is_server(url: str) -> bool:
    return url.startswith(("http://", "https://"))


def is_in_memory(url: str) -> bool:
    return _SQLITE_MEMORY.fullmatch(url) is not None


def sqlite_file(url: str) -> Path | None:
    file = _SQLITE_FILE.fullmatch(url)
    return Path(unquote(file[2])).expanduser() if file else None


def redact(url: str) -> str:
    """`url` with its password starred out."""
    return printable(_PASSWORD.sub(r"\1:***@", _QUERY_SECRET.sub(r"\1***", url)))


def _mistake(url: str) -> str | None:
    scheme, separator, _ = url.partition("://")
    if UNPRINTABLE.search(url):
        return "holds an unprintable character; remove it"
    if not separator:
        if url.endswith((".db", ".sqlite", ".sqlite3")) and ":" not in url[2:]:
            return f"is a path, not a URL; write sqlite:///{url}"
        if re.fullmatch(r"(\[[\da-fA-F:]+\]|[\w.-]+)(:\d+)?(/.*)?", url):
            return f"has no scheme; write http://{redact(url)}"
        return f"is not a URL; write {_EXAMPLES}"
    if is_server(url):
        return _server_mistake(url)
    if scheme.partition("+")[0] not in ("sqlite", "postgresql", "postgres"):
        return f"has a scheme that descant does not know; write {_EXAMPLES}"
    return None


def _server_mistake(url: str) -> str | None:
    try:
        parts = urlsplit(url)
        _ = parts.port
    except ValueError:
        return "has a bad host or port; write it like http://host:8080"
    if not parts.hostname or " " in parts.hostname:
        return "has no host name; write it like http://host:8080"
    if parts.query or parts.fragment:
        return "has a query or a fragment; end it before the ? or #"
    return None
