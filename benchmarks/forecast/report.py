"""How well forecasts hold, as tables and a plot."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Final, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from benchmarks.arena.report import table
from benchmarks.forecast.calibration import Array
from benchmarks.forecast.questions import USUAL, Question
from benchmarks.forecast.runs import NOISE, Search
from descant.wire.forecast import HORIZON
from descant_server.engine.forecast import rule
from descant_server.engine.forecast.rule import Rule

_LEVEL: Final = 0.9
_NOISES: Final = {"no noise": 0.0, "5% noise": NOISE}
_TUNING: Final = ("arena", "unseen", "fresh")
_BINS: Final = 6
_LEAST_SHOWN: Final = 1e-3  # percent


class Answer(NamedTuple):
    question: Question
    likely: float
    at_most: float


def answered(asked: Sequence[Question], rules: Mapping[str, tuple[Rule, Rule]]) -> list[Answer]:
    """`rules` are by task."""
    return [
        Answer(
            each,
            *(gain * each.unit for gain in rule.gains(rules[each.search.task], each.signs, each.room, each.horizon)),
        )
        for each in asked
    ]


def pinball(gains: Array, forecasts: Array | float) -> float:
    return float(np.maximum(_LEVEL * (gains - forecasts), (1 - _LEVEL) * (forecasts - gains)).mean())


def scores(answers: Sequence[Answer], gain: str = "gain") -> tuple[float, float]:
    """The coverage of `at_most`, and its pinball loss over that of the best fixed share of the spread, in hindsight."""
    gains, at_most = np.array([(getattr(each.question, gain), each.at_most) for each in answers]).T
    fixed = pinball(gains, float(np.quantile(gains, _LEVEL, method="inverted_cdf")))
    return float(np.mean(gains <= at_most)), pinball(gains, at_most) / fixed if fixed else np.nan


def _where(answers: Sequence[Answer], keep: Callable[[Question], bool]) -> list[Answer]:
    return [answer for answer in answers if keep(answer.question)]


def _is_plain(search: Search) -> bool:
    return search == Search(search.suite, search.task, search.noise, search.seed) and search.suite in _TUNING


def usual(answers: Sequence[Answer], *noises: float) -> list[Answer]:
    return _where(
        answers,
        lambda it: _is_plain(it.search) and it.search.noise in noises and it.asked in USUAL and it.horizon == HORIZON,
    )


def summary(groups: Mapping[str, Sequence[Answer]]) -> str:
    rows = []
    for name, answers in groups.items():
        if answers:
            within = np.mean([answer.question.gain <= answer.likely for answer in answers])
            figures = (scores(answers, gain) for gain in ("gain", "gain_of_best"))
            cells = [cell for covered, ratio in figures for cell in (f"{covered:.1%}", f"{ratio:.2f}")]
            rows.append([name, str(len(answers)), f"{within:.0%}", *cells])
    heads = ["within `likely`", "within `at_most`", "pinball ratio", "of `best`: within `at_most`", "pinball ratio"]
    return table(["", "forecasts", *heads], rows)


def by_suite(answers: Sequence[Answer]) -> dict[str, list[Answer]]:
    groups = {}
    for suite in _TUNING:
        own = [answer for answer in answers if answer.question.search.suite == suite]
        groups |= {f"{suite}, {name}": usual(own, noise) for name, noise in _NOISES.items()}
        groups[f"{suite}, both"] = usual(own, *_NOISES.values())
    return groups


def other_settings(answers: Sequence[Answer]) -> dict[str, list[Answer]]:
    plain, ahead = _where(answers, lambda it: _is_plain(it.search)), _where(answers, lambda it: it.horizon == HORIZON)
    groups = {
        f"after {at} trials": [each for each in plain if (each.question.asked, each.question.horizon) == (at, HORIZON)]
        for at in (10, *USUAL)
    }
    groups["after 100 to 220 trials"] = _where(ahead, lambda it: it.asked > max(USUAL))
    for horizon in sorted({answer.question.horizon for answer in plain} - {HORIZON}):
        groups[f"{horizon} trials ahead"] = [answer for answer in plain if answer.question.horizon == horizon]
    settings = {
        "1.5% noise": ("noise", 0.015),
        "15% noise": ("noise", 0.15),
        "8 trials out at once": ("batch", 8),
        "`random`": ("method", "random"),
        "`coordinate-ds`": ("method", "coordinate-ds"),
        "constraints and crashes": ("suite", "constrained"),
        "30 parameters": ("suite", "wide"),
    }
    for name, (field, value) in settings.items():
        groups[name] = [answer for answer in ahead if getattr(answer.question.search, field) == value]
    return groups


def inferred_noise(answers: Sequence[Answer]) -> str:
    rows = []
    for name, noise in _NOISES.items():
        asked = [answer.question for answer in usual(answers, noise)]
        found = [[each.noise for each in asked if each.asked == at] for at in USUAL]
        sizes = [size for each in found for size in each if size]
        shares = (f"{np.mean([size is not None for size in each]):.0%}" for each in found)
        rows.append([name, *shares, f"{np.median(sizes):.1%}" if sizes else ""])
    return table(["`noise` is given", *(f"after {at}" for at in USUAL), "its median"], rows)


def plot(answers: Sequence[Answer], path: Path) -> None:
    """Each forecast against the gain that followed, with the 90th percentile of the gains for like forecasts."""
    figure = Figure(figsize=(9.5, 4.9), layout="constrained")
    every_axes = figure.subplots(1, len(_NOISES), sharex=True, sharey=True)
    for axes, (name, noise) in zip(every_axes, _NOISES.items(), strict=True):
        own = usual(answers, noise)
        at_most, gains = 100 * np.array(sorted((answer.at_most, answer.question.gain) for answer in own)).T
        gains, ends = gains.clip(_LEAST_SHOWN), (_LEAST_SHOWN / 1.5, 100)
        axes.plot(ends, ends, color="0.35", linewidth=1, label="gain equal to at_most")
        axes.scatter(at_most, gains, s=12, color="tab:blue", alpha=0.45, linewidths=0, label="one forecast")
        bins = np.array_split(np.arange(len(own)), _BINS)
        middles, uppers = np.array([(np.median(at_most[at]), np.quantile(gains[at], _LEVEL)) for at in bins]).T
        axes.plot(middles, uppers, "o-", color="tab:orange", label="90th percentile of the gains, by sixths")
        title = f"{name.capitalize()}: {scores(own)[0]:.0%} of {len(own)} gains are within at_most"
        axes.set(
            title=title, xscale="log", yscale="log", xlim=(0.03, 100), ylim=ends, xlabel="at_most, % of the spread"
        )
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:g}")
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
    every_axes[0].set_ylabel(
        f"true gain of the next {HORIZON} trials, % of the spread\n(none is drawn at {_LEAST_SHOWN})"
    )
    figure.legend(*every_axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
