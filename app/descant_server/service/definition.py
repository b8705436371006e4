"""A study's settings, parsed once and shared by all requests."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, Final

from pydantic import TypeAdapter

from descant.errors import InvalidRequest
from descant.wire import strict_json
from descant.wire.base import Params, shown, suggest
from descant.wire.space import ParameterSpec, dump_space
from descant.wire.study import NEEDS_ONE_OBJECTIVE, TOLERANCE, AutoPruner, ObjectiveSpec, StudySpec
from descant_server.engine.comparison import Objective
from descant_server.engine.earlier import Earlier
from descant_server.engine.fidelity import Fidelity
from descant_server.engine.methods import set_up
from descant_server.engine.space.keys import Keys
from descant_server.engine.space.space import Space
from descant_server.service.by_run import Location, RunSpace
from descant_server.store.records import TrialRecord

_SPECS: Final = TypeAdapter(dict[str, ParameterSpec], config={"defer_build": True})


class Definition:
    """`defaults` are the values that past trials took for parameters that they lack. For `keys`, see `Space`."""

    def __init__(
        self,
        spec: StudySpec,
        defaults: Params,
        keys: Keys | None = None,
        earlier: tuple[Earlier, ...] = (),
        by_run: RunSpace | None = None,
    ) -> None:
        self.spec, self.defaults, self._keys, self.earlier = spec, defaults, keys, earlier
        self.seed = spec.seed or 0
        aims = spec.objectives or {spec.metric or "value": ObjectiveSpec(direction=spec.direction)}
        self.names, self.directions = list(aims), [aim.direction for aim in aims.values()]
        self.objectives = [Objective(direction) for direction in self.directions]
        self.objective = self.objectives[0]  # interim results follow it
        self.by_run = by_run or (None if spec.space else RunSpace())
        self.space = self.by_run.space if self.by_run else Space(spec.space, keys, spec.require)
        ends = spec.fidelity
        self.fidelity = Fidelity(ends.cheapest, ends.full, ends.resume) if ends else None
        self.deadline = spec.deadline.timestamp() if spec.deadline else None
        prunes = isinstance(spec.pruner, AutoPruner)
        self.setup = set_up(
            self.space,
            spec.method,
            spec.options,
            _still_fitting(spec.start, self.by_run.by_value if self.by_run else spec.space),
            self.seed,
            self.fidelity,
            prunes,
            worst=[None if aim.worst is None else Objective(aim.direction).loss(aim.worst) for aim in aims.values()],
            earlier=earlier,
            start_radius=spec.start_radius,
        )
        self.settings = settings_json(spec)

    def dumps(self) -> str:
        keys = self._keys and {"first": dump_space(self._keys.first), "implied": self._keys.implied}
        by_run = {"by_run": self.by_run.json} if self.by_run else {}
        return strict_json.dumps({"settings": self.settings, "defaults": self.defaults, "keys": keys} | by_run)

    @cached_property
    def shown_space(self) -> Space:
        """That of trials' `params`. The search's differs from it in a study that is defined by running."""
        return Space(self.spec.space) if self.by_run else self.space

    def with_run_space(self, space: Mapping[str, ParameterSpec], by_run: RunSpace | None) -> Definition:
        return Definition(self.spec.model_copy(update={"space": space}), {}, None, self.earlier, by_run)

    def with_limits(self, limits: Mapping[str, Any]) -> Definition:
        for name in ("target", "min_gain"):
            if self.spec.objectives and limits.get(name) is not None:
                raise InvalidRequest.at([name], NEEDS_ONE_OBJECTIVE)
        return Definition(self.spec.model_copy(update=limits), self.defaults, self._keys, self.earlier, self.by_run)

    def position(self, name: str, field: Sequence[str], others: Sequence[str] = ()) -> int:
        """Of a name that a user gives, among the objectives and then the `others`. `value` is the first objective."""
        names = [*self.names, *others]
        if name not in names and name != "value":
            raise InvalidRequest.at(field, f"{shown(name)} is not an objective; {suggest(name, names)}")
        return names.index(name) if name in names else 0

    def losses(self, values: Sequence[float]) -> tuple[float, ...]:
        """Also the way back, from losses to values."""
        return tuple(map(Objective.loss, self.objectives, values))

    def refit(self, params: Params) -> Params | None:
        """A trial's values in the present space, or None if they no longer fit."""
        if self.by_run:
            space = self.spec.space
            return {name: value for name, value in params.items() if name in space and not space[name].misfit(value)}
        try:
            return self.space.fit(self.defaults | params)
        except InvalidRequest:
            return None

    def locator(self) -> Callable[[TrialRecord], Location | None]:
        """It finds the point of each trial in turn; None for one that does not fit."""

        def locate(trial: TrialRecord) -> Location | None:
            params = self.refit(trial.params)
            return None if params is None else Location(self.space.key(params), params)

        return self.by_run.locator(self.seed) if self.by_run else locate

    def tolerance_at(self, fidelity: float | None) -> float | None:
        is_tolerance = fidelity is not None and self.spec.fidelity and self.spec.fidelity.name == TOLERANCE
        return fidelity if is_tolerance else self.spec.tolerance

    def trial_seed(self, repeat: int) -> int:
        """The same for repeat `repeat` of every point, so that points are compared on the same randomness."""
        first = int.from_bytes(hashlib.sha256(str(self.seed).encode()).digest()[:4])
        return (first + repeat * 2_654_435_761) % 2**31  # an odd stride never repeats a seed


@lru_cache(maxsize=256)
def load_definition(text: str) -> Definition:
    stored = json.loads(text)
    keys = (given := stored.get("keys")) and Keys(_SPECS.validate_python(given["first"]), given["implied"])
    by_run = RunSpace.from_json(stored["by_run"]) if "by_run" in stored else None
    return Definition(StudySpec.model_validate(stored["settings"]), stored["defaults"], keys, by_run=by_run)


@lru_cache(maxsize=64)
def having_learned(definition: Definition, earlier: tuple[Earlier, ...]) -> Definition:
    """The digests are stored apart from the settings, which every request reads."""
    if definition.earlier == earlier:
        return definition
    return Definition(definition.spec, definition.defaults, definition._keys, earlier, definition.by_run)


def settings_json(spec: StudySpec) -> dict[str, Any]:
    """Every setting but those that have a column of their own."""
    apart = {"name", "project", "attrs", "space", "directions"}
    settings = spec.model_dump(include=StudySpec.model_fields.keys() - apart)
    if spec.objectives:
        del settings["direction"]
    if spec.pruner:
        settings["pruner"] = spec.pruner.model_dump(exclude_none=True)
    if fidelity := spec.fidelity:
        settings["fidelity"] |= {"cheapest": fidelity.level(fidelity.cheapest), "full": fidelity.level(None)}
    return {"space": dump_space(spec.space), **settings, "deadline": spec.deadline and spec.deadline.isoformat()}


def comparable(spec: StudySpec, name: str) -> Any:
    """A setting in a form that is equal exactly if a script that gives it may join."""
    if name == "space":
        return strict_json.fingerprint(shapes(spec))
    if name == "learn_from":
        return strict_json.fingerprint(sorted(set(spec.learn_from or ())))
    if name == "objectives":  # their order is that of the values
        return list((spec.objectives or {}).items())
    if name == "deadline":
        return spec.deadline and spec.deadline.timestamp()
    return strict_json.canonical(spec.start) if name == "start" else getattr(spec, name)


def shapes(spec: StudySpec) -> dict[str, str]:
    return {name: strict_json.canonical(shape.model_dump(exclude={"default"})) for name, shape in spec.space.items()}


def _still_fitting(start: Params | None, space: Mapping[str, ParameterSpec]) -> Mapping[str, Any] | None:
    """The start, without the values that a new space has left outside."""
    if start is None:
        return None
    return {name: v for name, v in start.items() if name in space and not space[name].misfit(v)}
