"""Ray Tune's nested `param_space` as a flat space, whose names are paths such as `optimizer/lr`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any, Final, NamedTuple

from ray import cloudpickle
from ray.tune.search import sample
from ray.tune.search.variant_generator import generate_variants

from descant.errors import InvalidRequest
from descant.integrations._dimensions import Choices, Dimension, is_same
from descant.integrations.ray._private import find_originals, is_function, is_reference, resolved
from descant.parameters import Parameter, space_json
from descant.support.plain import plain
from descant.wire.base import Params, suggest
from descant.wire.space import PARAMETER_TYPES, parse_space

_DEVIATIONS: Final = 3  # how far a normal distribution is searched, either side of its mean


class _Slot(NamedTuple):
    """Stands in a config where a parameter does. A choice among things that hold parameters has their templates."""

    key: str
    dimension: Dimension
    options: list[Any] | None = None


class ConfigSpace:
    _originals: Mapping[str, Any] = {}

    def __init__(self, config: Mapping[str, Any], *, resolve: bool = True) -> None:
        if not isinstance(config, Mapping):
            raise InvalidRequest.at(["space"], 'must be a dict such as {"lr": tune.loguniform(1e-5, 0.1)}')
        self.json: dict[str, dict[str, Any]] = {}
        self._has_functions = False
        self._originals = find_originals(_parts(config)) if resolve else {}
        self._template = {name: self._parse(value, str(name), {}) for name, value in config.items()}
        if self.json:
            parse_space(self.json)

    def __getstate__(self) -> dict[str, Any]:
        # Tune keeps the other objects out of its checkpoints too: one may be a data set.
        return {**self.__dict__, "_originals": {key: each for key, each in self._originals.items() if _is_scalar(each)}}

    def config(self, point: Params) -> dict[str, Any]:
        config: dict[str, Any] = _fill(self._template, point)
        return next(iter(generate_variants(config)))[1] if self._has_functions else config

    def point(self, config: Mapping[str, Any], *, strict: bool) -> Params:
        """The values that `config` gives, nested or by path. With `strict`, an unknown name is an error."""
        point: Params = {}
        self._read(self._template, config, point, strict, "")
        return point

    def _parse(self, value: Any, path: str, when: dict[str, Any]) -> Any:
        if _is_grid(value):
            raise InvalidRequest.at(["space", path], "is a grid_search, which no searcher can steer; use tune.choice")
        if isinstance(value, sample.Function):
            self._has_functions = True
        elif isinstance(value, sample.Categorical):
            return self._parse_choice(value.categories, path, when)
        elif _is_parameter(value):
            return _Slot(path, self._add(path, _dimension(value, path), when))
        elif isinstance(value, dict) and _varies(value):
            return {name: self._parse(item, f"{path}/{name}", when) for name, item in value.items()}
        elif _varies(value):
            items = [self._parse(item, f"{path}/{index}", when) for index, item in enumerate(value)]
            return items if isinstance(value, list) else tuple(items)
        return value

    def _parse_choice(self, categories: list[Any], path: str, when: dict[str, Any]) -> _Slot:
        if not categories:
            raise InvalidRequest.at(["space", path], "is an empty choice; list at least one value")
        if not _varies(categories):
            return _Slot(path, self._add(path, self._choices(categories), when))
        chooser = self._add(path, Dimension({"type": "categorical", "choices": list(range(len(categories)))}), when)
        options = [self._parse(option, f"{path}#{index}", {path: [index]}) for index, option in enumerate(categories)]
        return _Slot(path, chooser, options)

    def _choices(self, categories: list[Any]) -> Choices:
        """The study knows NumPy's numbers as numbers, while Tune must get its placeholders back."""
        known = [number if _is_scalar(number := resolved(each, self._originals)) else each for each in categories]
        choices, given = Choices(known), dict(zip(map(id, known), categories, strict=True))
        choices.values = [given[id(value)] for value in choices.values]
        return choices

    def _add(self, path: str, dimension: Dimension, when: dict[str, Any]) -> Dimension:
        if path in self.json:
            raise InvalidRequest.at(["space", path], "is the path of two parameters; rename one")
        conditions = when | dimension.spec.get("when", {})
        self.json[path] = dimension.spec | ({"when": conditions} if conditions else {})
        return dimension

    def _read(self, template: Any, value: Any, point: Params, strict: bool, path: str) -> None:
        if isinstance(template, _Slot):
            point.update(self._read_slot(template, value))
        elif isinstance(template, dict) and isinstance(value, Mapping):
            for name, item in _nested(value, template):
                if name in template:
                    self._read(template[name], item, point, strict, f"{path}{name}/")
                elif strict:
                    cure = suggest(name, map(str, template))
                    raise InvalidRequest.at([f"{path}{name}"], f"is not in the space; {cure}")
        elif isinstance(template, sample.Function) or is_function(template) or self._is_copy(template, value):
            return
        elif isinstance(template, (list, tuple)) and isinstance(value, (list, tuple)) and len(template) == len(value):
            for index, (inner, item) in enumerate(zip(template, value, strict=True)):
                self._read(inner, item, point, strict, f"{path}{index}/")
        elif strict and not is_same(template, value):
            raise InvalidRequest.at([path.removesuffix("/")], "differs from what the space has there; leave it out")

    def _read_slot(self, slot: _Slot, value: Any) -> Params:
        for index, option in enumerate(slot.options or ()):
            point = {slot.key: index}
            with suppress(InvalidRequest):
                self._read(option, value, point, True, "")
                return point
        if slot.options:
            cure = "give the names and constants of one of them"
            raise InvalidRequest.at([slot.key], f"is like none of its choices; {cure}")
        choices = slot.dimension.values if isinstance(slot.dimension, Choices) else ()
        meant = next((choice for choice in choices if self._is_copy(choice, value)), value)
        try:
            return {slot.key: slot.dimension.encode(meant)}
        except ValueError as why:
            raise InvalidRequest.at([slot.key], str(why)) from None

    def _is_copy(self, template: Any, value: Any) -> bool:
        """Whether `template` has placeholders, and they stand for `value`, of which Tune made a deep copy."""
        if not any(map(is_reference, _parts(template))):
            return False
        original = resolved(template, self._originals)
        with suppress(Exception):  # whatever a user's object raises when it is compared or pickled
            if _is_scalar(original):
                return bool(original == value)  # NumPy finds its float32(0.1) equal to 0.1
            return is_same(original, value) or bool(cloudpickle.dumps(original) == cloudpickle.dumps(value))  # type: ignore[no-untyped-call]
        return False


def _is_scalar(value: Any) -> bool:
    return getattr(value, "shape", None) == ()


def _parts(value: Any) -> Iterator[Any]:
    """A config or a piece of one, and all that is in it at any depth."""
    yield value
    inner = value.categories if isinstance(value, sample.Categorical) else value
    if isinstance(inner, (dict, list, tuple)):
        for item in inner.values() if isinstance(inner, dict) else inner:
            yield from _parts(item)


def _is_parameter(value: Any) -> bool:
    if isinstance(value, dict):
        is_ours = isinstance(value.get("type"), str) and value["type"] in PARAMETER_TYPES
        return is_ours and bool(value.keys() & {"low", "high", "scale", "choices"})
    return isinstance(value, (sample.Domain, Parameter))


def _is_grid(value: Any) -> bool:
    return isinstance(value, dict) and list(value) == ["grid_search"]


def _varies(value: Any) -> bool:
    return any(_is_parameter(part) or _is_grid(part) for part in _parts(value))


def _dimension(domain: Any, path: str) -> Dimension:
    if not isinstance(domain, sample.Domain):
        return Dimension(space_json({path: domain})[path])
    sampler: Any = domain.get_sampler()  # type: ignore[no-untyped-call]
    step, sampler = (sampler.q, sampler.sampler) if isinstance(sampler, sample.Quantized) else (None, sampler)
    is_known = isinstance(sampler, (sample.Uniform, sample.LogUniform, sample.Normal))
    if not (is_known and isinstance(domain, (sample.Float, sample.Integer))):
        cure = "use tune.uniform, loguniform, randint, randn or choice, or their quantised forms"
        raise InvalidRequest.at(["space", path], f"is a {type(domain).__name__} that descant does not know; {cure}")
    (low, high, step), is_whole = plain([domain.lower, domain.upper, step]), isinstance(domain, sample.Integer)
    if isinstance(sampler, sample.Normal):
        low, high = (float(sampler.mean + side * _DEVIATIONS * sampler.sd) for side in (-1, 1))
    elif is_whole and step in (None, 1):
        high -= 1  # Tune leaves out the upper end, unless the range is quantised
    spec = {"type": "int" if is_whole else "float", "log": isinstance(sampler, sample.LogUniform)}
    if step is None:
        return Dimension(spec | {"low": low, "high": high})
    # Tune's grids are the multiples of the step, and in decimals 3 × 0.1 is 0.3.
    first, last = math.ceil(round(low / step, 9)), math.floor(round(high / step, 9))
    low, high = ((int if is_whole else float)(Decimal(str(step)) * level) for level in (first, last))
    return Dimension(spec | {"low": low, "high": high, "step": step})


def _fill(template: Any, point: Params) -> Any:
    if isinstance(template, _Slot):
        if template.key not in point:
            return None
        coded = point[template.key]
        return _fill(template.options[coded], point) if template.options else template.dimension.decode(coded)
    if type(template) is dict:
        inactive = {name for name, item in template.items() if isinstance(item, _Slot) and item.key not in point}
        return {name: _fill(item, point) for name, item in template.items() if name not in inactive}
    return type(template)(_fill(item, point) for item in template) if type(template) in (list, tuple) else template


def _nested(config: Mapping[Any, Any], template: Mapping[Any, Any]) -> Iterator[tuple[Any, Any]]:
    """The config's entries, with a path such as `optimizer/lr` opened by one level."""
    for name, item in config.items():
        head, slash, rest = str(name).partition("/")
        yield (head, {rest: item}) if slash and name not in template and head in template else (name, item)
