"""Plain tables with one line for each row, so that `grep` and `awk` work on them too."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Collection, Sequence
from typing import Final

from rich.cells import cell_len, set_cell_size

from descant.cli.output import note, say
from descant.wire.base import plural, printable

_GAP: Final = "  "
_NARROWEST: Final = 12


def say_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], *, numeric: Collection[int] = (), whole: bool = False
) -> None:
    """Print a table. A terminal gets it cut to its width, unless it is to be `whole`; a pipe gets all of it."""
    table = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    if sys.stdout.isatty() and not whole:
        widths = _fit(widths, shutil.get_terminal_size().columns)
    for row in table:
        cells = (_pad(row[index], width, index in numeric) for index, width in enumerate(widths))
        say(_GAP.join(cells).rstrip())
    if hidden := len(header) - len(widths):
        note(f"{plural(hidden, 'more column')} did not fit; add `| less -S` or --json to see everything")


def say_fields(fields: Sequence[tuple[str, str]], indent: str = "") -> None:
    """Print labelled values, one below the other."""
    labels = [printable(label) for label, _ in fields]
    width = max(map(cell_len, labels), default=0)
    for label, (_, value) in zip(labels, fields, strict=True):
        say(f"{indent}{set_cell_size(label, width)}{_GAP}{printable(value)}".rstrip())


def _fit(natural: list[int], room: int) -> list[int]:
    """Drop the last columns until the rest can fit, then narrow the widest."""

    def needed(widths: list[int]) -> int:
        return sum(widths) + len(_GAP) * (len(widths) - 1)

    widths = [min(width, room) for width in natural]
    while len(widths) > 1 and needed([min(width, _NARROWEST) for width in widths]) > room:
        widths.pop()
    while needed(widths) > room:
        widths[widths.index(max(widths))] -= 1
    return widths


def _pad(cell: str, width: int, right: bool) -> str:
    if cell_len(cell) > width:
        return set_cell_size(cell, width - 1) + "…"
    padding = " " * (width - cell_len(cell))
    return padding + cell if right else cell + padding
