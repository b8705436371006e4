"""Find a trial's result in what its command printed or wrote."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, Final

from descant.errors import InvalidRequest
from descant.execution.runner.lines import LineBuffer
from descant.execution.runner.printed import Printed, as_number
from descant.support.logs import log
from descant.wire import limits
from descant.wire.base import shown
from descant.wire.parsing import parse
from descant.wire.trial import Tell

DEFAULT_METRIC: Final = "loss"


class Reported(Tell):
    """A tell that does not know its lease."""

    lease: str = ""


class NoResult(Exception):
    """The command ended well but left no result that can be read. The message says why."""


class _Stream:
    """One of a command's two streams, searched for the metric."""

    def __init__(self, metric: str, on_interim: Callable[[int, float], None]) -> None:
        self.printed = Printed(metric)
        self._metric, self._on_interim = metric, on_interim
        self._lines = LineBuffer()
        # A JSON line may spell the name with escapes.
        spellings = {metric, json.dumps(metric)[1:-1], metric.replace("/", r"\/")}
        self._mention = re.compile("|".join(map(re.escape, spellings)))

    @property
    def word(self) -> Any:
        """The last value, as it was printed."""
        last = self.printed.last
        return last[self._metric] if isinstance(last, dict) else last

    def feed(self, chunk: bytes) -> None:
        """Take more output. An empty chunk ends it."""
        text = self._lines.feed(chunk)
        if self.printed.expects_rows or self._mention.search(text):
            for line in text.split("\n"):
                if self.printed.expects_rows or self._mention.search(line):
                    self._read(line.strip())

    def _read(self, line: str) -> None:
        record = _json_object(line)
        if record is None or self._metric not in record:
            self.printed.read(line, is_nested=record is not None)
            return
        self.printed.take(record)
        step, value = as_number(record.get("step")), as_number(self.word)
        if value is not None and step is not None and step.is_integer() and 0 <= step <= limits.LARGEST_INTEGER:
            self._on_interim(int(step), value)


class MetricReader:
    """Follows standard output for the metric's last value, and standard error to explain a missing one."""

    def __init__(self, metric: str, on_interim: Callable[[int, float], None]) -> None:
        self.metric = metric
        self.warnings: dict[str, str] = {}  # about the result, by kind, so that a worker can give each kind once
        self._output, self._errors = _Stream(metric, on_interim), _Stream(metric, lambda step, value: None)
        self.feed, self.feed_errors = self._output.feed, self._errors.feed

    @property
    def value(self) -> float | None:
        """The latest value, if there is a readable one."""
        return None if self._output.printed.last is None else as_number(self._output.word)

    def result(self, result_file: Path) -> Reported:
        """What the command reported: the file if it wrote one, else the last value that it printed."""
        written = _read_file(result_file)
        last = self._output.printed.last
        record = written or (last if isinstance(last, dict) else {})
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
            return parse(Reported, fields)
        except InvalidRequest as error:
            source = "the file at DESCANT_RESULT" if written else "the JSON line"
            raise NoResult(f"{source} is not a result: {error.detail}") from None

    def _metrics(self, record: dict[str, Any]) -> dict[str, Any]:
        """The record's `metrics`, and its other members; a tell keeps those that are numbers."""
        others = {key: value for key, value in record.items() if key not in (*Tell.model_fields, self.metric, "step")}
        nested = record.get("metrics")
        return others | (nested if isinstance(nested, dict) else {})

    def _printed_value(self) -> float:
        name, printed, word, value = self.metric, self._output.printed, self._output.word, self.value
        cure = f"print a line such as {name}=0.12 on standard output"
        if printed.last is None:
            if self._errors.printed.last is not None:
                raise NoResult(
                    f"{name} was printed on standard error, which is not read; {cure} "
                    "(for Python's logging, logging.basicConfig(stream=sys.stdout); for tqdm, file=sys.stdout)"
                )
            if printed.unread:
                raise NoResult(f"no single value of {name} was found in {shown(printed.unread, 200)}; {cure}")
            raise NoResult(
                f"the command exited with 0 but did not print {name}; {cure}, or name the right metric with --metric"
            )
        if value is None:
            raise NoResult(
                f"the last {name} is {shown(word)}; print one number, with a decimal point and no unit or separator"
            )
        if printed.unread:
            self.warnings["unread"] = (
                f"{name} was taken to be {value}, but the later line {shown(printed.unread, 200)} was not understood; "
                f"if that has the result, {cure} after it"
            )
        if isinstance(word, str) and re.search("%|[0-9] ?(/|o)", word):
            self.warnings["scale"] = (
                f"{name} was printed as {shown(word)} and read as {value}; "
                "check that the study's earlier values and its target are on that scale"
            )
        return value


def written_attrs(result_file: Path) -> dict[str, Any]:
    """The attrs that a command left before it ended with no result: the path of a checkpoint, say."""
    try:
        return _attrs(_read_file(result_file)) or {}
    except NoResult:
        return {}


def _attrs(record: dict[str, Any]) -> dict[str, Any] | None:
    """Attrs that cannot be stored are not worth a training's value, so they are left out."""
    try:
        return parse(Reported, {"value": None, "attrs": record.get("attrs")}).attrs
    except InvalidRequest as error:
        log.warning("the result is kept without its attrs: %s", error.detail)
        return None


def _unquoted(members: Any) -> Any:
    """An object with its quoted numbers read as numbers; shell scripts tend to write them so."""
    if not isinstance(members, dict):
        return members
    numbers = {key: as_number(value) for key, value in members.items() if isinstance(value, str)}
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
