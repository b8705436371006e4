"""A study's best value so far, as a small SVG path."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from descant.wire.study import StudyInfo
from descant_server.dashboard.figures.progress import trial_count
from descant_server.dashboard.figures.values import ValueAxis

_WIDTH: Final = 120
_HEIGHT: Final = 24


def sparkline(study: StudyInfo, bests: Sequence[tuple[int, float]]) -> str:
    """The path through new bests, given as trial and value. Empty if there is none."""
    if not bests:
        return ""
    values, last_trial = ValueAxis(study, (value for _, value in bests)), max(1, trial_count(study) - 1)
    corners = [(round(_WIDTH * trial / last_trial), _HEIGHT * (1 - values.share(value))) for trial, value in bests]
    steps = "".join(f"H{x}V{y:.1f}" for x, y in dict(corners).items())  # one for each column of pixels
    return f"M{corners[0][0]} {corners[0][1]:.1f}{steps}H{_WIDTH}"
