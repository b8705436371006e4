"""The ways in which programs print a metric: after its name, or in a table."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from typing import Any, Final

_SIGN: Final = "[-+−–]"
_NO_VALUE: Final = rf"(?i:{_SIGN}?(?:nan|inf(?:inity)?)|none|null|n/?a)(?!\w)"
_NUMBER: Final = re.compile(r"([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[ed][-+]?[0-9]+)?)(\s?%)?", re.IGNORECASE)
_QUOTIENT: Final = re.compile(r"(-?[0-9]{1,18})(?: ?/ ?| (?:out )?of )([1-9][0-9]{0,17})")
# All that looks like part of a number is taken, so that `0,5` is refused rather than read as 0.
_VALUE: Final = rf"""(?P<value> {_NO_VALUE} | {_SIGN}? (?=\.?[0-9])
    (?: [0-9]+ (?:,[0-9]+)+ | [0-9]+ (?::[0-9]{{2}})+ | [0-9]+ [ ](?:out[ ])?of[ ] [0-9]+  # 0,5  0:01:30  7 of 8
      | [1-9][0-9]{{0,2}} (?: (?:\.[0-9]{{3}})+ ,[0-9]+ (?![.0-9]) | (?:['’\s](?<!\t)[0-9]{{3}})+ (?![\w/%]) )  # 1 234
    )?
    (?: [\w.] | (?<=[eEdD]){_SIGN} )*
    (?: [^\S\t]?% | [ ]?/[ ]?[0-9]+(?:[.,][0-9]+)* | (?:[ ]?[x×*·][ ]?10|\^|\*\*(?=-?[0-9]))\S* )?  # 7/8  2×10^-3
)"""
_WRAPPED: Final = rf"""(?: [A-Za-z][\w.]{{0,20}}\( | <tf\.Tensor[^>]*numpy= )*  # tensor(0.5), np.float32(0.5)
    (?P<list> (?:[\[(]\s*)* (?:[A-Za-z][\w.]{{0,20}}\()? ) ['"`*]* {_VALUE}"""
_BAR: Final = "[|│┃║]"
_ASSIGNED: Final = re.compile(rf"""['"`*]* \s* (?:=>|:=|[=:：]) \**\s* {_WRAPPED}""", re.VERBOSE)
_IN_PROSE: Final = re.compile(rf"""(?:['"],|\s+(?:is|was|of)\b)? \s+ {_WRAPPED}""", re.VERBOSE)
_CELL: Final = re.compile(rf"{_WRAPPED} (?: [\])].* | \s*(?:±|\+/?-).* | ,\s.* | [ ][^\W\d]+ )?", re.VERBOSE)
_LIST_END: Final = re.compile(r"""['"]?\s*,?\s*[\])]""")
_CHANGE: Final = re.compile(r"\s*(?:-+>|=+>|→)\s*[-.0-9]")
_FILE_NAME: Final = re.compile(r"\S*\.[A-Za-z]\w+\b")
_MAY_BE_VALUE: Final = re.compile(rf"""^['"`*]*\s*[=:：]|[0-9]|(?<!\w){_NO_VALUE}""")
_BORDERS: Final = (re.compile(_BAR), re.compile(r"\t|\s\s"), re.compile("[,;](?! )"))
_REACH: Final = 300  # characters after a name in which its value may stand


def as_number(word: Any) -> float | None:
    """A printed value as a number. `None` and its like are NaN; what is not a number at all is None."""
    if isinstance(word, list) and len(word) == 1:
        word = word[0]
    if isinstance(word, (list, dict)):
        return None
    text = "null" if word is None else re.sub("[−–]", "-", str(word))
    if found := _NUMBER.fullmatch(text):
        value = float(found[1].lower().replace("d", "e"))  # Fortran writes 1.5D-03
        return float(Decimal(repr(value)).scaleb(-2)) if found[2] else value
    if found := _QUOTIENT.fullmatch(text):
        return int(found[1]) / int(found[2])
    if re.fullmatch(_NO_VALUE, text):
        return float(text) if "inf" in text.lower() else math.nan
    return None


class Printed:
    """What a program's lines have said of one metric."""

    def __init__(self, metric: str) -> None:
        self.last: dict[str, Any] | str | None = None  # the value as it was printed, or its JSON line
        self.unread: str | None = None  # a later line that may hold a value, in a form that is not known
        self.takes = 0  # how many values it has printed
        self.row = ""  # the table's row that gave the last value, as `head=cell head=cell`
        self._metric = metric
        self._name = re.compile(rf"(?<![\w./@-]){re.escape(metric)}(?:(?<!\w)|(?![\w/@]|[.-]\w))")
        self._is_prose = True
        self._heading: str | None = None  # the line before, if it named the metric and gave no value
        self._column: tuple[re.Pattern[str], list[str], int] | None = None  # a table's border, heads, metric's place

    @property
    def expects_rows(self) -> bool:
        """Whether a line without the metric's name can hold its value."""
        return bool(self._column or self._heading)

    def take(self, value: dict[str, Any] | str, *, is_prose: bool = False) -> None:
        self.last, self.unread, self._is_prose = value, None, is_prose
        self.takes, self.row = self.takes + 1, ""

    def read(self, line: str, *, is_nested: bool = False) -> None:
        """`is_nested` is for JSON that has the name somewhere below its top level, where it may mean anything."""
        if not any(map(str.isalnum, line)):
            return  # blank, or a table's rule
        heading, self._heading = self._heading, None
        names = list(self._name.finditer(line))
        if not names:
            if not self._read_row(line) and heading and _is_mostly_numbers(re.split(rf"(?:{_BAR}|[\s,;])+", line)):
                self.unread = f"{heading} {line}"
        elif is_nested:
            self.unread = line
        elif not self._read_named_row(line):
            for name in names:
                self._read_after(line, line[name.end() : name.end() + _REACH])

    def _read_after(self, line: str, rest: str) -> None:
        assigned = _ASSIGNED.match(rest)
        found = assigned or _IN_PROSE.match(rest)
        word = _single(found) if found else None
        if found and word and (assigned or (self._is_prose and not word.isdigit() and as_number(word) is not None)):
            # `best loss 0.2` may be a remark, so it does not replace a value that had = or : or a cell.
            self.take(word, is_prose=not assigned)
            if _CHANGE.match(rest, found.end()):
                self.unread = line
        elif _MAY_BE_VALUE.search(rest):
            self.unread = line
        else:
            self._heading = line

    def _read_named_row(self, line: str) -> bool:
        """Read a table's row in which the metric is a cell: the head of a column, or the label of the next cell."""
        for border in _BORDERS:
            cells = _cells(border, line)
            if self._metric not in cells or len(cells) < 2:
                continue
            place = cells.index(self._metric)
            words = [_in_cell(cell) for cell in cells]
            if not any(words):
                self._column, self._heading = (border, cells, place), line
                return True
            word, further = [*words, None, None][place + 1 : place + 3]
            if word and not further and (border is _BORDERS[0] or len(cells) == 2):
                self.take(word)
                return True
        return False

    def _read_row(self, line: str) -> bool:
        if self._column is None:
            return False
        border, heads, place = self._column
        cells = _cells(border, line)
        if len(cells) != len(heads):
            return False
        if (word := _in_cell(cells[place])) and (border is _BORDERS[0] or _is_mostly_numbers(cells)):
            self.take(word)
            self.row = " ".join(map("{}={}".format, heads, cells))
            return True
        if not any(map(_in_cell, cells)):
            self._column = None  # the head of another table
        return False


def _cells(border: re.Pattern[str], line: str) -> list[str]:
    cells = [cell.strip().strip("*`\"'") for cell in border.split(line.strip("|│┃║"))]
    return list(filter(None, cells)) if border is _BORDERS[1] else cells


def _in_cell(cell: str) -> str | None:
    found = _CELL.fullmatch(cell[:_REACH])
    return _single(found) if found else None


def _is_mostly_numbers(cells: list[str]) -> bool:
    return 2 * sum(_in_cell(cell) is not None for cell in cells) >= sum(map(bool, cells))


def _single(found: re.Match[str]) -> str | None:
    """The value, unless it is one of a list or part of a file's name."""
    word = found["value"].rstrip(".")
    is_number = as_number(word) is not None
    if found["list"].startswith(("[", "(")):
        return word if is_number and _LIST_END.match(found.string, found.end()) else None
    return None if not is_number and _FILE_NAME.match(found.string, found.start("value")) else word
