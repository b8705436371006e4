"""The state of a search, as a user reads it."""

from __future__ import annotations

import itertools
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import deepcopy
from functools import partial

from descant.wire.base import Params
from descant.wire.study import Frame, FramePoint, Goldstein, Iterate, SearchState
from descant_server.engine.comparison import Objective, Score
from descant_server.engine.constants import LOOKUP_SIZE, SHOWN_POINTS
from descant_server.engine.direct.multisearch import MultiSearch
from descant_server.engine.direct.poll import frame_points, point_count
from descant_server.engine.direct.step_rules import StepRule
from descant_server.engine.earlier_studies import weights
from descant_server.engine.engine import Engine
from descant_server.engine.forecast.prospect import Prospect
from descant_server.engine.history import History
from descant_server.engine.space.untried import look_up
from descant_server.service.analysis.certificate import certificate
from descant_server.service.analysis.forecast import prospect_of
from descant_server.service.analysis.front_certificate import front_certificate
from descant_server.service.lifecycle import OPEN
from descant_server.service.open_study import OpenStudy

OpenTrials = Callable[[Sequence[int]], Mapping[int | None, list[int]]]  # those of some points, by the point's id


def state_of(study: OpenStudy) -> SearchState:
    def open_trials(points: Sequence[int]) -> dict[int | None, list[int]]:
        numbers = defaultdict(list)
        for trial in study.trials.of_points(points):
            if trial.state in OPEN:
                numbers[trial.point].append(trial.number)
        return numbers

    definition = study.definition
    state = search_state(
        study.engine,
        study.history,
        definition.objective,
        open_trials,
        definition.objectives[1:],
        definition.names,
        partial(prospect_of, study),
    )
    state.learned_from = weights(study.engine, study.history)
    return state


def search_state(
    engine: Engine,
    history: History,
    objective: Objective,
    open_trials: OpenTrials,
    others: Sequence[Objective] = (),
    names: Sequence[str] = (),
    prospect: Callable[[], Prospect] = Prospect,
) -> SearchState:
    loose = engine.loose_run(history)
    direct, seen = (loose.search, loose.seen) if loose else (engine.direct, history)
    space, state = engine.setup.space, direct.state
    centre = space.active(direct.centre)

    def value(score: Score | None) -> float | None:
        return None if score is None else objective.value(score.loss)

    def described(numbered: Iterable[tuple[int, Params]]) -> list[FramePoint]:
        found = {key: (params, point) for _, params, key, point in look_up(space, seen, numbered, LOOKUP_SIZE)}
        trials = open_trials([point.id for _, point in found.values() if point and not point.outcome])
        return [
            FramePoint(
                params=point.params,
                status="resolved" if point.outcome else "out",
                value=value(point.score),
                trials=trials.get(point.id, []),
            )
            if point
            else FramePoint(params=params, status="unsent")
            for params, point in found.values()
        ]

    frame, score = None, direct.score
    if (state.iterate is None and engine.method.polls) or (loose and state.frame is None):  # or it is solved again
        frame, score = Frame(kind="start", centre=centre, step=state.step, points=described([(0, centre)])), None
    elif own := state.frame:
        # Of a very long poll, the stretch that is being worked on.
        first = max(0, min(own.passed - SHOWN_POINTS // 2, point_count(own, direct.rule) - SHOWN_POINTS))
        points = described(itertools.islice(frame_points(own, direct.rule, first), SHOWN_POINTS))
        frame = Frame(kind=own.kind, centre=space.active(own.centre), step=own.length, points=points)
    values = list(map(Objective.value, [objective, *others], score.losses)) if score else None
    answer = SearchState(
        iterate=Iterate(params=centre, value=value(score), values=values),
        step=state.step if engine.method.polls else None,
        min_step=direct.rule.min_step,
        fidelity=engine.state.loose.level if engine.state.loose else None,
        frame=frame,
        pending=[point for point in frame.points if point.status != "resolved"] if frame else [],
        iteration=state.iteration,
        certificate=front_certificate(direct, engine.state, history, names)
        if isinstance(direct, MultiSearch)
        else certificate(engine, history, prospect),
        goldstein=_goldstein(direct.rule) if engine.setup.options.is_dense else None,
    )
    return deepcopy(answer)  # in process, the caller may change a choice that the cached space shares


def _goldstein(rule: StepRule) -> Goldstein:
    level = min(rule.goldstein_level(), sys.float_info.max)
    assuming = " if training is exact" if rule.options.error_bound is None else ""
    summary = (
        f"In the limit of endless polling, which a finite run does not prove, the slopes within {rule.floor:.2g} of a "
        f"range of the answer can be averaged to at most {level:.2g}{assuming}."
    )
    return Goldstein(radius=rule.floor, level=level, summary=summary)
