"""What people open the dashboard to decide, by keyboard: on a desktop in the light, and on a phone in the dark."""

import json

import pytest
from playwright.sync_api import expect

from descant_server import caller
from tests.dashboard.browser import DESKTOP, PHONE, plot, visit, watched_page
from tests.dashboard.studies import PLANE, add, bowl, create, lease, marked_up, tell, train

pytestmark = pytest.mark.chromium


@pytest.fixture(params=[DESKTOP, PHONE], ids=["desktop", "phone"])
def page(request, browser, server):
    with watched_page(
        browser, server.url, permissions=["clipboard-read", "clipboard-write"], **request.param
    ) as opened:
        yield opened
        assert_fits(opened)
        card = {"light": "rgb(255, 255, 255)", "dark": "rgb(23, 27, 38)"}[request.param["color_scheme"]]
        expect(opened.locator("main .card").first).to_have_css("background-color", card)


def assert_fits(page):
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def strike(control, key):
    """`press` alone would also reach a control that Tab passes over."""
    assert control.evaluate("control => control.tabIndex") == 0
    control.press(key)


def enter(place, name, role="button"):
    strike(place.get_by_role(role, name=name, exact=True), "Enter")


def tick(place, name):
    strike(place.get_by_label(f"Compare {name}", exact=True), "Space")


def copied(page):
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    return json.loads(page.evaluate("navigator.clipboard.readText()"))


def test_which_model(page, server, workers):
    study = create(workers, PLANE, objectives={"accuracy": "maximize", "latency": "minimize"})
    results = [(0.9, 30), (0.8, 10), (0.7, 20), (0.6, 5)]
    add(workers, study, ({"params": {"x": at / 4, "y": 0.5}, "values": values} for at, values in enumerate(results)))
    visit(page, f"{server.url}/#/studies/{study}")
    card = page.locator("#choice")
    choices, front = card.locator(".rows tbody th"), plot(page, "front:0:1")
    expect(choices).to_have_text(["0", "1", "3"])

    page.get_by_label("latency at most").press_sequentially("25")
    expect(choices).to_have_text(["1", "3"])
    expect(front.locator(".shapelayer path")).to_have_count(1)
    assert front.evaluate("plot => plot.data.filter(t => t.name == 'picked').map(t => [t.x, t.y])") == [[[0.8], [10]]]
    enter(card, "Copy as JSON")
    assert copied(page) == {"x": 0.25, "y": 0.5}
    enter(card, "Confirm it")
    expect(page.get_by_label("Best points")).to_be_hidden()
    page.get_by_label("Fresh seeds for each").press("Enter")
    expect(page.locator("#confirmation")).to_contain_text("waits for 3 trials")
    assert [trial.params["x"] for trial in workers.get_confirmation(study).trials] == [0.25] * 3
    assert_fits(page)

    tick(card, "trial 1")
    tick(page.locator("#trials"), "trial 2")
    enter(card, "Compare 2 trials", "link")
    expect(page.locator("#compared .differs th")).to_have_text(["accuracy", "latency", "x"])
    expect(page.locator("#compared thead")).to_contain_text("Trial 1 complete front")


def test_which_model_of_three_objectives(page, server, workers):
    study = create(workers, {"x": PLANE["x"]}, objectives=dict.fromkeys(("error", "latency", "size"), "minimize"))
    results = [(1, 3, 3), (2, 1, 2), (3, 2, 1), (4, 4, 4)]
    add(workers, study, ({"params": {"x": at / 4}, "values": values} for at, values in enumerate(results)))
    visit(page, f"{server.url}/#/studies/{study}")
    expect(page.locator("#choice .js-plotly-plot")).to_have_count(3)
    strike(page.get_by_role("combobox", name="Best in"), "s")
    expect(page.locator("#pick")).to_contain_text("trial 2 is best in size")
    page.keyboard.press("Tab")
    page.keyboard.type("2.5")
    expect(page.locator("#pick")).to_contain_text("Within the limits, trial 1 is best in size")
    enter(page.locator("#choice"), "Copy as JSON")
    assert copied(page) == {"x": 0.25}


def test_which_model_against_a_metric(page, server, workers):
    study = create(workers, {"learning_rate": PLANE["x"]})
    for rate, value, size in [(0.0001234, 1, 90), (0.0005678, 2, 40), (0.5, 3, 50)]:
        add(workers, study, [{"params": {"learning_rate": rate}, "value": value, "metrics": {"size": size}}])
    visit(page, f"{server.url}/#/studies/{study}")
    strike(page.get_by_role("combobox", name="Weigh the value against"), "s")
    expect(page.locator("#choice .rows tbody th")).to_have_text(["0", "1"])
    page.get_by_label("size at most").press_sequentially("60")
    expect(page.locator("#pick")).to_contain_text("Within the limits, trial 1 is best")
    expect(plot(page, "against:size").locator(".shapelayer path")).to_have_count(1)
    lines = "cell => { const text = new Range(); text.selectNodeContents(cell); return text.getClientRects().length }"
    assert page.locator("#pick td.number").evaluate(lines) == 1
    enter(page.locator("#choice"), "Copy as JSON")
    assert copied(page) == {"learning_rate": 0.0005678}


def test_stop_or_go_on(page, server, workers):
    epochs = {"name": "epochs", "cheapest": 1, "full": 4, "resume": True}
    study = create(workers, {"x": PLANE["x"]}, fidelity=epochs, max_cost=10, max_stale_trials=1)
    for x, level in [(0.2, 1), (0.2, 4), (0.9, 1), (0.4, 4)]:
        add(workers, study, [{"params": {"x": x}, "fidelity": level}])
        tell(workers, study, lease(workers, study), [x + 1, x + 1 / level], value=x + 1 / level)
    visit(page, f"{server.url}/#/studies/{study}")
    expect(page.locator("#forecast")).to_have_text(workers.get_forecast(study).summary.replace("`", ""))
    expect(page.locator("#counts")).to_contain_text("2.25 of 10 trainings spent, 7.75 left")
    assert plot(page, "cost").evaluate("plot => plot.data[0].x") == [1, 2.25]
    expect(plot(page, "history").locator(".legend")).to_contain_text("cheap")
    expect(plot(page, "interim").locator(".legend")).to_contain_text("cheap")
    expect(page.locator("#status")).to_contain_text("no new best for 1 trial")

    enter(page, "Change the limits")
    page.get_by_label("Cost in all").fill("2")
    expect(page.get_by_text("That much is spent already").filter(visible=True)).to_have_count(1)
    page.get_by_label("Cost in all").fill("10")
    page.get_by_label("Deadline").fill("2999-01-02T03:04")
    page.get_by_label("would gain less than").fill("0.001")
    page.get_by_label("with no new best").fill("")
    page.keyboard.press("Enter")
    expect(page.locator("#events")).to_contain_text("changed deadline")
    info = workers.get_study(study)
    assert (info.status, info.min_gain, info.max_stale_trials, info.deadline.hour) == ("active", 0.001, None, 3)

    enter(page, "Confirm")
    page.get_by_label("Best points").fill("1")
    page.get_by_label("Fresh seeds for each").fill("2")
    page.keyboard.press("Enter")
    expect(page.locator("#toast")).to_contain_text("Confirming takes 2 trials")
    train(workers, study, lambda _: 0.5, 2)
    expect(page.locator("#confirmation")).to_contain_text("Trial 1 comes first")
    expect(page.locator("#best .result")).to_contain_text("the mean of trials 1, 4, 5")


def test_whose_and_compared_with_what(page, server, workers):
    for name, project, creator in [("speech", "audio", "ben"), (marked_up("old"), "vision", "ada")]:
        with caller.acting_as(caller.Caller(creator, "write", project)):
            train(workers, create(workers, PLANE, name), bowl, 4)
    with caller.acting_as(caller.Caller("eve", "write", "vision")):
        study = create(workers, {"x": PLANE["x"]}, "new", method="auto", learn_from=[marked_up("old")])
    add(workers, study, [{"params": {"x": 0.3}, "value": 0.1}])
    visit(page, server.url)
    names = page.locator("tbody th a")
    page.get_by_role("combobox", name="Project").press("v")
    expect(names).to_have_text(["new", marked_up("old")])
    tick(page, "new")
    page.get_by_label("Search studies").press_sequentially("ada")
    expect(names).to_have_text([marked_up("old")])
    tick(page, marked_up("old"))
    assert_fits(page)
    enter(page, "Compare 2 studies", "link")
    expect(plot(page, "bests").locator(".legendtext")).to_have_text(["new", marked_up("old")])
    page.get_by_role("combobox", name="Against").press("c")
    expect(plot(page, "bests").locator(".xtitle")).to_have_text("cost in trainings")
    assert_fits(page)

    enter(page, "new", "link")
    weight = workers.get_state(study).learned_from[marked_up("old")]
    expect(page.locator("#learned tr").last).to_have_text(f"{marked_up('old')}{weight:.2f}")
    expect(page.locator("#events td")).to_have_text(["added trial 0", "eve created the study"])
    assert page.locator("main img").count() == 0
