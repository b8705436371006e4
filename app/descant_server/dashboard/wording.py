"""Values, times and counts in a few characters. All of it is plain text, to be escaped where it is used."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from datetime import UTC, datetime
from itertools import takewhile
from typing import Any, Final

from descant.wire.base import plural, printable
from descant.wire.study import StudyInfo

_LOOKS_LIKE_JSON: Final = re.compile(r'|\s.*|.*\s|true|false|null|-?\d+(\.\d+)?([eE][-+]?\d+)?|[\[{"].*', re.DOTALL)
_COLOUR_CODE: Final = re.compile(r"\x1b\[[\d;]*m")
_UNITS: Final = (("day", 86_400), ("hour", 3_600), ("minute", 60))


def number(value: float | None, digits: int = 6) -> str:
    if value is None:
        return "–"
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.{digits}g}")


def exact(value: Any) -> str:
    """Text is quoted only where it could pass for something else, so that the choices 1 and "1" differ."""
    is_plain = isinstance(value, str) and not _LOOKS_LIKE_JSON.fullmatch(value)
    return printable(value if is_plain else json.dumps(value, ensure_ascii=False))


def brief(value: Any, among: Iterable[Any] = ()) -> str:
    return number(value, 4) if isinstance(value, float) else shorten(exact(value), 40, map(exact, among))


def shorten(text: str, width: int, among: Iterable[str] = ()) -> str:
    """If the short form would also be that of another `among` these, it shows the part in which they differ."""
    short = _cut(text, width)
    twins = [] if short == text else list(dict.fromkeys(other for other in among if _cut(other, width) == short))
    if len(twins) < 2 or text not in twins:
        return short
    head = width // 4
    shared = len(list(takewhile(lambda letters: len(set(letters)) == 1, zip(*twins, strict=False))))
    first = max(head, shared - head)
    windows = [f"{twin[:head]}…{twin[first : first + width - head - 2]}…" for twin in twins]
    own = windows[at := twins.index(text)]
    return own if windows.count(own) == 1 else f"{own[:-3]}…#{at + 1}"


def _cut(text: str, width: int) -> str:
    """Cut out the middle: long names tend to differ at their ends."""
    return text if len(text) <= width else f"{text[: width // 2]}…{text[width // 2 + 1 - width :]}"


def duration(start: datetime | None, end: datetime | None) -> str:
    if start is None or end is None:
        return "–"
    seconds = max(0.0, (end - start).total_seconds())
    if seconds < 59.95:
        return f"{seconds:.{2 if seconds < 1 else 1}f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def moment(time: datetime | None) -> str:
    return "–" if time is None else f"{time.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"


def ago(time: datetime) -> str:
    seconds = (datetime.now(UTC) - time).total_seconds()
    return next((f"{plural(int(seconds // size), unit)} ago" for unit, size in _UNITS if seconds >= size), "just now")


def value_names(study: StudyInfo) -> list[str]:
    return list(study.objectives or [study.metric or "value"])


def measure_title(study: StudyInfo, name: str) -> str:
    return {"cost": f"cost in {study.cost_unit}", "duration": "duration in seconds"}.get(name, name)


def aims(study: StudyInfo) -> str:
    return ", ".join(f"{way} {name}" for way, name in zip(study.directions, value_names(study), strict=True))


def status_note(study: StudyInfo) -> str | None:
    """Why the study is not active. The service's own sentence names commands, where a page has buttons."""
    if study.reason == "failures":
        cause = (study.detail or "").rpartition(" Mend the cause")[0]
        return f"{cause} Mend the cause, then retry the failures, or resume without them."
    if study.reason == "budget" and (study.max_cost is not None or study.deadline):
        return study.detail  # it names the limit that was reached
    if study.reason == "budget":
        return f"The budget is spent, after {plural(study.spent, 'trial')}. Raise it to go on."
    if study.status == "paused" or study.reason == "stopped":
        return f"The study is {study.reason or 'paused'}: no new trial starts until it is resumed."
    return study.detail


def as_log(text: str) -> str:
    """A program's output without its colours, and with its other control codes spelled out."""
    return "\n".join(printable(line.expandtabs()) for line in _COLOUR_CODE.sub("", text).strip().splitlines())


def last_line(error: str) -> str:
    """A traceback's cause stands last."""
    return shorten(as_log(error).rpartition("\n")[2], 120)
