"""`DescantSampler`, which gives an Optuna study descant's search."""

from __future__ import annotations

import random
import secrets
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from descant.integrations import needing

with needing("optuna"):
    from optuna import Study
    from optuna.distributions import BaseDistribution
    from optuna.samplers import BaseSampler
    from optuna.trial import FrozenTrial, TrialState

from descant.errors import InvalidRequest
from descant.integrations._dimensions import Dimension
from descant.integrations.optuna._draws import dimension_of, key_of
from descant.integrations.optuna._mirror import Mirror
from descant.integrations.optuna._private import TrialStorage
from descant.parameters import Parameter, space_json
from descant.support.logs import log
from descant.support.plain import whole
from descant.wire import limits
from descant.wire.inference import at_share, fitted
from descant.wire.space import parse_space

__all__ = ["DescantSampler"]


class DescantSampler(BaseSampler):
    """descant's `auto` as an Optuna sampler: `optuna.create_study(sampler=DescantSampler())`.

    It learns the parameters, their ranges and their conditions from the trials. `space` declares some or all of them
    beforehand, as descant's parameters or Optuna's distributions. `constraints_func` is as in `TPESampler`.
    """

    def __init__(
        self,
        space: Mapping[str, Parameter | Mapping[str, Any] | BaseDistribution] | None = None,
        *,
        seed: int | None = None,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
    ) -> None:
        self._declared = {} if space is None else _declare(space)
        self._seed = secrets.randbits(31) if seed is None else whole("seed", seed, 0) % limits.LARGEST_INTEGER
        self._constraints_func = constraints_func
        self._warned: set[str] = set()
        self._lock = threading.Lock()
        self._mirror: Mirror | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_lock": None, "_mirror": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _lock=threading.Lock())

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> dict[str, BaseDistribution]:
        """Empty: a trial's values are chosen together, but handed over one by one, when each one's range is known."""
        _check_objectives(study)
        return {}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        return {name: self.sample_independent(study, trial, name, each) for name, each in search_space.items()}

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        _check_objectives(study)
        with self._lock:
            # Put back only on success: an interrupted mirror may have missed a trial.
            mirror, self._mirror = self._mirror, None
            if mirror is None or not mirror.follows(study):
                mirror = Mirror(study, self._declared, self._seed)
            inferred, point = mirror.point_for(trial)
            self._mirror = mirror
        key, asked = key_of(param_name), dimension_of(param_distribution)
        if key in point:
            try:
                value = inferred.value(key, point, asked.spec)
                if key in self._declared:  # which may label its choices in another way
                    value = asked.encode(self._declared[key].decode(value))
                return asked.decode(fitted(asked.spec, value))
            except ValueError as why:
                if key in self._declared and key not in self._warned:
                    self._warned.add(key)
                    log.warning("space.%s: %s, so it is drawn at random; make space and objective agree", key, why)
        share = random.Random(f"{self._seed} {trial.number} {key}").random() if trial.number else 0.5
        return asked.decode(at_share(asked.spec, share))

    def after_trial(self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None) -> None:
        if self._constraints_func is not None and state in (TrialState.COMPLETE, TrialState.PRUNED):
            constraints = [float(excess) for excess in self._constraints_func(trial)]
            TrialStorage(study).set_system_attr(trial, "constraints", constraints)


def _declare(space: Mapping[str, Any]) -> dict[str, Dimension]:
    given = space.items() if isinstance(space, Mapping) else ()
    theirs = {name: dimension_of(each) for name, each in given if isinstance(each, BaseDistribution)}
    specs = space_json({**space, **{name: each.spec for name, each in theirs.items()}} if theirs else space)
    parse_space(specs)
    return {name: theirs.get(name) or Dimension(spec) for name, spec in specs.items()}


def _check_objectives(study: Study) -> None:
    if len(study.directions) > limits.OBJECTIVES:
        cure = "combine some, limit some with constraints_func, or use optuna.samplers.NSGAIIISampler"
        raise InvalidRequest.at(["directions"], f"DescantSampler takes up to {limits.OBJECTIVES} objectives; {cure}")
