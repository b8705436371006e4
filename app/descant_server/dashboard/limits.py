"""The limits that a study's page lets one change."""

from __future__ import annotations

from datetime import UTC
from typing import NamedTuple

from descant.wire.costs import counts_cost
from descant.wire.forecast import HORIZON
from descant.wire.study import StudyInfo
from descant_server.dashboard.wording import value_names


class Limit(NamedTuple):
    name: str  # in the API
    title: str
    kind: str  # `whole`, `number` or `time`
    now: float | str | None
    proposed: int | None = None
    spent: float | None = None  # a limit up to this ends the study at once


def limits(study: StudyInfo) -> list[Limit]:
    is_spent = study.max_trials is not None and study.spent >= study.max_trials
    more = study.spent + max(study.spent // 2, 10) if is_spent else None
    deadline = f"{study.deadline.astimezone(UTC):%Y-%m-%dT%H:%M}" if study.deadline else None
    found = [Limit("max_trials", "Trials in all", "whole", study.max_trials, more, study.spent)]
    if counts_cost(study):
        found.append(
            Limit("max_cost", f"Cost in all, in {study.cost_unit}", "number", study.max_cost, spent=study.cost)
        )
    found.append(Limit("deadline", "Deadline, in UTC", "time", deadline))
    if not study.objectives:
        found.append(Limit("target", f"Stop once the {value_names(study)[0]} reaches", "number", study.target))
        found.append(Limit("min_gain", f"Stop if {HORIZON} more trials would gain less than", "number", study.min_gain))
    stale = f"Stop after so many trials with no new {'trade-off' if study.objectives else 'best'}"
    found.append(Limit("max_stale_trials", stale, "whole", study.max_stale_trials))
    return [*found, Limit("max_running", "Trials at once", "whole", study.max_running)]
