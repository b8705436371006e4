"""Find the table in a CSV file: its separator, its header below any title, and its rows with their lines."""

from __future__ import annotations

import csv
import io
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Final

from descant.errors import InvalidRequest
from descant.wire.trial_csv import read_text_cell

_SEPARATORS: Final = ",;\t|"
_LINES_SEARCHED: Final = 200
_LONGEST_CELL: Final = 2**31 - 1
_PADDING: Final = " \t\r\n\xa0\u202f\u200b\ufeff\x1a"


@dataclass(frozen=True)
class CsvTable:
    label: str
    header: list[str]
    header_line: int
    separator: str
    _text: io.TextIOWrapper

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's first line and its trimmed cells, leaving out empty rows, comments and repeats of the header."""
        self._text.seek(0)
        lines = itertools.islice(self._text, self.header_line - 1, None)
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True)
        line = self.header_line
        try:
            for row in reader:
                cells = [cell.strip(_PADDING) for cell in row]
                is_header = line == self.header_line or cells[: len(self.header)] == self.header
                is_comment = bool(cells) and cells[0].startswith("#") and not any(cells[1:])
                if any(cells) and not is_header and not is_comment:
                    yield line, cells
                line = self.header_line + reader.line_num
        except csv.Error as error:
            cure = 'close the quote that opens there, and write a quote inside a cell as ""'
            raise InvalidRequest(f"{self.label}:{line}: this is not valid CSV ({error}); {cure}") from None


def find_table(text: io.TextIOWrapper, label: str, recognised: Callable[[list[str]], int]) -> CsvTable:
    """The header is the first line that, split at some separator, has the most `recognised` columns."""
    csv.field_size_limit(_LONGEST_CELL)  # a column of logs or configs passes the usual limit
    best: tuple[tuple[int, int], CsvTable] | None = None
    for number, line in enumerate(itertools.islice(text, _LINES_SEARCHED), 1):
        for separator in _SEPARATORS:
            header = _names(line, separator)
            score = recognised(header)
            rank = (score, 0 if score else len(header))
            if header and (best is None or rank > best[0]):
                best = rank, CsvTable(label, header, number, separator, text)
    if best is None:
        raise InvalidRequest(f"{label}: is empty; it needs a header and a row for each trial")
    return best[1]


def _names(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    names = [read_text_cell(cell.strip(_PADDING)) for cell in cells]
    while names and not names[-1]:
        names.pop()
    return names
