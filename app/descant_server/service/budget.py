"""The budget in trials, cost and time: what a trial is charged, and whether it may go out.

A trial's price is in full trainings, by its fidelity alone. Its cost is in the study's unit. The rate joins the two.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from descant.wire import limits
from descant.wire.study import SECONDS, TRAININGS
from descant_server.engine.allowance import Allowance
from descant_server.service.lifecycle import OPEN, Rank, TrialState
from descant_server.service.row import StudyRow
from descant_server.store.records import StudyRecord, TrialRecord


def rounded(cost: float) -> float:
    """Without the dust that adding and taking away leaves, so that 27 twenty-sevenths are 1."""
    return max(0.0, float(f"{round(cost, 12):.12g}"))


def rate(study: StudyRecord, unit: str) -> float | None:
    """What a full training has cost on average. None until that is known."""
    if rounded(study.measured_price):
        return max(study.measured_cost, 0.0) / study.measured_price
    return 1.0 if unit == TRAININGS else None


def measured_cost(trial: TrialRecord, unit: str) -> float | None:
    """The cost that was told, or that the clock shows. None if it is only worked out from the price."""
    ended = [lease["ended_at"] - lease["started_at"] for lease in trial.leases if lease["ended_at"] is not None]
    if trial.told_cost is None and unit == SECONDS and ended:
        return max(0.0, sum(ended))
    return trial.told_cost


class Budget:
    def __init__(self, row: StudyRow) -> None:
        self._row, self._study = row, row.record

    @property
    def rate(self) -> float | None:
        return rate(self._study, self._row.definition.spec.cost_unit)

    @property
    def is_past_deadline(self) -> bool:
        return (deadline := self._row.definition.deadline) is not None and self._row.now >= deadline

    @property
    def awaits_first_cost(self) -> bool:
        """With no cost known, nothing says whether a second trial would fit."""
        is_blind = self._row.definition.spec.max_cost is not None and self.rate is None
        return is_blind and bool(self._study.counts.get(TrialState.RUNNING))

    def allowance(self, *, for_new_points: bool = False) -> Allowance:
        """`for_new_points` keeps back the further repeats that a point needs in full."""
        spec, study, rate = self._row.definition.spec, self._study, self.rate
        repeats = spec.repeats - 1 if for_new_points else 0
        trials = math.inf if spec.max_trials is None else spec.max_trials - study.spent - repeats * bool(spec.fidelity)
        if spec.max_cost is None:
            return Allowance(trials)
        left = spec.max_cost - rounded(study.cost)
        if not rate:
            return Allowance(trials, math.inf if left > 0 else -1.0)
        return Allowance(trials, left / rate - study.reserved_price - repeats, spec.max_cost / rate)

    def worst_affordable(self) -> Rank:
        """The worst rank of trial that may still go out, if it is cheap enough."""
        if self.is_past_deadline:
            return Rank.NONE
        is_spent = not self.allowance().fits(0.0 if self._row.definition.fidelity else 1.0)
        return Rank.CHARGED if is_spent else Rank.NEW

    def admits(self, queued: TrialRecord) -> bool:
        """Until there is a best, a cheap trial must leave enough for one in full."""
        if queued.charged or queued.certifying:
            return True
        kept_back = queued.fidelity is not None and self._study.best is None
        return self.allowance().fits(queued.price + kept_back, 1 + kept_back)

    def raised_for(self, trials: Sequence[TrialRecord]) -> dict[str, Any]:
        """The limits that pay for these trials on top of the present budget."""
        spec, study, raised = self._row.definition.spec, self._study, dict[str, Any]()
        uncharged, rate = [trial for trial in trials if not trial.charged], self.rate or 0.0
        if uncharged and spec.max_trials is not None:
            raised["max_trials"] = min(max(spec.max_trials, study.spent) + len(uncharged), limits.LARGEST_INTEGER)
        if uncharged and spec.max_cost is not None:
            taken = max(spec.max_cost, study.cost + rate * study.reserved_price)
            raised["max_cost"] = rounded(taken + rate * sum(trial.price for trial in uncharged))
        return raised

    def settle(self, trial: TrialRecord) -> None:
        """Set a trial's cost. One that ended with none measured is taken to have cost what was expected."""
        unit = self._row.definition.spec.cost_unit
        measured = measured_cost(trial, unit)
        if measured is not None or not trial.charged or trial.state in OPEN:
            trial.cost = measured
        elif trial.cost is None:
            trial.cost = trial.price * (1.0 if unit == TRAININGS else self.rate or 0.0)

    def tally(self, trial: TrialRecord, change: int) -> None:
        """Count a trial in or out. A past trial spends nothing, but its cost teaches the rate."""
        study = self._study
        if trial.charged:
            study.spent += change
            study.cost += change * (trial.cost or 0.0)
            study.reserved_price += change * trial.expected_price * (trial.state in OPEN)
        if trial.state == TrialState.COMPLETE and measured_cost(trial, self._row.definition.spec.cost_unit) is not None:
            study.measured_cost += change * (trial.cost or 0.0)
            study.measured_price += change * trial.price
