"""A certificate as users read it: its figures, and a sentence to act on."""

from __future__ import annotations

from decimal import ROUND_CEILING, Context
from typing import Any, Final

from descant.wire.base import printable
from descant.wire.study import Certificate
from descant_server.engine.certificate.evidence import REACH, Evidence, best_evidence, finite, judge, usable_loss
from descant_server.engine.comparison import beats
from descant_server.engine.direct.algorithm import DirectSearch
from descant_server.engine.engine import Engine
from descant_server.engine.history import History, Point
from descant_server.engine.space.parameters import Discrete

REFUTED: Final = (
    "The losses around this point bend or jump more than the declared smoothness and error_bound allow, "
    "so nothing is certified: declare larger values, or train to a tighter tolerance."
)


def certificate(engine: Engine, history: History) -> Certificate | None:
    if (evidence := best_evidence(engine.setup.space, engine.state, history)) is None:
        return None
    verdict, error = judge(evidence, engine.setup.options), engine.setup.options.error_bound or 0.0
    return Certificate(
        kind=verdict.kind,
        stationarity=verdict.stationarity,
        params=evidence.centre.params,
        step=evidence.step,
        summary=_summary(engine.direct, evidence, verdict.kind, verdict.gain),
        neighbours=[neighbour(evidence, kind, point, error) for kind, point in evidence.by_discrete],
    )


def neighbour(evidence: Evidence, kind: Discrete, point: Point, error: float) -> dict[str, Any]:
    here, there, value = evidence.centre.params[kind.name], point.params[kind.name], usable_loss(point)
    return {
        "parameter": kind.name,
        "value": there,
        "levels_away": abs(kind.level(there) - kind.level(here)) if kind.ordered else None,
        "worse_by_at_least": None if value is None else finite(value - evidence.value - 2 * error),
    }


def _summary(search: DirectSearch, evidence: Evidence, kind: str, gain: float | None) -> str:
    if kind == "refuted":
        return REFUTED
    margin = search.rule.clear_margin(evidence.step)
    if better := evidence.better_by(margin):
        change = f"changing {printable(better[0])} gave a better result, by {better[1]:.2g}"
        return f"This point is not yet a local best: {change}, so tune on if that much matters."
    findings = [finding for finding in (_about_reals(evidence, kind, gain), about_discretes(evidence)) if finding]
    if not findings:
        return "No parameter can be changed at this point, so there is nothing to tune."
    found = ", and ".join(findings)
    if beats(search.score, evidence.centre.score, margin):
        return f"At an earlier point {found}; the search has since found a better one, so call certify to check that."
    return f"At this point {found}; {_advice(evidence, gain)}."


def _advice(evidence: Evidence, gain: float | None) -> str:
    if not evidence.by_real:
        return "only changing several parameters at once, or by more, could still help"
    at_limit = (real.name for real, _ in evidence.by_real if 0 in real.room(evidence.centre.params[real.name]))
    widen = next((f"widen the range of {printable(name)}, which is at its limit" for name in at_limit), None)
    if gain is None:
        return widen or "look into the neighbouring trials that gave no usable value"
    return "if that is too little to matter, stop tuning near it" + (f", or {widen}" if widen else "")


def _about_reals(evidence: Evidence, kind: str, gain: float | None) -> str | None:
    if not evidence.by_real:
        return None
    if gain is None:
        return "no step in a continuous parameter was clearly better, but too few could be measured to give a slope"
    amount = f"at most {rounded_up(gain)}" if kind == "bound" else f"an estimated {gain:.2g} at most"
    return f"moving each continuous parameter by up to {REACH:.0%} of its range improves the result by {amount}"


def about_discretes(evidence: Evidence) -> str | None:
    if not (polled := len(evidence.by_discrete)):
        return None
    silent = sum(usable_loss(point) is None for _, point in evidence.by_discrete)
    counted = f"{polled} tried, {silent} with no usable value" if silent else f"{polled} tried"
    return f"no neighbouring level or other choice is clearly better ({counted})"


def rounded_up(number: float) -> str:
    """Two digits, and never less than `number`."""
    return f"{Context(prec=2, rounding=ROUND_CEILING).create_decimal(number):g}"
