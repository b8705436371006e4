"""The methods, as choices of search step, poll directions and step rule for the one loop."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Final

from descant_server.engine.grid import GridStep
from descant_server.engine.model.step import ModelStep
from descant_server.engine.search_step import SearchStep
from descant_server.engine.step_rules import MeshRule, StepRule, SufficientDecrease

_CERTIFICATE: Final = ("min_step", "error_bound", "smoothness")
_POLL: Final = ("initial_step", "shrink", "expand", "extrapolate", "patience", *_CERTIFICATE)
_DIRECTIONAL: Final = (*_POLL, "decrease", "directions")


@dataclass(frozen=True)
class Method:
    options: tuple[str, ...]
    search: type[SearchStep] | None = None
    rule: type[StepRule] = SufficientDecrease
    defaults: Mapping[str, Any] = field(default_factory=dict)  # where they differ from those of `Options`
    polls: bool = True


METHODS: Final[Mapping[str, Method]] = {
    "auto": Method(
        (*_DIRECTIONAL, "stop_on_convergence"),
        search=ModelStep,
        defaults={
            "initial_step": 0.25,
            "min_step": 0.01,
            "shrink": 0.2,
            "expand": 1.0,
            "extrapolate": False,
            "stop_on_convergence": False,
        },
    ),
    "coordinate-ds": Method(_DIRECTIONAL),
    "random-ds": Method(_DIRECTIONAL, defaults={"directions": "pair"}),
    "mesh-ds": Method((*_POLL, "nonsmooth"), rule=MeshRule),
    "random": Method(_CERTIFICATE, search=SearchStep, polls=False),
    "grid": Method(_CERTIFICATE, search=GridStep, polls=False),
}
