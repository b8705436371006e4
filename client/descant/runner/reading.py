"""Find a trial's result in what its command printed or wrote."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, Final

from descant.errors import InvalidRequest
from descant.logs import log
from descant.runner.lines import LineBuffer
from descant.wire import limits
from descant.wire.base import shown
from descant.wire.parsing import parse
from descant.wire.trial import Tell

DEFAULT_METRIC: Final = "loss"

_NO_VALUE: Final = r"(?i:[-+]?(?:nan|inf(?:inity)?)|none|null|n/?a)(?!\w)"
_NUMBER: Final = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[ed][-+]?[0-9]+)?", re.IGNORECASE)
# All that looks like part of a number is taken, so that `0,5` is refused rather than read as 0.
_WORD: Final = r"[-+−]?(?:[0-9]+(?:,[0-9]+)+)?(?:[\w.]|(?<=[eEdD])[-+−])*"
_WRAPPER: Final = r"(?:[A-Za-z][\w.]{0,20}\(\[?)?['\"]?"  # tensor(0.5), np.float32(0.5), '0.5'


class Result(Tell):
    """A tell that does not know its lease."""

    lease: str = ""


class NoResult(Exception):
    """The command ended well but left no result that can be read. The message says why."""


class MetricReader:
    """Follows standard output, and remembers the last value of the metric."""

    def __init__(self, metric: str, on_interim: Callable[[int, float], None]) -> None:
        self.metric = metric
        self._on_interim = on_interim
        self._lines = LineBuffer()
        # A JSON line may spell the name with escapes.
        spellings = {metric, json.dumps(metric)[1:-1], metric.replace("/", r"\/")}
        self._mention = re.compile("|".join(map(re.escape, spellings)))
        self._assignment = re.compile(
            rf"(?<![\w./@-]){re.escape(metric)}['\"]?[ \t]*[=:][ \t]*{_WRAPPER}({_NO_VALUE}|(?=[-+−]?\.?[0-9]){_WORD})"
        )
        self._last: dict[str, Any] | str | None = None

    @property
    def value(self) -> float | None:
        """The latest value, if there is a readable one."""
        last = self._last
        return _number(last[self.metric] if isinstance(last, dict) else last) if last is not None else None

    def feed(self, chunk: bytes) -> None:
        """Take more output. An empty chunk ends it."""
        text = self._lines.feed(chunk)
        if self._mention.search(text):
            for line in filter(self._mention.search, text.split("\n")):
                self._read(line.strip())

    def _read(self, line: str) -> None:
        record = _json_object(line)
        if record is None:
            if words := self._assignment.findall(line):
                self._last = words[-1].rstrip(".")
        elif self.metric in record:
            self._last = record
            step, value = _number(record.get("step")), self.value
            if value is not None and step is not None and step.is_integer() and 0 <= step <= limits.LARGEST_INTEGER:
                self._on_interim(int(step), value)

    def result(self, result_file: Path) -> Result:
        """What the command reported: the file if it wrote one, else the last value that it printed."""
        written = _read_file(result_file)
        record = written or (self._last if isinstance(self._last, dict) else {})
        fields = {
            "constraints": _unquoted(record.get("constraints")),
            "attrs": _attrs(record),
            "metrics": _unquoted(self._metrics(record)),
        }
        if written.get("pruned") is True:
            fields["pruned"] = True
        elif written.get("error") is not None:
            fields["error"] = written["error"]
        elif name := next((key for key in ("value", self.metric) if key in written), None):
            fields["value"] = _unquoted(written)[name]
        else:
            fields["value"] = self._printed_value()
        try:
            return parse(Result, fields)
        except InvalidRequest as error:
            source = "the file at DESCANT_RESULT" if written else "the JSON line"
            raise NoResult(f"{source} is not a result: {error.detail}") from None

    def _metrics(self, record: dict[str, Any]) -> dict[str, Any]:
        """The record's `metrics`, and its other members; a tell keeps those that are numbers."""
        others = {key: value for key, value in record.items() if key not in (*Tell.model_fields, self.metric, "step")}
        nested = record.get("metrics")
        return others | (nested if isinstance(nested, dict) else {})

    def _printed_value(self) -> float:
        if self._last is None:
            raise NoResult(
                f"the command exited with 0 but did not print {self.metric}; print a line such as "
                f"{self.metric}=0.12 on standard output, or name the right metric with --metric"
            )
        if self.value is None:
            word = self._last[self.metric] if isinstance(self._last, dict) else self._last
            raise NoResult(
                f"the last {self.metric} is {shown(word)}; print one number, with a decimal point and no unit"
            )
        return self.value


def written_attrs(result_file: Path) -> dict[str, Any]:
    """The attrs that a command left before it ended with no result: the path of a checkpoint, say."""
    try:
        return _attrs(_read_file(result_file)) or {}
    except NoResult:
        return {}


def _attrs(record: dict[str, Any]) -> dict[str, Any] | None:
    """Attrs that cannot be stored are not worth a training's value, so they are left out."""
    try:
        return parse(Result, {"value": None, "attrs": record.get("attrs")}).attrs
    except InvalidRequest as error:
        log.warning("the result is kept without its attrs: %s", error.detail)
        return None


def _number(word: Any) -> float | None:
    """A printed value as a number. `None` and its like are NaN; what is not a number at all is None."""
    if isinstance(word, (list, dict)):
        return None
    text = "null" if word is None else str(word).replace("−", "-")
    if _NUMBER.fullmatch(text):
        return float(text.lower().replace("d", "e"))  # Fortran writes 1.5D-03
    if re.fullmatch(_NO_VALUE, text):
        return float(text) if "inf" in text.lower() else math.nan
    return None


def _unquoted(members: Any) -> Any:
    """An object with its quoted numbers read as numbers; shell scripts tend to write them so."""
    if not isinstance(members, dict):
        return members
    numbers = {key: _number(value) for key, value in members.items() if isinstance(value, str)}
    return members | {key: number for key, number in numbers.items() if number is not None}


def _json_object(line: str) -> dict[str, Any] | None:
    if not line.startswith("{"):
        return None
    try:
        record: dict[str, Any] = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return record


def _read_file(path: Path) -> dict[str, Any]:
    """The result file's fields; none if there is no file. A bare number is the value."""
    try:
        if not path.is_file():
            return {}
        if path.stat().st_size > limits.BODY_BYTES:
            raise ValueError(f"it has more than {limits.BODY_BYTES} bytes")
        content = json.loads(path.read_bytes().strip() or "{}")
    except (OSError, ValueError, RecursionError) as error:
        raise NoResult(
            f'the file at DESCANT_RESULT cannot be read ({error}); write JSON like {{"value": 0.12}}'
        ) from None
    return content if isinstance(content, dict) else {"value": content}
