"""A trial's log file, and the last lines of its output."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Final
from urllib.parse import parse_qs, unquote, urlsplit

from descant.execution.runner.lines import last_lines

_TAIL_BYTES: Final = 2**16
_TAIL_LINES: Final = 15
_TAIL_WIDTH: Final = 300
_SHORTEST_BARE_SECRET: Final = 8


class Secrets:
    """The worker's token and passwords, to be masked where a command prints its environment."""

    def __init__(self, tokens: Iterable[str], urls: Iterable[str]) -> None:
        masks = {token: "***" for token in tokens if len(token) >= _SHORTEST_BARE_SECRET}
        for url in urls:
            with suppress(ValueError):
                parts = urlsplit(url)
                for password in filter(None, [parts.password, *parse_qs(parts.query).get("password", [])]):
                    masks |= {f":{password}@": ":***@", f"password={password}": "password=***"}
                    if len(password) >= _SHORTEST_BARE_SECRET:  # a short one would be found in ordinary words
                        masks |= {password: "***", unquote(password): "***"}
        self._masks = {secret.encode(errors="replace"): mask.encode() for secret, mask in masks.items()}
        self._pattern = re.compile(b"|".join(map(re.escape, sorted(self._masks, key=len, reverse=True))))

    def mask(self, data: bytes) -> bytes:
        return self._pattern.sub(lambda found: self._masks[found[0]], data) if self._masks else data

    def unfinished(self, data: bytes) -> int:
        """How many bytes at the end of `data` could be the beginning of a secret."""
        sizes = (size for secret in self._masks for size in range(1, len(secret)) if data.endswith(secret[:size]))
        return max(sizes, default=0)


class TrialLog:
    """Each attempt appends to its trial's file. A full disk costs the log, never the training."""

    def __init__(self, path: Path, secrets: Secrets) -> None:
        self._secrets = secrets
        self._held: dict[int, bytes] = {}
        self._tail = b""
        path.parent.mkdir(parents=True, exist_ok=True)
        self._file = path.open("ab", buffering=0)

    def remark(self, text: str) -> None:
        """Add a line of descant's own."""
        newline = "\n" if self._tail and not self._tail.endswith(b"\n") else ""
        self._append(self._secrets.mask(f"{newline}[descant] {text}\n".encode(errors="replace")))

    def write(self, stream: int, chunk: bytes) -> None:
        """Add output from one of the command's streams. An empty chunk ends that stream."""
        data = self._secrets.mask(self._held.get(stream, b"") + chunk)
        ready = len(data) - self._secrets.unfinished(data) if chunk else len(data)
        self._held[stream] = data[ready:]
        self._tail = (self._tail + data[:ready])[-_TAIL_BYTES:]
        self._append(data[:ready])

    def last_lines(self) -> list[str]:
        lines = last_lines(self._tail, _TAIL_LINES)
        return [line if len(line) <= _TAIL_WIDTH else f"{line[:_TAIL_WIDTH]}…" for line in lines]

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()

    def _append(self, data: bytes) -> None:
        with suppress(OSError):
            self._file.write(data)
