import re

from descant_server.dashboard.parts import Parts
from tests.dashboard.studies import UNIT, add, create, lease, marked_up, tell, text_of


def text(part):
    return text_of(part["html"])


def test_the_pages_tell_cheap_results_from_full_ones(stored):
    fidelity = {"name": marked_up("epochs"), "cheapest": 1, "full": 9, "resume": True}
    study, parts = create(stored, {"x": UNIT}, fidelity=fidelity, max_cost=5), Parts(stored, None)

    def train(x, level, value):
        add(stored, study, [{"params": {"x": x}, "fidelity": level}])
        tell(stored, study, lease(stored, study), value=value)

    train(0.1, 3, 0.1)
    assert "No trial has started" not in text(parts.study(study, "auto", ""))
    assert "only trials in full" in text(parts.parameters(study, "auto", [], "", ""))
    for x, level in [(0.1, 9), (0.2, 3), (0.2, 9), (0.3, 3), (0.3, 9)]:
        train(x, level, x)
    page, table = parts.study(study, "auto", ""), parts.trials(study, "", "", "", "value", 1)
    for words in ("3 of 5 trainings spent, 2 left", "Only a result in full", "Warning: each point"):
        assert words in text(page)
    assert not re.search("Thinned|spent, no limit", text(page))
    assert re.findall(r'<tr data-key="(\d)"', table["html"]) == list("135024")
    assert "0.1 9 trial 0 0.6667" in text(table)
    assert "Continues trial 0 , from 3 Cost 0.6667 trainings" in text(parts.trial(study, 1))
    assert "Trial 0 complete cheap Trial 1 complete best" in text(parts.compared_trials(study, [0, 1]))
    assert "Trial 0 complete cheap" in text(parts.trial(study, 0))
    assert "<img" not in page["html"] + table["html"] + parts.trial(study, 1)["html"]
