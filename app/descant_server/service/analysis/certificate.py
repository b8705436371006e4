"""A certificate as users read it: its figures, and a sentence to act on."""

from __future__ import annotations

from collections.abc import Callable
from decimal import ROUND_CEILING, Context
from typing import Any, Final

from descant.wire.base import printable
from descant.wire.forecast import HORIZON
from descant.wire.study import Certificate
from descant_server.engine.certificate.evidence import (
    REACH,
    Evidence,
    Verdict,
    best_evidence,
    finite,
    judge,
    usable_loss,
)
from descant_server.engine.certificate.noise import PollNoise, poll_noise
from descant_server.engine.comparison import beats
from descant_server.engine.direct.algorithm import DirectSearch
from descant_server.engine.engine import Engine
from descant_server.engine.forecast.prospect import Prospect
from descant_server.engine.forecast.sample import sample_of
from descant_server.engine.history import History, Point
from descant_server.engine.space.parameters import Discrete
from descant_server.service.analysis.forecast import roughly

REFUTED: Final = (
    "The losses around this point bend or jump more than the declared smoothness and error_bound allow, "
    "so nothing is certified: declare larger values, or train to a tighter tolerance."
)


def certificate(engine: Engine, history: History, prospect: Callable[[], Prospect] = Prospect) -> Certificate | None:
    """A poll sees only what is near, so the advice to stop comes from the `prospect` of the whole search."""
    if (evidence := best_evidence(engine.setup.space, engine.state, history)) is None:
        return None
    options, ahead = engine.setup.options, prospect()
    noise = noise_in(evidence, engine, history, ahead.noise)
    verdict = judge(evidence, options.model_copy(update={"error_bound": noise.error}) if noise.size else options)
    if noise.size and verdict.kind != "refuted":  # noise has no bound
        verdict = Verdict("estimate") if noise.hides_slope else verdict._replace(kind="estimate")
    error = options.error_bound or noise.error
    return Certificate(
        kind=verdict.kind,
        stationarity=verdict.stationarity,
        params=evidence.centre.params,
        step=evidence.step,
        summary=_summary(engine.direct, evidence, verdict, noise, ahead),
        neighbours=[neighbour(evidence, kind, point, error) for kind, point in evidence.by_discrete],
    )


def noise_in(
    evidence: Evidence, engine: Engine, history: History, known: float | None, objective: int = 0
) -> PollNoise:
    """A declared error bound stands. `known` is what repeats, or the rest of the search, have shown."""
    if engine.setup.options.error_bound is not None:
        return PollNoise()
    scored = ((point.params, point.score) for point in sample_of(engine, history).points)
    others = [(params, score.losses[objective]) for params, score in scored if score and score.feasible]
    return poll_noise(evidence, engine.setup.space, others, known)


def neighbour(evidence: Evidence, kind: Discrete, point: Point, error: float) -> dict[str, Any]:
    here, there, value = evidence.centre.params[kind.name], point.params[kind.name], usable_loss(point)
    return {
        "parameter": kind.name,
        "value": there,
        "levels_away": abs(kind.level(there) - kind.level(here)) if kind.ordered else None,
        "worse_by_at_least": None if value is None else finite(value - evidence.value - 2 * error),
    }


def _summary(search: DirectSearch, evidence: Evidence, verdict: Verdict, noise: PollNoise, ahead: Prospect) -> str:
    if verdict.kind == "refuted":
        return REFUTED
    margin = search.rule.clear_margin(evidence.step) + noise.luck
    if better := evidence.better_by(margin):
        change = f"changing {printable(better[0])} gave a better result, by {better[1]:.2g}"
        return f"This point is not yet a local best: {change}, so tune on if that much matters."
    if noise.hides_slope:
        found = about_noise(noise.size)
    elif not (found := ", and ".join(filter(None, [_about_reals(evidence, verdict), about_discretes(evidence)]))):
        return "No parameter can be changed at this point, so there is nothing to tune."
    if noise.hides_slope and (worse := _clearly_worse(evidence, margin)):
        found += f" or clearly for the worse (as in {printable(worse)})"
    if noise.size and (lucky := evidence.better_by(0.0)):
        found += f", and the gain of {roughly(lucky[1])} from changing {printable(lucky[0])} may be mere luck"
    if beats(search.score, evidence.centre.score, margin):
        return f"At an earlier point {found}; the search has since found a better one, so call certify to check that."
    return f"At this point {found}; {_advice(evidence, verdict.gain, noise, ahead)}."


def _advice(evidence: Evidence, gain: float | None, noise: PollNoise, ahead: Prospect) -> str:
    at_limit = (real.name for real, _ in evidence.by_real if 0 in real.room(evidence.centre.params[real.name]))
    widen = next((f"widen the range of {printable(name)}, which is at its limit" for name in at_limit), None)
    if evidence.by_real and gain is None and not noise.hides_slope:
        return widen or "look into the neighbouring trials that gave no usable value"
    if ahead.at_most is None:
        advice = "it is too early to tell what lies further off, so tune on"
    elif not ahead.is_worth_little:
        advice = f"another {HORIZON} trials may gain up to {roughly(ahead.at_most)}, so tune on if that much matters"
    elif noise.hides_slope and ahead.ended == "converged":
        advice = "noise may have stalled the search, so search again with repeats or the method auto"
    elif noise.hides_slope:
        advice = "more trials are unlikely to gain much, so confirm the best few and stop"
    elif evidence.by_real:
        advice = "if that is too little to matter, stop tuning near it"
    else:
        advice = "only changing several parameters at once, or by more, could still help"
    return f"{advice}, or {widen}" if widen else advice


def about_noise(size: float) -> str:
    return f"the differences in the poll are within the noise of about {roughly(size)}"


def _clearly_worse(evidence: Evidence, margin: float) -> str | None:
    return next((name for name, point in evidence.moves() if beats(evidence.centre.score, point.score, margin)), None)


def _about_reals(evidence: Evidence, verdict: Verdict) -> str | None:
    kind, gain = verdict.kind, verdict.gain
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
