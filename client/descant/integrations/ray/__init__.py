"""`DescantSearch`, which gives Ray Tune descant's search."""

from __future__ import annotations

import pickle
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Final

from descant.integrations import needing

with needing("ray[tune]"):
    from ray import cloudpickle
    from ray.tune.result import DEFAULT_METRIC
    from ray.tune.search import Searcher

from descant.errors import InvalidRequest
from descant.integrations._search import Search
from descant.integrations.ray._space import ConfigSpace
from descant.support.logs import log
from descant.support.measurements import as_result, checked_values
from descant.support.plain import number
from descant.wire.base import shown, suggest

__all__ = ["DescantSearch"]

sys.modules["descant.integrations._ray_space"] = sys.modules[ConfigSpace.__module__]  # as checkpoints of 0.1.0 name it

_DIRECTIONS: Final = {"min": "minimize", "max": "maximize"}


class DescantSearch(Searcher):
    """descant's `auto` as a Tune searcher: `TuneConfig(search_alg=DescantSearch(), metric="loss", mode="min")`.

    `space`, `metric` and `mode` may be left to the `Tuner`; for several objectives, give the last two here, as lists.
    `points_to_evaluate` are trained first, unless `evaluated_rewards` gives their results. With `url` or `name` the
    study is kept where a dashboard shows it.
    """

    def __init__(
        self,
        space: Mapping[str, Any] | None = None,
        metric: str | list[str] | None = None,
        mode: str | list[str] | None = None,
        points_to_evaluate: Sequence[Mapping[str, Any]] | None = None,
        *,
        evaluated_rewards: Sequence[Any] | None = None,
        seed: int | None = None,
        url: str | None = None,
        name: str | None = None,
    ) -> None:
        _check_objective(metric, mode)
        super().__init__(metric=metric, mode=mode)  # type: ignore[arg-type]
        self._space = ConfigSpace(space) if space else None
        self._has_own_space = self._space is not None
        self._settings: dict[str, Any] = {"seed": seed, "url": url, "name": name}
        self._first = _first_rows(points_to_evaluate or [], evaluated_rewards, self._several)
        self._past: list[dict[str, Any]] = []
        self._search: Search | None = None
        self._latest: dict[str, Any] = {}  # each trial's last value, or its values by name

    def set_search_properties(self, metric: str | None, mode: str | None, config: dict[str, Any], **spec: Any) -> bool:
        """False if the searcher keeps another space than `config`, which Tune then allows only to hold constants."""
        _check_objective(metric, mode)
        if self._search is None:
            self._metric, self._mode = self._metric or metric, self._mode or mode
        if self._has_own_space:
            return False
        space = ConfigSpace(config or {})
        if self._search is not None and self._space is not None and space.json != self._space.json:
            # A checkpoint of 0.1.0 knows NumPy's numbers only by their placeholders.
            space = ConfigSpace(config or {}, resolve=False)
            if space.json != self._space.json:
                return False
        self._space = space
        return True

    def suggest(self, trial_id: str) -> Any:
        """A config; None if Tune is to wait; `Searcher.FINISHED` once every point of a finite space has a result."""
        search, space = self._started()
        if (point := search.ask(trial_id)) is not None:
            return space.config(point)
        return Searcher.FINISHED if search.end_reason else None

    def on_trial_result(self, trial_id: str, result: dict[str, Any]) -> None:
        if self._search is None or trial_id not in self._search.held:
            return
        if self._several:
            values = {name: number(name, result[name]) for name in self._several if name in result}
            self._latest[trial_id] = self._latest.get(trial_id, {}) | values
        elif (metric := self._metric or DEFAULT_METRIC) in result:
            self._latest[trial_id] = number(metric, result[metric])

    def on_trial_complete(self, trial_id: str, result: dict[str, Any] | None = None, error: bool = False) -> None:
        if self._search is None or trial_id not in self._search.held:
            return
        self.on_trial_result(trial_id, result or {})
        value = self._latest.pop(trial_id, None)
        missing = [self._metric] if value is None else [name for name in self._several if name not in value]
        if error:
            self._search.tell(trial_id, error="it failed in Ray Tune")
        elif not result:  # a scheduler has dropped it while it was paused or pending
            self._search.tell(trial_id, pruned=True)
        elif missing:
            why = f"it never reported the metric {missing[0]}; {suggest(missing[0], map(str, result))}"
            log.warning("trial %s counts as failed: %s", trial_id, why)
            self._search.tell(trial_id, error=why)
        else:
            self._search.tell(trial_id, **_result("value", value, self._several))

    def add_evaluated_point(
        self,
        parameters: dict[str, Any],
        value: float,
        error: bool = False,
        pruned: bool = False,
        intermediate_values: list[float] | None = None,
    ) -> None:
        """Learn from a result of another run. Before the first suggestion it is only noted."""
        result = (
            {"state": "failed" if error else "pruned"} if error or pruned else _result("value", value, self._several)
        )
        row = {"params": parameters, **result}
        if self._search is None or self._space is None:
            self._past.append(row)
        else:
            _add(self._search, self._space, [row], "parameters", strict=False)

    def get_state(self) -> dict[str, Any]:
        # A space may hold lambdas, which plain pickle refuses.
        return {"searcher": cloudpickle.dumps(self.__dict__)}  # type: ignore[no-untyped-call]

    def set_state(self, state: dict[str, Any]) -> None:
        self.__dict__.update(pickle.loads(state["searcher"]))
        if self._search is not None:
            self._search.requeue_unheld()

    def save(self, checkpoint_path: str) -> None:
        Path(checkpoint_path).write_bytes(self.get_state()["searcher"])

    def restore(self, checkpoint_path: str) -> None:
        self.set_state({"searcher": Path(checkpoint_path).read_bytes()})

    @property
    def _several(self) -> list[str]:
        metric: object = self._metric
        return metric if isinstance(metric, list) else []

    def _started(self) -> tuple[Search, ConfigSpace]:
        if self._space is None or not self._space.json:
            cure = "give the Tuner a param_space with tune.uniform, tune.choice and the like, or DescantSearch a space"
            raise InvalidRequest.at(["space"], f"has nothing to search; {cure}")
        if self._mode is None:
            raise InvalidRequest.at(["mode"], 'is not set; give DescantSearch or TuneConfig mode="min" or "max"')
        if self._search is None:
            goal: dict[str, Any] = (
                {"objectives": dict(zip(self._several, map(_DIRECTIONS.get, self._mode), strict=True))}
                if self._several
                else {"direction": _DIRECTIONS[self._mode]}
            )
            search = Search(self._space.json, **goal, **self._settings)
            _add(search, self._space, self._past, "parameters", strict=False)
            _add(search, self._space, self._first, "points_to_evaluate", strict=True)
            # From here on the search holds these, and a checkpoint need not hold the URL's password.
            self._search, self._past, self._first, self._settings = search, [], [], {}
        return self._search, self._space


def _check_objective(metric: Any, mode: Any) -> None:
    if isinstance(metric, list):
        if not all(isinstance(name, str) for name in metric) or not 2 <= len(set(metric)) == len(metric):
            raise InvalidRequest.at(["metric"], "must be one name, or a list of several that differ")
        if not isinstance(mode, list) or len(mode) != len(metric):
            raise InvalidRequest.at(["mode"], 'must be a list with "min" or "max" for each metric')
    elif metric is not None and not isinstance(metric, str):
        raise InvalidRequest.at(["metric"], "must be one name, or a list of several")
    for each in mode if isinstance(metric, list) else [] if mode is None else [mode]:
        if each not in list(_DIRECTIONS):
            raise InvalidRequest.at(["mode"], f'must be "min" or "max", not {shown(each)}')


def _result(field: str, given: Any, several: list[str]) -> dict[str, Any]:
    return as_result(checked_values(field, given, several) if several else [number(field, given)])


def _first_rows(
    points: Sequence[Mapping[str, Any]], rewards: Sequence[Any] | None, several: list[str]
) -> list[dict[str, Any]]:
    if not all(isinstance(point, Mapping) for point in points):
        raise InvalidRequest.at(["points_to_evaluate"], 'must be a list of dicts, such as [{"lr": 0.001}]')
    if rewards is None:
        return [{"params": point} for point in points]
    if len(rewards) != len(points):
        raise InvalidRequest.at(["evaluated_rewards"], f"must have one value for each of the {len(points)} points")
    pairs = zip(points, rewards, strict=True)
    return [{"params": point, **_result("evaluated_rewards", reward, several)} for point, reward in pairs]


def _add(search: Search, space: ConfigSpace, rows: Sequence[dict[str, Any]], field: str, *, strict: bool) -> None:
    for index, row in enumerate(rows):
        try:
            search.add([row | {"params": space.point(row["params"], strict=strict)}])
        except InvalidRequest as error:
            path, why = error.fields[0]
            raise InvalidRequest.at([field, index, path[-1]], why) from None
