"""The certificate of a point on a front, as users read it."""

from __future__ import annotations

from collections.abc import Sequence

from descant.wire.base import printable
from descant.wire.study import Certificate
from descant_server.engine.certificate import pareto
from descant_server.engine.certificate.evidence import REACH, Evidence, Verdict
from descant_server.engine.direct.multisearch import MultiSearch
from descant_server.engine.engine import Engine
from descant_server.engine.history import History
from descant_server.engine.state import State
from descant_server.service.analysis.certificate import (
    REFUTED,
    about_discretes,
    about_noise,
    neighbour,
    noise_in,
    rounded_up,
)


def front_certificate(search: MultiSearch, state: State, history: History, names: Sequence[str]) -> Certificate | None:
    if (evidence := pareto.chosen_evidence(search.setup.space, state, history)) is None:
        return None
    options, scales = search.setup.options, [scale or 1.0 for scale in search.scales]
    verdict, error = pareto.judge_together(evidence, options, scales), options.error_bound or 0.0
    by_objective = [
        [neighbour(alone, kind, point, error) for kind, point in alone.by_discrete]
        for alone in pareto.each_objective(evidence)
    ]
    names, engine = names or [f"value_{at}" for at in range(len(scales))], Engine(search.setup, state)
    noises = [noise_in(alone, engine, history, None, at) for at, alone in enumerate(pareto.each_objective(evidence))]
    margins = [rule.clear_margin(evidence.step) + noise.luck for rule, noise in zip(search.rules, noises, strict=True)]
    if verdict.kind == "refuted":
        summary = REFUTED
    elif name := pareto.dominating_move(evidence, margins):
        change = f"changing {printable(name)} improved an objective at no cost to the others"
        summary = f"This point is not yet a best trade-off: {change}, so tune on or pick that trial."
    elif hidden := [(name, noise.size) for name, noise in zip(names, noises, strict=True) if noise.hides_slope]:
        verdict, found = Verdict("estimate"), f"{about_noise(hidden[0][1])} in {printable(hidden[0][0])}"
        summary = f"At this point {found}, so it shows no slope; confirm the point, and go by the forecast."
    else:
        summary = _summary(evidence, verdict, dict(zip(names, scales, strict=True)))
    return Certificate(
        kind=verdict.kind,
        stationarity=verdict.stationarity,
        params=evidence.centre.params,
        step=evidence.step,
        summary=summary,
        neighbours=[
            views[0] | {"worse_by_at_least": [view["worse_by_at_least"] for view in views]}
            for views in zip(*by_objective, strict=True)
        ],
    )


def _summary(evidence: Evidence, verdict: Verdict, scales: dict[str, float]) -> str:
    if not evidence.by_real:
        found = about_discretes(evidence) or "no parameter can be changed"
        return f"At this point {found}; only changing several parameters at once, or by more, could still help."
    if verdict.gain is None:
        return (
            "At this point no step was clearly better, but too few could be measured to give a slope; "
            "look into the neighbouring trials that gave no usable value."
        )
    amounts = " and ".join(f"{printable(name)} by {rounded_up(verdict.gain * scale)}" for name, scale in scales.items())
    can = "can" if verdict.kind == "bound" else "is estimated to"
    reals = f"no move of up to {REACH:.0%} of each continuous range {can} do better than improving {amounts} at once"
    found = ", and ".join(filter(None, [reals, about_discretes(evidence)]))
    return f"At this point {found}; if that is too little to matter, any further gain near it has a price."
