"""Values, studies and trials in a few words."""

from __future__ import annotations

import json
import shlex
from collections.abc import Iterable, Mapping
from datetime import datetime, timezone
from typing import Any

from descant.wire.costs import cost_note, counts_cost
from descant.wire.study import Counts, StudyInfo


def exact(value: Any) -> str:
    """A value that reads back with the same bits. Text is quoted only where it could pass for something else."""
    if isinstance(value, str) and value and value == value.strip() and not _reads_as_json(value):
        return value
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def brief(value: Any, digits: int = 4) -> str:
    """A value for a table, where a float gives up digits."""
    return json.dumps(float(f"{value:.{digits}g}")) if isinstance(value, float) else exact(value)


def loss(value: float | None) -> str:
    return "-" if value is None else brief(value, digits=6)


def assignments(params: Mapping[str, Any]) -> str:
    return " ".join(f"{name}={brief(value)}" for name, value in params.items())


def result(names: Iterable[str], values: Iterable[float | None]) -> str:
    return " ".join(f"{name}={loss(value)}" for name, value in zip(names, values, strict=False))


def goal(study: StudyInfo, metric: str) -> str:
    """Such as `maximize accuracy, minimize latency (0.2 at worst)`."""
    return ", ".join(
        f"{each['direction']} {name}" + ("" if each.get("worst") is None else f" ({each['worst']:g} at worst)")
        for name, each in (study.objectives or {metric: {"direction": study.direction}}).items()
    )


def found(study: StudyInfo) -> str:
    return f"front of {study.front_size:,}" if study.front_size else loss(study.best.value if study.best else None)


def status(study: StudyInfo) -> str:
    return f"{study.status} ({study.reason})" if study.reason else study.status


def budget(study: StudyInfo) -> str:
    return str(study.spent) if study.max_trials is None else f"{study.spent}/{study.max_trials}"


def level(study: StudyInfo, fidelity: float | None) -> str:
    """Such as ` at epochs=9`; nothing in a study with no fidelity."""
    return f" at {study.fidelity['name']}={brief(fidelity)}" if study.fidelity else ""


def cost(study: StudyInfo) -> str:
    """To end a line with; nothing where the count of trials says it all."""
    return f"; {cost_note(study)}" if counts_cost(study) else ""


def no_best(study: StudyInfo) -> str:
    return f"{study.name} has no feasible result{level(study, (study.fidelity or {}).get('full'))} yet"


def counts(by_state: Counts) -> str:
    return ", ".join(f"{count:,} {state}" for state, count in by_state.model_dump().items() if count) or "none yet"


def duration(seconds: float) -> str:
    if seconds < 59.95:
        return f"{seconds:.1f}s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}m{rest:02}s" if minutes < 60 else f"{minutes // 60}h{minutes % 60:02}m"


def moment(time: datetime) -> str:
    return f"{time.astimezone(timezone.utc):%Y-%m-%d %H:%M:%S} UTC"


def word(study: StudyInfo) -> str:
    """How to name the study in a command that is to be pasted."""
    return study.id if study.name.startswith("-") else shlex.quote(study.name)


def about(study: StudyInfo, advice: str) -> str:
    """The service's advice, with commands that can be pasted."""
    return advice.replace("descant update STUDY", f"descant update {word(study)}")


def _reads_as_json(text: str) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True
