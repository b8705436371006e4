"""How close to Pareto-stationary a point is: the shortest convex combination of its objectives' slopes.

No move improves every objective by more than it improves a weighted mean of them. So what a poll proves about that
mean, for any weights, holds for them all at once. The weights only decide how much that says.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from descant_server.engine.certificate.evidence import Evidence, Verdict, gather, judge
from descant_server.engine.comparison import Losses
from descant_server.engine.history import History, Point
from descant_server.engine.options import Options
from descant_server.engine.space.space import Space
from descant_server.engine.state import State


def chosen_evidence(space: Space, state: State, history: History) -> Evidence | None:
    """The requested poll if it is complete, or else the last failed one."""
    polls = (poll for poll in (state.requested, state.poll.failed_poll) if poll)
    return next(filter(None, (gather(space, history, poll.centre, poll.step) for poll in polls)), None)


def _about(evidence: Evidence, loss_of: Callable[[Losses], float]) -> Evidence:
    """The same poll, as if it had measured one loss."""

    def single(point: Point) -> Point:
        seen = point.outcome
        return (
            replace(point, observations=(replace(seen, losses=(loss_of(seen.losses),)),))
            if seen and seen.score
            else point
        )

    assert evidence.centre.score is not None
    by_real = [(real, (single(up), single(down))) for real, (up, down) in evidence.by_real]
    by_discrete = [(kind, single(point)) for kind, point in evidence.by_discrete]
    return Evidence(single(evidence.centre), loss_of(evidence.centre.score.losses), evidence.step, by_real, by_discrete)


def each_objective(evidence: Evidence) -> list[Evidence]:
    assert evidence.centre.score is not None
    return [_about(evidence, operator.itemgetter(at)) for at in range(len(evidence.centre.score.losses))]


def _shares(each: Sequence[Evidence], scales: Sequence[float]) -> list[float]:
    """Those of the shortest combination. A slope that pushes against a bound is cancelled by the bound's normal."""
    from scipy.optimize import nnls  # slow to import

    axes = [evidence.axes() for evidence in each]
    slopes = np.array(
        [
            [sum(side.slope / scale / len(axis.sides) for side in axis.sides) for axis in own]
            for own, scale in zip(axes, scales, strict=True)
        ]
    )
    if not slopes.size or not np.isfinite(slopes).all():
        return [1 / len(each)] * len(each)
    normals = np.diag([(axis.above == 0) - (axis.below == 0) for axis in axes[0]])
    columns = np.vstack([slopes / (np.abs(slopes).max() or 1.0), normals]).T
    # Asking for a sum near 1 changes the size of the solution, but not its proportions.
    system = np.vstack([columns, np.arange(columns.shape[1]) < len(each)])
    shares = nnls(system, np.eye(len(system))[-1], maxiter=100 * columns.shape[1])[0][: len(each)]
    return list((shares / shares.sum()).tolist())


def judge_together(evidence: Evidence, options: Options, scales: Sequence[float]) -> Verdict:
    """Each objective counts in units of its scale. What the options declare must hold for every one."""
    each = each_objective(evidence)
    if any(judge(alone, options).kind == "refuted" for alone in each):
        return Verdict("refuted")
    weights = list(map(operator.truediv, _shares(each, scales), scales))
    declared = {name: getattr(options, name) for name in ("error_bound", "smoothness")}
    weighted = options.model_copy(update={name: size and size * sum(weights) for name, size in declared.items()})
    return judge(_about(evidence, lambda losses: sum(map(operator.mul, weights, losses))), weighted)


def dominating_move(evidence: Evidence, margins: Sequence[float]) -> str | None:
    """A parameter whose change made no objective worse, and one better by more than its margin."""
    assert evidence.centre.score is not None
    for name, point in evidence.moves():
        if point.score and point.score.feasible:
            gains = list(map(operator.sub, evidence.centre.score.losses, point.score.losses))
            if min(gains) >= 0 and any(map(operator.gt, gains, margins)):
                return name
    return None
