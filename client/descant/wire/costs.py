"""A study's cost, in the words that every display uses."""

from __future__ import annotations

from descant.wire.base import printable
from descant.wire.study import SECONDS, TRAININGS, StudyInfo


def counts_cost(study: StudyInfo) -> bool:
    """Whether the cost says more than the number of trials does."""
    return study.max_cost is not None or study.fidelity is not None or study.cost_unit != TRAININGS


def counts_money(study: StudyInfo) -> bool:
    """Whether only a training itself can say what it cost."""
    return study.cost_unit not in (TRAININGS, SECONDS)


def is_cheap(study: StudyInfo, fidelity: float | None) -> bool:
    return study.fidelity is not None and fidelity != study.fidelity["full"]


def cost_note(study: StudyInfo) -> str:
    """Such as `12.5 of 20 usd spent, 2 reserved, 5.5 left`."""
    unit = printable(study.cost_unit)
    if study.max_cost is None:
        return f"{amount(study.cost)} {unit} spent"
    running = f"{amount(study.reserved_cost)} reserved, " if study.reserved_cost else ""
    left = max(0.0, study.max_cost - study.cost - study.reserved_cost)
    return f"{amount(study.cost)} of {amount(study.max_cost)} {unit} spent, {running}{amount(left)} left"


def amount(cost: float) -> str:
    return f"{cost:.0f}" if cost >= 1000 else f"{round(cost, 9):.4g}"
