"""A study's settings, parsed once and shared by all requests."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from descant.errors import InvalidRequest
from descant.wire import strict_json
from descant.wire.base import Params
from descant.wire.space import dump_space
from descant.wire.study import StudySpec
from descant_server.engine.setup import Setup
from descant_server.engine.space import Space


class Definition:
    """`defaults` holds the values that past trials took for the parameters that were added later."""

    def __init__(self, spec: StudySpec, defaults: Params) -> None:
        self.spec = spec
        self.defaults = defaults
        self.seed = spec.seed or 0
        self.sign = -1.0 if spec.direction == "maximize" else 1.0
        self.space = Space(spec.space)
        self.setup = Setup(self.space, spec.method, spec.options, _still_fitting(spec), self.seed)
        self.settings = settings_json(spec)

    def dumps(self) -> str:
        return strict_json.dumps({"settings": self.settings, "defaults": self.defaults})

    def refit(self, params: Params) -> Params | None:
        """A trial's values in the present space, or None if they no longer fit."""
        try:
            return self.space.fit(self.defaults | params)
        except InvalidRequest:
            return None

    def trial_seed(self, repeat: int) -> int:
        """The same for repeat `repeat` of every point, so that points are compared on the same randomness."""
        first = int.from_bytes(hashlib.sha256(str(self.seed).encode()).digest()[:4])
        return (first + repeat * 2_654_435_761) % 2**31  # an odd stride never repeats a seed


@lru_cache(maxsize=256)
def load_definition(text: str) -> Definition:
    stored = json.loads(text)
    return Definition(StudySpec.model_validate(stored["settings"]), stored["defaults"])


def settings_json(spec: StudySpec) -> dict[str, Any]:
    """Every setting but the name."""
    settings = spec.model_dump(include=StudySpec.model_fields.keys() - {"name", "space"})
    return {"space": dump_space(spec.space), **settings}


def _still_fitting(spec: StudySpec) -> Mapping[str, Any] | None:
    """The start, without the values that a new space has left outside."""
    if spec.start is None:
        return None
    return {name: v for name, v in spec.start.items() if name in spec.space and not spec.space[name].misfit(v)}
