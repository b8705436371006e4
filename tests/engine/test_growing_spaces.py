"""A space that says that it holds an older one is trusted with the stored points, so it must never say so wrongly."""

import itertools
import json
import random

import pytest

from descant.errors import InvalidRequest
from descant.wire.space import parse_space
from descant_server.engine.space.space import Space

CHOICES = ["a", "b", None, True, 1, 1.0, 2, 2.0, [1]]


def draw_parameter(draws, kind):
    low, high = draws.choice([-1, 0, 1, 1, 2]), draws.choice([2, 3, 4, 5])
    if kind == "choice":
        order = draws.choice(["categorical", "ordinal"])
        return {"type": order, "choices": draws.sample(CHOICES, draws.randint(1, len(CHOICES)))}
    if kind == "int":
        return {"type": "int", "low": low, "high": high, "step": draws.choice([1, 1, 2, 3])}
    if kind == "grid":
        return {"type": "float", "low": low / 10, "high": high / 10, "step": draws.choice([0.05, 0.1, 0.1, 0.2])}
    if kind == "unbounded":
        return {"type": "float", "scale": draws.choice([1e-15, 1, 2, 1e15])} | draws.choice([{}, {"low": low}])
    size = draws.choice([1, 1, 1, 1e-300, 1e300])
    return {"type": "float", "low": low * size, "high": high * size, "log": low > 0 and draws.random() < 0.5}


def some_values(kind):
    """All of a discrete parameter's, and a few of a real's, two of them close."""
    if hasattr(kind, "count"):
        return [kind.value(level) for level in range(kind.count)]
    return [kind.quantile(share, kind.centre) for share in (0, 0.3, 0.3 + 1e-6, 0.99)]


def points_of(space):
    rows = itertools.product(*map(some_values, space.parameters.values()))
    points = (space.active(dict(zip(space.parameters, row, strict=True))) for row in rows)
    return {json.dumps(point, sort_keys=True): point for point in points}


def draw_spaces(draws):
    """A few spaces in a row, each much like the last: a parent, its child, and perhaps more."""
    parents = ["choice", "choice", "int", "grid"]
    kinds = {"p": draws.choice(parents), "c": draws.choice([*parents, "real", "real", "unbounded"])}
    specs = {name: draw_parameter(draws, kind) for name, kind in kinds.items()}
    for _ in range(6):
        name = draws.choice(list(kinds))
        kept = {"when": specs[name]["when"]} if "when" in specs[name] else {}
        specs = specs | {name: draw_parameter(draws, kinds[name] if draws.random() < 0.9 else "int") | kept}
        values = some_values(Space(parse_space({"p": specs["p"]})).parameters["p"])
        if draws.random() < 0.6:
            specs["c"] = specs["c"] | {"when": {"p": draws.sample(values, min(len(values), draws.randint(1, 2)))}}
        if draws.random() < 0.2:
            specs["added"] = {"type": "int", "low": 0, "high": 1, "default": specs.get("added", {}).get("default", 1)}
        try:
            yield parse_space(specs)
        except InvalidRequest:
            continue


def assert_holds(new, old):
    for point in points_of(old).values():
        filled = new.fit(new.keys.implied | point)
        assert json.dumps({name: filled[name] for name in filled if name in old.specs}) == json.dumps(point)
        assert new.key(filled) == old.key(point)
    points = points_of(new).values()
    assert len({new.key(point) for point in points}) == len(points)


def test_a_space_that_holds_another_keeps_its_points_and_their_keys_and_tells_new_ones_apart():
    held = 0
    for seed in range(500):
        old = None
        for specs in draw_spaces(random.Random(seed)):
            new = Space(specs)
            if old and new.holds(old):
                held += specs != old.specs
                assert_holds(new := Space(specs, old.keys.extended(specs)), old)
            old = new
    assert held > 150


@pytest.mark.parametrize("when", [[2.0], [2, 2.0], [2]])
def test_a_condition_on_a_number_is_not_taken_for_one_on_its_twin(when):
    def space(choices, when):
        child = {"type": "int", "low": 0, "high": 1, "when": {"p": when}}
        return Space(parse_space({"p": {"type": "categorical", "choices": choices}, "c": child}))

    assert space([2, 3, 2.0], when).holds(space([2, 3], [2])) == (type(when[0]) is int)
