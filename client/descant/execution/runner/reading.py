"""Find a trial's result in what its command printed or wrote."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, Final, Literal

from descant.errors import InvalidRequest
from descant.execution.runner.counter import Counter, Steps, whole_step
from descant.execution.runner.lines import LineBuffer
from descant.execution.runner.printed import Printed, as_number
from descant.support.logs import log
from descant.support.measurements import as_result
from descant.wire import limits
from descant.wire.base import plural, shown
from descant.wire.parsing import parse
from descant.wire.trial import Tell

DEFAULT_METRIC: Final = "loss"

_COST: Final = "cost"
_CURRENCY: Final = re.compile("[$€£¥](?=[0-9.])")
_NOT_METRICS: Final = ("value", "values", "error", "pruned", "constraints", "metrics", "attrs", "lease", "step")

_OnLine = Callable[[str, dict[str, Any], float | None], None]  # the line, its JSON and its value, if it gave one


class Reported(Tell):
    """A tell that does not know its lease."""

    lease: str = ""


class NoResult(Exception):
    """The command ended well but left no result that can be read. The message says why."""


class _Stream:
    """One of a command's two streams, searched for a number. `on_line` gets each line that may be of use."""

    def __init__(
        self, name: str, on_line: _OnLine = lambda line, record, value: None, counters: Iterable[Counter] = ()
    ) -> None:
        self.printed = Printed(name)
        self._name, self._on_line = name, on_line
        self._lines = LineBuffer()
        # A JSON line may spell the name with escapes.
        spellings = {name, json.dumps(name)[1:-1], name.replace("/", r"\/")}
        self._mention = re.compile("|".join([*map(re.escape, spellings), *(each.pattern.pattern for each in counters)]))

    @property
    def word(self) -> Any:
        """The last value, as it was printed."""
        last = self.printed.last
        return last[self._name] if isinstance(last, dict) else last

    @property
    def value(self) -> float | None:
        return None if self.printed.last is None else as_number(self.word)

    def feed(self, chunk: bytes) -> None:
        """Take more output. An empty chunk ends it."""
        text = self._lines.feed(chunk)
        if self.printed.expects_rows or self._mention.search(text):
            for line in text.split("\n"):
                if self.printed.expects_rows or self._mention.search(line):
                    self._read(_CURRENCY.sub("", line.strip()) if self._name == _COST else line.strip())

    def _read(self, line: str) -> None:
        record, takes = _json_object(line), self.printed.takes
        if record is None or self._name not in record:
            self.printed.read(line, is_nested=record is not None)
        else:
            self.printed.take(record)
        if self.printed.takes == takes:
            self._on_line(line, {}, None)
        else:
            self._on_line(
                self.printed.row or line, last if isinstance(last := self.printed.last, dict) else {}, self.value
            )


class MetricReader:
    """Follows standard output for the metric's last value, and standard error to explain a missing one.

    `others` are a study's further objectives, which have no interim results. `step` names the counter of those,
    and `progress` follows the fidelity's. `cost` is where a cost is taken from: elsewhere that name is free for a loss
    or a metric.
    """

    def __init__(
        self,
        metric: str,
        on_interim: Callable[[int, float], None],
        step: str | None = None,
        progress: Counter | None = None,
        cost: Literal["anywhere", "file"] | None = None,
        others: Sequence[str] = (),
    ) -> None:
        self.warnings: dict[str, str] = {}  # about the result, by kind, so that a worker can give each kind once
        self._on_interim, self._step, self._progress, self._cost = on_interim, step, progress, cost
        self._counter, self._steps = Counter(re.escape(step)) if step else None, Steps(on_interim)
        self._output = _Stream(metric, self._on_output, filter(None, [self._counter, progress]))
        self._outputs = {metric: self._output} | {name: _Stream(name) for name in others}
        self._errors, self._costs = {name: _Stream(name) for name in self._outputs}, _Stream(_COST)

    @property
    def value(self) -> float | None:
        """The latest value, if there is a readable one."""
        return self._output.value

    def feed(self, chunk: bytes) -> None:
        for stream in self._outputs.values():
            stream.feed(chunk)
        if self._cost == "anywhere":
            self._costs.feed(chunk)
        if not chunk:
            self._steps.flush()

    def feed_errors(self, chunk: bytes) -> None:
        for stream in self._errors.values():
            stream.feed(chunk)

    def cost(self, result_file: Path) -> Any:
        """What the command says that it cost, however it ended."""
        written = _unquoted(_written(result_file)) if self._cost else {}
        if self._cost == "anywhere" and isinstance(logged := written.get("metrics"), dict):  # as by `wandb.log`
            written = logged | written
        return written.get(_COST, self._costs.value)

    def _on_output(self, line: str, record: dict[str, Any], value: float | None) -> None:
        if self._progress:
            self._progress.read(line)
        if self._counter:
            self._steps.read(as_number(record.get(self._step or "", "")) if record else self._counter.read(line), value)
        elif value is not None and (step := whole_step(as_number(record.get("step")))) is not None:
            self._on_interim(step, value)

    def result(self, result_file: Path) -> Reported:
        """What the command reported: the file if it wrote one, else the last value that it printed."""
        written = _read_file(result_file)
        lasts = (stream.printed.last for stream in reversed(self._outputs.values()))
        record = written or {key: value for last in lasts if isinstance(last, dict) for key, value in last.items()}
        fields = {
            "constraints": _unquoted(record.get("constraints")),
            "attrs": _attrs(record),
            "metrics": _unquoted(self._metrics(record)),
        }
        if written.get("pruned") is True:
            fields["pruned"] = True
        elif (error := written.get("error")) is not None and ("error" not in self._outputs or as_number(error) is None):
            fields["error"] = error
        else:
            named = self._written_values(written)
            fields |= as_result([named[name] if name in named else self._printed_value(name) for name in self._outputs])
        try:
            return parse(Reported, fields)
        except InvalidRequest as error:
            source = "the file at DESCANT_RESULT" if written else "the JSON line"
            raise NoResult(f"{source} is not a result: {error.detail}") from None

    def _written_values(self, written: dict[str, Any]) -> dict[str, Any]:
        """The objectives that the file has: as `value` or `values`, or else under their own names."""
        names, values = list(self._outputs), written.get("values")
        if "value" in written and "value" not in names:
            values = written["value"]
            values = values if isinstance(values, list | dict) and len(names) > 1 else {names[0]: values}
        elif len(names) == 1 and names[0] in written:
            values = None  # it is something else of the program's
        if isinstance(values, list) and len(values) == len(names):
            values = dict(zip(names, values, strict=True))
        elif isinstance(values, list) and len(names) > 1:
            cure = f"write one for each of {', '.join(names)}"
            raise NoResult(f"the file at DESCANT_RESULT has {plural(len(values), 'value')}; {cure}")
        named: dict[str, Any] = _unquoted(written | (values if isinstance(values, dict) else {}))
        return named

    def _metrics(self, record: dict[str, Any]) -> dict[str, Any]:
        """The record's `metrics`, and its other members; a tell keeps those that are numbers."""
        taken = (*_NOT_METRICS, *self._outputs, self._step, _COST if self._cost == "anywhere" else None)
        others = {key: value for key, value in record.items() if key not in taken}
        nested = record.get("metrics")
        return others | (nested if isinstance(nested, dict) else {})

    def _printed_value(self, name: str) -> float:
        stream = self._outputs[name]
        printed, word, value = stream.printed, stream.word, stream.value
        cure = f"print a line such as {name}=0.12 on standard output"
        if printed.last is None:
            if self._errors[name].printed.last is not None:
                raise NoResult(
                    f"{name} was printed on standard error, which is not read; {cure} "
                    "(for Python's logging, logging.basicConfig(stream=sys.stdout); for tqdm, file=sys.stdout)"
                )
            if printed.unread:
                raise NoResult(f"no single value of {name} was found in {shown(printed.unread, 200)}; {cure}")
            other = ", or name the right metric with --metric" * (len(self._outputs) == 1)
            raise NoResult(f"the command exited with 0 but did not print {name}; {cure}{other}")
        if value is None:
            raise NoResult(
                f"the last {name} is {shown(word)}; print one number, with a decimal point and no unit or separator"
            )
        if stream is self._output and self._counter and not self._steps.has_reported:
            self.warnings["step"] = (
                f"no line had both {self._step} and {name}, so there are no interim results; "
                f"print a line such as `{self._step} 3 {name}=0.12` on standard output, or correct step"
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
    return _attrs(_written(result_file)) or {}


def _written(result_file: Path) -> dict[str, Any]:
    try:
        return _read_file(result_file)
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
