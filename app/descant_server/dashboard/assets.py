"""Scripts and styles: the dashboard's own, and Plotly's and Swagger UI's from their installed packages."""

from __future__ import annotations

import gzip
import hashlib
from collections.abc import Mapping
from functools import cache
from importlib import metadata, util
from pathlib import Path
from typing import Final, NamedTuple

from descant.errors import NotFound
from descant.wire.base import shown

_FOLDER: Final = Path(__file__).with_name("static")
_MEDIA_TYPES: Final = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


class Asset(NamedTuple):
    media_type: str
    plain: bytes
    gzipped: bytes
    etag: str
    cache_control: str


@cache
def plotly_name() -> str:
    """It holds the version, so that a browser may keep the file for good."""
    return f"plotly-{metadata.version('plotly')}.min.js"


def text(name: str) -> str:
    return _files()[name].read_text(encoding="utf-8")


@cache
def asset(name: str) -> Asset:
    if (path := _files().get(name)) is None:
        raise NotFound(f"there is no file {shown(name)}; reload the page")
    plain = path.read_bytes()
    lifetime = "public, max-age=31536000, immutable" if name == plotly_name() else "no-cache"
    etag = f'W/"{hashlib.sha256(plain).hexdigest()[:20]}"'
    return Asset(_MEDIA_TYPES[path.suffix], plain, gzip.compress(plain, 6), etag, lifetime)


@cache
def _files() -> Mapping[str, Path]:
    files = {path.name: path for path in _FOLDER.iterdir() if path.suffix in _MEDIA_TYPES}
    if (package := util.find_spec("plotly")) and package.origin:  # found without importing it
        files[plotly_name()] = Path(package.origin).parent / "package_data" / "plotly.min.js"
    if (package := util.find_spec("fastapi_swagger")) and package.origin:
        files |= {path.name: path for path in Path(package.origin).parent.glob("resources/swagger-ui*")}
    return files
