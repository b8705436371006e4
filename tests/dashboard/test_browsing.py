import pytest

from descant.errors import InvalidRequest
from descant_server.service.analysis import browsing
from tests.dashboard.studies import UNIT, add, add_values, create, lease, tell

ODD = 'a."b" $c'  # no JSON path can spell it
SPACE = {
    ODD: {"type": "int", "low": 1, "high": 100},
    "kind": {"type": "categorical", "choices": ["größe", 1, "1", True, 10]},
    "extra": UNIT | {"when": {"kind": [1]}},
}


def test_trials_are_filtered_and_sorted(stored):
    study = create(stored, SPACE, metric="loss", start={ODD: 50})
    add(
        stored,
        study,
        [
            {"params": {ODD: 9, "kind": "größe"}, "value": 0.5, "metrics": {"top1": 0.9}},
            {"params": {ODD: 100, "kind": 1, "extra": 0.5}, "value": -2, "metrics": {"top1": 0.25}},
            {"params": {ODD: 20, "kind": 10}, "error": "Out of Memory: 100% used, kind=7 and size > 3"},
            {"params": {ODD: 1, "kind": 1, "extra": 0.25}, "value": 30},
            {"params": {ODD: 30, "kind": True}},
        ],
    )
    tell(stored, study, lease(stored, study, "GPU_1"), pruned=True)

    def found(search="", state="", origin="", sort="number"):
        wanted = {"search": search, "state": state, "origin": origin, "sort": sort}
        _, listing = browsing.trials(stored.gateway, study, page=1, **wanted)
        assert listing.matches == len(listing.rows)
        return [row.trial.number for row in listing.rows]

    assert found(sort="-number") == [4, 3, 2, 1, 0]
    assert found(sort="value") == [1, 0, 3, 2, 4]
    assert found(sort="-value") == [3, 0, 1, 2, 4]
    assert found(sort=f"params.{ODD}") == [3, 0, 2, 4, 1]
    assert found(sort="params.extra") == [3, 1, 0, 2, 4]
    assert found(sort="-metrics.top1") == [0, 1, 2, 3, 4]
    assert found(sort="duration")[0] == 4
    assert found(state="failed") == found("memory") == found("%") == found("'of memory'") == [2]
    assert found(origin="user") == found("gpu_") == found("kind=true") == found("number > 3.5") == [4]
    assert found("loss <= 0.5") == found("top1>0") == [0, 1]
    assert found(f"'{ODD}'>=20 value<0") == found("extra=.5") == [1]
    assert found("kind=1") == found("kind<5") == [1, 3]
    assert found("kind=größe") == found("größe") == [0]
    assert found("kind=7") == found("size > 3") == found("'and size > 3'") == found("state=failed") == [2]
    assert found(sort="params.kind")[:4] == [0, 1, 3, 4]
    assert found("it's") == found("nothing<1") == found("value<nan") == found("\0", state="\0") == []


def listed(service, study, search="", state="", sort="number"):
    return browsing.trials(service.gateway, study, search=search, state=state, origin="", sort=sort, page=1)[1]


def test_ordinals_objectives_and_feasibility(stored):
    space = {"size": {"type": "ordinal", "choices": ["small", "medium", [4, 4], "large", 0.5]}}
    study = create(stored, space, objectives={"a": "minimize", "b": "maximize"})
    told = [("large", {"c": 0}), ("small", {"c": 1}), (0.5, {}), ("medium", {"c": None}), ([4, 4], {"c": -1})]
    add(
        stored,
        study,
        ({"params": {"size": size}, "values": [at, -at], "constraints": c} for at, (size, c) in enumerate(told)),
    )

    def found(**wanted):
        return [row.trial.number for row in listed(stored, study, **wanted).rows]

    assert found(sort="params.size") == [1, 3, 4, 0, 2]
    assert found(search="b < -2", sort="values.b") == [4, 3]
    assert (found(state="feasible"), found(state="infeasible")) == ([0, 4], [1, 2, 3])
    assert stored.get_overview(study).infeasible == 3


@pytest.mark.parametrize(
    ("search", "doubt"),
    [
        ("top2>0", "did you mean top1"),
        ("kind=grösse", "did you mean größe"),
        ("value<o.5", "not a number"),
        ("top1>2", None),
    ],
)
def test_a_filter_that_is_not_understood_says_so(service, search, doubt):
    study = create(service, SPACE)
    add(service, study, [{"params": {ODD: 9, "kind": "größe"}, "value": 0.5, "metrics": {"top1": 0.9}}])
    assert [doubt in each for each in listed(service, study, search).doubts] == [True] * bool(doubt)


def test_a_page_beyond_the_end_is_the_last(service):
    study = create(service, {"x": UNIT})
    add_values(service, study, range(30))
    _, listing = browsing.trials(service.gateway, study, search="", state="", origin="", sort="value", page=10**30)
    assert (listing.page, listing.matches, [row.trial.value for row in listing.rows]) == (2, 30, [25, 26, 27, 28, 29])


def test_studies_are_searched_and_sorted(stored):
    for name, values in (("Beta run", [3, 2, 5]), ("alpha run", [7]), ("Gamma", [])):
        study = create(stored, {"x": UNIT}, name)
        if values:
            add_values(stored, study, values)

    def found(search="", sort="name"):
        return [row.study.name[0] for row in browsing.studies(stored.gateway, search, sort, 1)[1].rows]

    assert found() == ["a", "B", "G"]
    assert found(sort="-best") == ["a", "B", "G"]
    assert found(sort="-trials") == found(sort="best") == ["B", "a", "G"]
    assert found("RUN beta") == ["B"]
    assert browsing.studies(stored.gateway, "beta", "name", 1)[1].rows[0].progress == [(0, 3), (1, 2)]
    with pytest.raises(InvalidRequest, match="did you mean name"):
        found(sort="nme")
