"""A program's raw output as lines of plain text, in bounded memory."""

from __future__ import annotations

import codecs
import re
from typing import Final

LONGEST_LINE: Final = 2**20

_ESCAPE: Final = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|[ -/]*[0-~])")
_REDRAW: Final = re.compile(r"[\r\x08]+")
_BREAKS: Final = "\n\r\x08"


def without_escapes(text: str) -> str:
    """`text` without colour codes and other terminal commands."""
    return _ESCAPE.sub("", text)


def last_lines(output: bytes, count: int) -> list[str]:
    """The last lines that are not blank, with each progress bar as it was drawn last."""
    lines = without_escapes(output.decode(errors="replace")).split("\n")
    drawn = (_REDRAW.split(line.rstrip(_BREAKS))[-1].rstrip().expandtabs(4) for line in lines)
    return [line for line in drawn if line][-count:]


class LineBuffer:
    """Holds back an unfinished line. Redrawing a progress bar ends a line, as a newline does."""

    def __init__(self) -> None:
        self._decoder = codecs.getincrementaldecoder("utf-8-sig")(errors="replace")
        self._pending = ""

    def feed(self, chunk: bytes) -> str:
        """The lines that `chunk` completes, joined by newlines. An empty chunk ends the stream."""
        text = self._pending + self._decoder.decode(chunk, final=not chunk)
        cut = max(map(text.rfind, _BREAKS)) + 1 if chunk else len(text)
        if len(text) - cut > LONGEST_LINE:
            cut = len(text) - LONGEST_LINE // 2  # far from the end, where a result may be under way
        self._pending = text[cut:]
        return without_escapes(text[:cut]).replace("\r", "\n").replace("\x08", "\n")
