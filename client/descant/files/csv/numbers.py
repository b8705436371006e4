"""Numbers as spreadsheets write them, with a decimal point or a decimal comma."""

from __future__ import annotations

import re
from collections.abc import Collection
from decimal import Decimal
from typing import Final, Literal

from descant.errors import InvalidRequest
from descant.files.csv.table import CsvTable
from descant.wire.base import printable

DecimalMark = Literal[".", ","]

_MINUS_SIGNS: Final = str.maketrans("−–", "--")
_TEXT_GUARD: Final = re.compile(r"""'(.+)|="(.+)"|(.*)""", re.DOTALL)  # how spreadsheets keep a cell as text
_NON_FINITE: Final = re.compile(r"[-+]?(?:nan|inf|infinity)", re.IGNORECASE)
_EITHER_WAY: Final = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_CLEAR_POINT: Final = re.compile(r"-?[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})(?:e[-+][0-9]+)?")  # the usual case, made quick
_FRACTION: Final = re.compile(r"([-+]?[0-9]{1,18}) ?/ ?([1-9][0-9]{0,17})")
_WHOLE: Final = re.compile(r"[-+]?[0-9]{1,18}")


def _number_pattern(mark: str, other: str) -> re.Pattern[str]:
    digits = rf"[1-9][0-9]{{0,2}}(?:[{other} '’\xa0\u202f][0-9]{{3}})+|[0-9]+"
    return re.compile(rf"[-+]?(?:(?:{digits})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]{{1,4}})?")


_NUMBERS: Final = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def bare(cell: str) -> str:
    """The cell without a spreadsheet's guard, and with plain minus signs."""
    guarded = _TEXT_GUARD.fullmatch(cell)
    return (guarded[guarded.lastindex or 0] if guarded else cell).translate(_MINUS_SIGNS)


def _marks(text: str) -> list[str]:
    """The decimal marks with which `text` is a number."""
    return [mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(text)]


def is_number(cell: str) -> bool:
    text = bare(cell).removesuffix("%").rstrip()
    return bool(_marks(text) or _NON_FINITE.fullmatch(text))


class AmbiguousNumber(InvalidRequest):
    """No row can be trusted until the user says which mark is the decimal one."""


class NumberReader:
    """Reads `1,234` as the other numbers of its column, or else of its file, show that it is meant."""

    def __init__(self, table: CsvTable, columns: Collection[int], decimal: DecimalMark | None) -> None:
        self._table, self._decimal = table, decimal
        self._seen = {} if decimal else _marks_in_use(table, columns)

    def read(self, cell: str, line: int, column: int, *, whole: bool = False) -> float | None:
        """An int or a float, as it is written; None if it is no number."""
        if _WHOLE.fullmatch(cell):
            return int(cell)
        if _CLEAR_POINT.fullmatch(cell) and self._decimal != ",":
            return float(cell)
        written = bare(cell)
        text = written.removesuffix("%").rstrip()
        if fraction := _FRACTION.fullmatch(written):
            return int(fraction[1]) / int(fraction[2])
        if _NON_FINITE.fullmatch(text):
            return float(text)
        marks = [mark for mark in _marks(text) if self._decimal in (None, mark)]
        if not marks:
            return None
        mark = marks[0]
        if len(marks) > 1 and (either := _EITHER_WAY.fullmatch(text)):
            mark = self._decide(either, line, column, whole)
        plain = re.sub(rf"[^-+0-9eE{mark}]", "", text).replace(",", ".")
        if text != written:
            return float(Decimal(plain).scaleb(-2))
        return int(plain) if _WHOLE.fullmatch(plain) else float(plain)

    def _decide(self, number: re.Match[str], line: int, column: int, whole: bool) -> str:
        seen, sign = self._seen, number[1]
        if len(seen[column]) == 1:
            return next(iter(seen[column]))
        in_file = set().union(*seen.values())
        if not in_file and self._table.separator != ";":
            in_file = {"."}
        if in_file == {sign} or (len(in_file) == 1 and whole):
            return in_file.pop()
        if sign == "." and self._table.separator == ",":
            return "."
        readings = f"{number[0].replace(',', '.')} or {number[0].replace(sign, '')}"
        cure = "say which mark is the decimal one, with --decimal . or --decimal ,"
        where = f"{self._table.label}:{line}: {self._table.header[column]}"
        raise AmbiguousNumber(printable(f"{where}: {number[0]} could be {readings}; {cure}"))


def _marks_in_use(table: CsvTable, columns: Collection[int]) -> dict[int, set[str]]:
    seen: dict[int, set[str]] = {column: set() for column in columns}
    for _, cells in table.rows():
        for column in columns:
            cell = cells[column] if column < len(cells) else ""
            may_tell_more = "," in cell or ("." in cell and "." not in seen[column]) or cell.count(".") > 1
            if may_tell_more and len(marks := _marks(bare(cell).rstrip("% "))) == 1:
                seen[column].update(marks)
    return seen
