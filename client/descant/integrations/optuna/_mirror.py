"""A descant study in memory that follows an Optuna study. Optuna's storage is the only record, so any process can."""

from __future__ import annotations

import os
import time
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Final

from optuna import Study
from optuna.trial import FrozenTrial, TrialState

from descant.files.history.optuna_rows import constraints_of
from descant.integrations._dimensions import Dimension
from descant.integrations._search import Search
from descant.integrations.optuna._draws import draws_of
from descant.integrations.optuna._private import TrialStorage
from descant.support.logs import log
from descant.support.measurements import as_result
from descant.wire import limits
from descant.wire.base import Params
from descant.wire.inference import LearnedSpace
from descant.wire.outline import outline
from descant.wire.strict_json import canonical

# The system attribute under which a trial shows its whole point to other processes, before it has drawn all of it.
_CLAIM: Final = "descant:point"
_WAIT_FOR_RIVAL: Final = 2.0

# Learning the space again reads every trial. These bound the trials read in all, for a space that never settles.
_FREE_READS: Final = 2_000
_READS_PER_TRIAL: Final = 10


class Mirror:
    def __init__(self, study: Study, declared: Mapping[str, Dimension], seed: int) -> None:
        self._storage = TrialStorage(study)
        self._owner = study.study_name, os.getpid()
        self._directions = [direction.name.lower() for direction in study.directions]
        self._declared, self._seed, self._draws = declared, seed, partial(draws_of, declared=declared)
        self._inferred = LearnedSpace.of([])
        self._search: Search | None = None
        self._is_stale, self._reads = True, 0
        self._seen = 0
        self._unfinished: set[int] = set()
        self._valued: set[str] = set()  # the points that the search has a value for
        self._chosen: dict[int, tuple[LearnedSpace, Params]] = {}
        self._has_warned = False

    def follows(self, study: Study) -> bool:
        return self._storage.is_of(study) and (study.study_name, os.getpid()) == self._owner

    def point_for(self, trial: FrozenTrial) -> tuple[LearnedSpace, Params]:
        """The trial's point, chosen on the first call. It is empty if no space is known yet, or no point is left."""
        if trial.number not in self._chosen:
            self._catch_up(trial.number)
            self._chosen[trial.number] = self._inferred, self._claim_point(trial)
        return self._chosen[trial.number]

    def _catch_up(self, asking: int) -> None:
        trials = self._storage.trials()
        news = [trials[number] for number in sorted(self._unfinished)] + trials[self._seen :]
        finished = [trial for trial in news if trial.state.is_finished()]
        self._seen, self._unfinished = len(trials), {trial.number for trial in news if not trial.state.is_finished()}
        for trial in finished:
            self._chosen.pop(trial.number, None)
        self._is_stale = self._is_stale or not all(map(self._inferred.explains, map(self._draws, finished)))
        if self._is_stale and self._reads <= _FREE_READS + _READS_PER_TRIAL * len(trials):
            everything = [trial for trial in trials if trial.state.is_finished()]
            finished = everything if self._learn_space(everything) else finished
        if self._search is not None:
            self._record(self._search, finished)
            running = (trial for trial in news if trial.state == TrialState.RUNNING and trial.number != asking)
            for trial in running:
                if point := self._point(trial):
                    self._search.hold(trial.number, point)

    def _learn_space(self, finished: Sequence[FrozenTrial]) -> bool:
        """Whether the space has changed, so that a new search must hear of every trial."""
        declared = {name: dimension.spec for name, dimension in self._declared.items()}
        before, self._inferred = self._inferred, LearnedSpace.of(list(map(self._draws, finished)), declared)
        self._is_stale, self._reads = False, self._reads + len(finished)
        if self._inferred.is_like(before):
            return False
        space, self._valued = self._inferred.space, set()
        self._search = Search(space, directions=self._directions, seed=self._seed) if space else None
        return True

    def _point(self, trial: FrozenTrial) -> Params | None:
        return self._inferred.point(self._draws(trial), trial.system_attrs.get(_CLAIM) or {})

    def _record(self, search: Search, finished: Sequence[FrozenTrial]) -> None:
        rows = []
        for trial in finished:
            point, held = self._point(trial), search.held.get(trial.number)
            if held is not None and held.params != point:  # a value was fixed from outside, or a range has moved
                search.drop(trial.number)
            if point is None:
                continue
            result, key = _result(trial), canonical(sorted(point.items()))
            interim = _interim(trial)
            if trial.number in search.held:
                search.tell(trial.number, interim, **result)
            elif key not in self._valued:  # a second value for a point would have the service read all the others
                ending = {"state": "pruned"} if "pruned" in result else result
                rows.append({"params": point, "interim": interim, **ending})
            if trial.state == TrialState.COMPLETE:
                self._valued.add(key)
        search.add(rows)

    def _claim_point(self, trial: FrozenTrial) -> Params:
        """Of two processes that choose the same point at once, at least one sees the other's claim."""
        if (search := self._search) is None:
            return {}
        while (point := search.ask(trial.number)) is not None:
            self._storage.set_system_attr(trial, _CLAIM, point)
            if (rival := self._keeper_of(point, trial.number)) is None:
                return point
            search.hand_over(trial.number, rival)
        if not self._has_warned:
            self._has_warned = True
            log.warning("every point of the space has been tried, so further trials repeat points at random")
        return {}

    def _keeper_of(self, point: Params, own: int) -> int | None:
        """The other trial that gets this point, if any. Were both to give way, neither search would offer it again."""
        deadline = time.monotonic() + _WAIT_FOR_RIVAL
        while True:
            trials = self._storage.trials()
            others = sorted({*self._unfinished, *range(self._seen, len(trials))} - {own})
            rivals = [trials[number] for number in others if trials[number].system_attrs.get(_CLAIM) == point]
            for rival in rivals:
                if rival.number < own or rival.params or rival.state.is_finished() or time.monotonic() > deadline:
                    return rival.number
            if not rivals:
                return None
            time.sleep(0.02)  # a later trial either sees this claim and moves, or begins to draw


def _result(trial: FrozenTrial) -> dict[str, Any]:
    if trial.state == TrialState.COMPLETE:
        return {**as_result(trial.values), "constraints": constraints_of(trial.system_attrs)}
    return {"pruned": True} if trial.state == TrialState.PRUNED else {"error": "it failed in Optuna"}


def _interim(trial: FrozenTrial) -> list[dict[str, Any]]:
    reports = outline(sorted(trial.intermediate_values.items()))
    return [{"step": int(step), "value": value} for step, value in reports if 0 <= step <= limits.LARGEST_INTEGER]
