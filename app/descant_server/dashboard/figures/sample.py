"""The results that the plots of parameters are drawn from."""

from __future__ import annotations

from typing import Any, Final, NamedTuple

from descant.wire.base import Params, plural
from descant.wire.overview import Overview, TrialMark
from descant.wire.space import parse_space
from descant_server.dashboard.figures import style
from descant_server.dashboard.figures.axes import Axis, ChoiceAxis, NumberAxis
from descant_server.dashboard.figures.progress import heading, value_axis
from descant_server.dashboard.figures.style import Json, label
from descant_server.dashboard.figures.values import Scale
from descant_server.dashboard.wording import brief

_MOST: Final = 400  # SVG is slow to draw many more, in a dozen plots
_LEADERS: Final = 50


class Sampled(NamedTuple):
    trial: TrialMark
    params: Params
    value: float


class Sample:
    def __init__(self, overview: Overview, scale: Scale) -> None:
        self.study, self.values = overview.study, value_axis(overview, scale)
        self.view = f"{scale} {self.values.log}"
        # In a study that is defined by running, a past trial may be best with values that no range holds.
        self.space = space = parse_space(overview.study.space)
        best = overview.study.best
        given = best.params if best else {}
        self._best = {name: value for name, value in given.items() if name in space and not space[name].misfit(value)}
        complete = [
            Sampled(trial, trial.params, trial.value)
            for trial in overview.trials
            if trial.state == "complete" and trial.params is not None and trial.value is not None
        ]
        complete.sort(key=lambda result: (not result.trial.feasible, self.values.sign * result.value))
        self.results = complete[:_LEADERS] + _thinned(complete[_LEADERS:], _MOST - _LEADERS)  # the best first
        self.failures = _thinned([t for t in overview.trials if t.state == "failed" and t.params is not None], _LEADERS)

    @property
    def note(self) -> str:
        drawn, complete = len(self.results), self.study.counts.complete
        notes = [f"Drawn from {drawn:,} of {complete:,} complete trials, the best among them."] * (0 < drawn < complete)
        pruned = self.study.counts.pruned
        return " ".join(notes + [f"Left out: {plural(pruned, 'pruned trial')}, with no final value."] * bool(pruned))

    def having(self, *names: str) -> list[Sampled]:
        """The results in which these parameters were active."""
        return [result for result in self.results if all(name in result.params for name in names)]

    def axis(self, name: str) -> Axis:
        points = [*(result.params for result in self.results), *(trial.params or {} for trial in self.failures)]
        points.append(self._best)
        kind = ChoiceAxis if "choices" in self.study.space[name] else NumberAxis
        return kind(
            name, self.study.space[name], [params[name] for params in points if name in params], self.study.space
        )

    def hovering(self, trials: list[TrialMark], *names: str) -> Json:
        """What makes a trace's points name their trials, and lead to them."""
        hovers = [
            heading(trial, self.values)
            + "".join(f"<br>{label(name)} = {label(brief((trial.params or {})[name]))}" for name in names)
            for trial in trials
        ]
        return {"customdata": [trial.number for trial in trials], "hovertext": hovers}

    def best_ring(self, x: Axis, y: Axis | None = None) -> list[Json]:
        """The mark of the best point, against its value or a second parameter."""
        best = self.study.best
        if best is None or x.name not in self._best or (y is not None and y.name not in self._best):
            return []
        height = self.values.place(best.value) if y is None else y.place(best.params[y.name])
        return [style.scatter("best", "markers", [x.place(best.params[x.name])], [height], marker=style.BEST_RING)]


def _thinned(items: list[Any], limit: int) -> list[Any]:
    return items if len(items) <= limit else [items[(index + 1) * len(items) // limit - 1] for index in range(limit)]
