"""Follow what trials ask for: the space that users see holds it all, and the search's is inferred from it."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from contextlib import suppress
from typing import Final

from descant.errors import InvalidRequest
from descant.wire import limits
from descant.wire.base import shown
from descant.wire.inference import Draws, LearnedSpace, Range, widest
from descant.wire.space import ParameterSpec, dump_space, parse_space
from descant.wire.suggestions import range_of
from descant_server.service.by_run import Drawing, RunSpace
from descant_server.service.lifecycle import TrialState
from descant_server.service.open_study import OpenStudy
from descant_server.service.trials.grouping import regroup
from descant_server.store.records import TrialRecord
from descant_server.store.rows import batches

# Inferring reads every trial. Where a condition cannot be learned, that is done so seldom that it reads so many a tell.
_READS_PER_TELL: Final = 100
_ENDED: Final = (TrialState.COMPLETE, TrialState.PRUNED, TrialState.FAILED)


def take_names(study: OpenStudy, ranges: Mapping[str, Range]) -> None:
    """Let the study's `space` hold these ranges too, or raise `InvalidRequest`."""
    spec, changed = study.definition.spec, dict[str, Range]()
    for name, asked in ranges.items():
        if name not in spec.space:
            _check_new(study, name, [*spec.space, *(each for each in changed if each not in spec.space)])
            changed[name] = asked
        elif asked != (held := range_of(spec.space[name])) and (wider := _holding(name, held, asked)) != held:
            changed[name] = wider | ({"when": when} if (when := spec.space[name].when) else {})
    if changed:
        _redefine(study, _well_formed(dump_space(spec.space) | changed), study.definition.by_run)


def learn_from_result(study: OpenStudy, trial: TrialRecord) -> None:
    """After a tell: infer the space again if the trial went against it, and move the points if they then must."""
    by_run, definition = study.definition.by_run, study.definition
    if by_run is None:
        return
    is_astray = by_run.locate(trial, definition.seed, as_open=True).key != _key_of(study, trial)
    draws, was_proposed = _draws(trial), Drawing.of(trial).generation == by_run.generation
    is_due = not by_run.inferred.knows(draws.ranges) or not trial.number % (1 + study.trials.total // _READS_PER_TELL)
    is_news = not by_run.inferred.explains(draws) and (is_due or not was_proposed)
    if (is_news and _infer_again(study, by_run)) or is_astray:
        regroup(study)


def learn_from_history(study: OpenStudy, first: int) -> None:
    """After past trials were added, from the number `first` on. Those that name their ranges teach the space."""
    if (by_run := study.definition.by_run) is None:
        return
    has_ranges = False
    for numbers in batches(range(first, study.trials.total)):
        for trial in study.trials.numbered(numbers):
            if trial.origin == "import" and (ranges := _draws(trial).ranges):
                take_names(study, ranges)
                has_ranges = True
    if has_ranges:
        _infer_again(study, by_run)
        regroup(study)


def _infer_again(study: OpenStudy, by_run: RunSpace) -> bool:
    """Whether the search's space has changed. A past trial with no ranges says nothing of which names come when."""
    ended = (each for each in itertools.chain.from_iterable(study.trials.scan()) if each.state in _ENDED)
    inferred = LearnedSpace.of([draws for draws in map(_draws, ended) if draws.ranges])
    if not inferred.space or inferred.is_like(by_run.inferred):
        return False
    _redefine(study, _with_conditions(study.definition.spec.space, inferred), RunSpace(inferred, by_run.generation + 1))
    return True


def _key_of(study: OpenStudy, trial: TrialRecord) -> str:
    return study.points.numbered([trial.point or 0])[0].key


def _draws(trial: TrialRecord) -> Draws:
    ranges: dict[str, Range] = (trial.drawing or {}).get("ranges", {})
    values = {name: trial.params[name] for name in ranges if name in trial.params}
    return Draws(ranges, values, trial.state == TrialState.COMPLETE)


def _check_new(study: OpenStudy, name: str, known: list[str]) -> None:
    if (fidelity := study.definition.spec.fidelity) and name == fidelity.name:
        raise InvalidRequest.at([name], "is the study's fidelity, which the search sets; read trial.fidelity")
    if len(known) >= limits.PARAMETERS:
        raise InvalidRequest.at(
            [name],
            f"is one name too many: a study holds at most {limits.PARAMETERS}, and its latest are {shown(known[-3:])}. "
            "The search learns only from names that come again, so leave the trial's number, the time or a drawn "
            "value out of them, and start a new study",
        )


def _holding(name: str, held: Range, asked: Range) -> Range:
    if ("choices" in held) != ("choices" in asked):
        why = f"the study has it as {shown(held, 200)}, and the trial asks for {shown(asked, 200)}"
        raise InvalidRequest.at([name], f"{why}; a name cannot be both a number and a choice, so use another")
    wider = widest(name, [held, asked])
    if held["type"] == asked["type"] == "ordinal":
        with suppress(TypeError):
            wider = {"type": "ordinal", "choices": sorted(wider["choices"])}
    try:
        return range_of(parse_space({name: wider})[name])
    except InvalidRequest:  # too many choices, or too wide, for one parameter
        return held


def _with_conditions(space: Mapping[str, ParameterSpec], inferred: LearnedSpace) -> dict[str, ParameterSpec]:
    """A condition on a place would mean nothing to users."""
    whens = {name: spec["when"] for name, spec in inferred.space.items() if "when" in spec}
    kept = {name: {"when": when} for name, when in whens.items() if when.keys().isdisjoint(inferred.by_place)}
    return _well_formed({name: range_of(spec) | kept.get(name, {}) for name, spec in space.items()})


def _well_formed(space: Mapping[str, Range]) -> dict[str, ParameterSpec]:
    """Without its conditions, if a parent has grown out of them."""
    try:
        return parse_space(space)
    except InvalidRequest:
        return parse_space({name: {k: v for k, v in spec.items() if k != "when"} for name, spec in space.items()})


def _redefine(study: OpenStudy, space: dict[str, ParameterSpec], by_run: RunSpace | None) -> None:
    study.row.redefine(study.definition.with_run_space(space, by_run), {})
