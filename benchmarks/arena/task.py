"""A tuning task: a space in the HTTP API's format, and a deterministic loss to minimise."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

Params = dict[str, Any]
Space = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Task:
    space: Space
    loss: Callable[[Params], float]  # NaN for a crash
    constraints: tuple[Callable[[Params], float], ...] = ()  # feasible when all are at most 0
    seconds: Callable[[Params], float] | None = None  # that a training takes, where a surrogate knows

    def feasible_loss(self, params: Params) -> float:
        loss = self.loss(params)
        return math.inf if math.isnan(loss) or any(limit(params) > 0 for limit in self.constraints) else loss


def real(low: float, high: float, log: bool = False, **more: Any) -> dict[str, Any]:
    return {"type": "float", "low": low, "high": high, "log": log, **more}


def whole(low: int, high: int, log: bool = False, **more: Any) -> dict[str, Any]:
    return {"type": "int", "low": low, "high": high, "log": log, **more}


def choice(*choices: str) -> dict[str, Any]:
    return {"type": "categorical", "choices": list(choices)}


def active(space: Space, params: Params) -> Params:
    """Drop the parameters whose `when` condition does not hold."""
    return {
        name: params[name]
        for name, spec in space.items()
        if all(params[parent] in values for parent, values in spec.get("when", {}).items())
    }


def _value(spec: dict[str, Any], u: float) -> Any:
    if spec["type"] == "categorical":
        return spec["choices"][min(int(u * len(spec["choices"])), len(spec["choices"]) - 1)]
    margin = 0.5 if spec["type"] == "int" else 0.0
    low, high = spec["low"] - margin, spec["high"] + margin
    value = low * math.exp(u * math.log(high / low)) if spec["log"] else low + u * (high - low)
    return min(max(round(value) if margin else float(value), spec["low"]), spec["high"])


def decode(space: Space, point: Iterable[float]) -> Params:
    values = {
        name: _value(spec, min(max(float(u), 0.0), 1.0)) for (name, spec), u in zip(space.items(), point, strict=True)
    }
    return active(space, values)


def centre(space: Space) -> Params:
    return decode(space, [0.5] * len(space))
