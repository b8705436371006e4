"""The dashboard in Chromium, under clumsy hands, beside other users, and on a bad network."""

import json

import pytest
from playwright.sync_api import expect

from tests.dashboard.browser import drag, plot, press, visit, watched_page
from tests.dashboard.studies import PLANE, UNIT, add, bowl, create, train
from tests.support.servers import wait_until

pytestmark = pytest.mark.chromium


def test_plots_keep_their_view_in_a_link_and_can_be_reset(page, server, workers):
    space = PLANE | {"rate": {"type": "float", "low": 1e3, "high": 1e6, "log": True}}
    train(workers, create(workers, space, "net [v2] 100%"), bowl, 12)
    visit(page, f"{server.url}/#/studies/net [v2] 100%")
    contour, parallel = plot(page, "contour"), plot(page, "parallel")
    page.get_by_label("Across").select_option("rate")
    expect(contour.locator(".xtitle")).to_have_text("rate")
    assert page.url.endswith(f"?x=rate&y={contour.locator('.ytitle').text_content()}")

    def across():
        return contour.evaluate("plot => plot.layout.xaxis.range")

    whole = across()
    drag(page, contour.locator(".nsewdrag"), (0.2, 0.2), (0.6, 0.8))
    wait_until(lambda: across() != whole)
    zoomed = across()
    contour.get_by_label("Reset axes").dispatch_event("click")
    wait_until(lambda: across() != zoomed)
    assert across() == pytest.approx(whole)

    drag(page, parallel.locator(".nsewdrag"), (0.05, 0.02), (0.1, 0.53))
    expect(parallel.locator(".shapelayer path")).to_have_count(1)
    press(page, "Show all")
    expect(parallel.locator(".shapelayer path")).to_have_count(0)


def test_a_double_click_acts_once_and_a_dialog_goes_with_its_study(page, server, workers):
    create(workers, PLANE)
    visit(page, f"{server.url}/#/studies/study")
    box = page.get_by_role("button", name="Pause").bounding_box()
    page.mouse.click(box["x"] + 20, box["y"] + 10)
    expect(page.locator("h1 .pill")).to_have_text("paused")
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    press(page, "Delete")
    assert workers.get_study("study").status == "paused"
    create(workers, PLANE, if_exists="replace")
    expect(page.locator("h1 .pill")).to_have_text("active")
    expect(page.locator("dialog[open]")).to_have_count(0)


def test_enqueuing_through_an_outage_on_a_finished_study(browser, server, workers):
    kinds = {"type": "categorical", "choices": ["adam", "sgd"]}
    study = create(workers, {"kind": kinds, "momentum": UNIT | {"when": {"kind": ["sgd"]}}}, target=1)
    add(workers, study, [{"params": {"kind": "adam"}, "value": 0.5}])
    with watched_page(browser, server.url, expected_errors=["422", "ERR_FAILED"]) as page:
        visit(page, f"{server.url}/#/studies/{study}")
        dialog, momentum = page.locator("dialog[open]"), page.locator('[data-parameter="momentum"]')
        page.route("**/new-point*", lambda route: route.abort(), times=1)
        press(page, "Enqueue")
        expect(dialog.get_by_role("alert")).to_contain_text("does not answer")
        press(page, "Enqueue", "dialog[open]")
        expect(dialog.get_by_role("alert")).to_contain_text("open this again")
        press(page, "Cancel", "dialog[open]")

        press(page, "Enqueue")
        expect(dialog).to_contain_text("It will not be trained for now. The target is reached")
        expect(momentum).to_be_hidden()
        page.locator('[data-parameter="kind"]').select_option("sgd")
        momentum.fill("7")
        page.keyboard.press("Enter")
        expect(dialog.get_by_role("alert")).to_contain_text("above the range")
        assert dialog.get_by_role("alert").text_content().startswith("momentum: ")

        momentum.fill("0.5")
        page.get_by_label("Train it again").check()
        page.route("**/v1/**/trials", lambda route: route.fetch() and route.abort(), times=1)  # the answer is lost
        press(page, "Enqueue", "dialog[open]")
        expect(dialog.get_by_role("alert")).to_contain_text("does not answer")
        press(page, "Enqueue", "dialog[open]")
        expect(page.locator("#toast")).to_have_text("Queued as trial 1, but not trained while the study is finished.")
        assert workers.get_study(study).counts.queued == 1

        expect(page.locator("#status")).to_contain_text("1 queued trial will not be trained")
        press(page, "Change the limits")
        page.get_by_label("Stop once the value reaches").fill("")
        with page.expect_request(lambda request: request.method == "PATCH") as sent:
            page.keyboard.press("Enter")
        assert json.loads(sent.value.post_data) == {"target": None}
        expect(page.locator("h1 .pill")).to_have_text("active")


def test_a_page_says_how_old_it_is_while_the_server_hangs(page, server, workers):
    page.clock.install()
    visit(page, f"{server.url}/#/studies/{create(workers, PLANE)}")
    held = []
    page.route("**/ui/**", lambda route: held.append(route))
    wait_until(lambda: page.clock.run_for(3_000) or held)
    page.clock.run_for(20_000)
    expect(page.locator("#away")).to_contain_text("seconds old")
    page.unroute("**/ui/**")
    expect(page.locator("#away")).to_be_hidden()
