"""A forecast as users read it: its figures, and a sentence to act on."""

from __future__ import annotations

import math
import sys
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Final

from descant.wire.base import plural, printable
from descant.wire.forecast import HORIZON, Forecast
from descant_server.engine.forecast.prospect import FEWEST_RESULTS, Prospect, foresee
from descant_server.engine.forecast.seeds import SeedNoise, seed_noise
from descant_server.service.definition import Definition
from descant_server.service.lifecycle import CONFIRMING, TrialState
from descant_server.service.open_study import OpenStudy
from descant_server.service.results.observations import tightest

_NAMED_BOUNDS: Final = 3
_REPEATED_POINTS: Final = 12
_SIDES: Final = {"low": "lower", "high": "upper"}


def forecast(study: OpenStudy, trials: int = HORIZON) -> Forecast:
    """It changes nothing, and its cost does not grow with the study."""
    repeats, seeds = study.definition.spec.repeats, _seed_noise(study)
    found = foresee(study.engine, study.history, trials, repeats)
    inferred = found.noise and min(found.noise * math.sqrt(repeats), sys.float_info.max)
    return Forecast(
        trials=trials,
        likely=found.likely,
        at_most=found.at_most,
        noise=seeds.between_seeds if seeds else inferred,
        summary=_about_failures(study) or _summary(_informed(found, seeds, study.definition), trials, study.definition),
        at_bounds=dict(found.at_bounds),
    )


def prospect_of(study: OpenStudy) -> Prospect:
    found = foresee(study.engine, study.history, repeats=study.definition.spec.repeats)
    return _informed(found, _seed_noise(study), study.definition)


def _informed(found: Prospect, seeds: SeedNoise | None, definition: Definition) -> Prospect:
    """Measured noise outweighs inferred noise, and the user's `min_gain` any guess at what is worth little."""
    spec = definition.spec
    if spec.min_gain and found.at_most is not None:
        found = replace(found, is_worth_little=found.at_most < spec.min_gain)
    return replace(found, noise=seeds.in_comparisons / math.sqrt(spec.repeats)) if seeds else found


def _seed_noise(study: OpenStudy) -> SeedNoise | None:
    """Of the confirmed, the best and the newest points, without the lucky results that got them confirmed."""
    state = study.engine.state
    confirmed = [trial.point for trial in study.trials.numbered(study.record.confirmed) if trial.point is not None]
    leaders = [leader.id for leader in (state.front.members if state.front else state.leaders)]
    numbers = list(dict.fromkeys([*confirmed, *leaders, *state.recent]))[:_REPEATED_POINTS]
    by_point = defaultdict(list)
    for trial in study.trials.of_points(point.number for point in study.points.numbered(numbers) if point.trials > 1):
        if trial.state == TrialState.COMPLETE and trial.fidelity is None:
            by_point[trial.point].append(trial)
    by_seed = []
    for trials in by_point.values():
        alike = tightest(trials, study.definition.spec.tolerance)
        fresh = [trial for trial in alike if trial.origin == CONFIRMING]
        by_seed.append({trial.repeat: trial.all_values[0] for trial in (fresh if len(fresh) > 1 else alike)})
    return seed_noise(by_seed)


def roughly(size: float) -> str:
    """Two digits, without an exponent for hundreds."""
    return f"{float(text):g}" if "e+0" in (text := f"{size:.2g}") else text


def _about_failures(study: OpenStudy) -> str | None:
    failed = study.trials.count(TrialState.FAILED)
    if not failed or study.trials.count(TrialState.COMPLETE):
        return None
    return f"No trial is complete and {plural(failed, 'trial')} failed, so read the errors before tuning on."


def _summary(found: Prospect, trials: int, definition: Definition) -> str:
    if found.is_flat and found.results >= FEWEST_RESULTS and not definition.spec.objectives:
        return "Every result is the same, so check that the training uses its parameters, or widen their ranges."
    if found.at_most is None:
        kind = "fully trained point" if definition.fidelity else "point"
        need = f", as that takes a feasible result for {plural(FEWEST_RESULTS, kind)}" * (
            found.results < FEWEST_RESULTS
        )
        return f"There is too little to tell what more trials would gain{need}, so tune on."
    if found.at_most == 0 and not found.ended and not definition.spec.objectives:
        return "The best result looks perfect, so stop unless the value can go further."
    sentence = _about_end(found) if found.ended else f"{_about_gain(found, trials, definition)}, so {_advice(found)}"
    return f"{sentence}{_about_bounds(found.at_bounds, definition)}."


def _about_end(found: Prospect) -> str:
    ending = "Every point has been tried" if found.ended == "exhausted" else "The search has converged"
    if not found.noise:
        return f"{ending}, so more trials would gain nothing"
    cure = "confirm the best few" + ", or search again with repeats or the method auto" * (found.ended == "converged")
    return f"{ending}, but noise of about {roughly(found.noise)} may have misled it, so {cure}"


def _about_gain(found: Prospect, trials: int, definition: Definition) -> str:
    several = definition.spec.objectives
    aim = f"improve the best {printable(definition.names[0])} by" if several else "gain"
    more = "Another trial is" if trials == 1 else f"Another {trials:,} trials are"
    likely, at_most = (roughly(gain or 0.0) for gain in (found.likely, found.at_most))
    sentence = f"{more} likely to {aim} about {likely}, and unlikely to gain more than {at_most}"
    if several and not found.at_most:
        sentence = f"The best {printable(definition.names[0])} looks perfect"
    if found.front_growth is not None:
        return f"{sentence}; the last {HORIZON} points added {found.front_growth:.1%} to the front's hypervolume"
    return sentence


def _advice(found: Prospect) -> str:
    advice = "stop unless that much matters" if found.is_worth_little else "tune on if that much matters"
    if found.noise and found.noise > (found.at_most or 0.0):
        return f"{advice}, and confirm the best few, as the noise of about {roughly(found.noise)} is larger"
    return advice


def _about_bounds(at_bounds: Mapping[str, str], definition: Definition) -> str:
    named = [f"the {_SIDES[side]} bound of {printable(name)}" for name, side in at_bounds.items()]
    if len(named) > _NAMED_BOUNDS:
        named[_NAMED_BOUNDS - 1 :] = [f"{len(named) - _NAMED_BOUNDS + 1} others"]
    if not named:
        return ""
    listed = " and ".join(filter(None, [", ".join(named[:-1]), named[-1]]))
    best = "the best point" + f" for {printable(definition.names[0])}" * bool(definition.spec.objectives)
    return f"; {best} presses on {listed}, so widen {'those ranges' if named[1:] else 'that range'} if you can"
