"""scikit-learn's `param_distributions` as a space."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, Final

from scipy import stats

from descant.errors import InvalidRequest
from descant.integrations._dimensions import Choices, Dimension
from descant.parameters import Parameter, space_json
from descant.wire import limits
from descant.wire.base import Params

_BRANCH: Final = "space #"  # no estimator has a parameter of this name
_INSET: Final = 1e-9  # SciPy never draws a range's ends, and `C=uniform(0, 4)` relies on that
_TAIL: Final = 0.005  # the probability that is left out at each end of any other distribution


class SearchSpace:
    """A dict of parameters, or a list of dicts, among which one more parameter chooses."""

    def __init__(self, given: Any, field: str) -> None:
        branches = [given] if isinstance(given, Mapping) else given
        if not branches or not all(isinstance(branch, Mapping) for branch in branches):
            raise InvalidRequest.at([field], 'must be a dict such as {"C": loguniform(0.01, 100)}, or a list of them')
        self.json: dict[str, dict[str, Any]] = {}
        self._dimensions: dict[str, tuple[str, Dimension]] = {}
        is_branched = len(branches) > 1 or not branches[0]
        if is_branched:
            self.json[_BRANCH] = {"type": "categorical", "choices": list(range(len(branches)))}
        for index, branch in enumerate(branches):
            suffix, chosen = (f" #{index}", {_BRANCH: [index]}) if is_branched else ("", {})
            for name, values in branch.items():
                dimension = _dimension(values, [field, str(name)])
                parents = {f"{parent}{suffix}": listed for parent, listed in dimension.spec.get("when", {}).items()}
                self.json[f"{name}{suffix}"] = dimension.spec | ({"when": when} if (when := chosen | parents) else {})
                self._dimensions[f"{name}{suffix}"] = name, dimension

    @property
    def names(self) -> set[str]:
        return {name for name, _ in self._dimensions.values()}

    def candidate(self, params: Params) -> dict[str, Any]:
        """The estimator's parameters at a point."""
        return {name: kind.decode(params[key]) for key, (name, kind) in self._dimensions.items() if key in params}


class _Quantile(Dimension):
    def __init__(self, distribution: Any) -> None:
        super().__init__({"type": "float", "low": _TAIL, "high": 1 - _TAIL})
        self._distribution = distribution

    def decode(self, coded: Any) -> float:
        return float(self._distribution.ppf(coded))


def _dimension(values: Any, path: list[str]) -> Dimension:
    if isinstance(values, Parameter) or (isinstance(values, Mapping) and "type" in values):
        return Dimension(space_json({"": values})[""])
    if hasattr(values, "rvs"):
        return _distribution(values, path)
    if isinstance(values, (str, bytes, Mapping, set, frozenset)) or not isinstance(values, Iterable):
        cure = "give a list of values, a SciPy distribution such as loguniform(0.01, 100), or descant.Float(low, high)"
        raise InvalidRequest.at(path, f"is a {type(values).__name__}; {cure}")
    if isinstance(values, range) and len(values) > limits.CHOICES:
        low, high = sorted([values[0], values[-1]])
        return Dimension({"type": "int", "low": low, "high": high, "step": abs(values.step)})
    if not (listed := list(values)):
        raise InvalidRequest.at(path, "is empty; list at least one value")
    return Choices(listed)


def _distribution(distribution: Any, path: list[str]) -> Dimension:
    family = getattr(distribution, "dist", distribution)
    name = getattr(family, "name", type(distribution).__name__)
    if not hasattr(distribution, "ppf"):
        cure = "give a list of values, descant.Float(low, high), or a SciPy distribution of one variable"
        raise InvalidRequest.at(path, f"{name} has no quantile function (ppf), so it cannot be searched; {cure}")
    if math.isnan(median := float(distribution.ppf(0.5))):
        raise InvalidRequest.at(path, f"{name} has arguments that SciPy does not accept; check their order and signs")
    if hasattr(family, "xk"):
        return Choices(family.xk[family.pk > 0] + (distribution.support()[0] - family.xk[0]))
    if isinstance(family, stats.rv_discrete):
        low, high = distribution.support() if name == "randint" else distribution.ppf([_TAIL, 1 - _TAIL])
        return Dimension({"type": "int", "low": int(low), "high": int(high)})
    if name in ("uniform", "loguniform", "reciprocal"):
        low, high = map(float, distribution.support())
        if name == "uniform":
            return Dimension(
                {"type": "float", "low": low + _INSET * (high - low), "high": high - _INSET * (high - low)}
            )
        if low > 0 and math.isclose(median, math.sqrt(low) * math.sqrt(high)):  # not so if `loc` shifts it
            return Dimension({"type": "float", "low": low * (1 + _INSET), "high": high * (1 - _INSET), "log": True})
    return _Quantile(distribution)
