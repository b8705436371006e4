"""The dashboard in Chromium, against a server process."""

import json
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from descant_server.dashboard.report import report_html
from descant_server.service import Service
from tests.dashboard.browser import PHONE, drag, plot, press, proxy, visit, watched_page
from tests.dashboard.studies import (
    PLANE,
    UNIT,
    add,
    add_values,
    bowl,
    create,
    create_marked_up,
    lease,
    marked_up,
    tell,
    train,
)
from tests.support.servers import Server, wait_until

pytestmark = pytest.mark.chromium


def column(page, index):
    return page.locator(f"#trials tbody tr > :nth-child({index})")


def test_the_list_of_studies(page, server, workers):
    visit(page, server.url)
    expect(page.locator(".welcome")).to_contain_text(f'url="{server.url}"')

    for name, budget in (("beta", 4), ("alpha", 10)):
        train(workers, create(workers, PLANE, name, max_trials=budget), bowl, 4)
    for worker in ("one", "two"):
        lease(workers, "alpha", worker)
    names, alpha = page.locator("tbody th a"), page.get_by_role("row", name="alpha")
    expect(names).to_have_text(["alpha", "beta"])
    expect(alpha.locator('[data-label="Workers"]')).to_have_text("2")
    expect(alpha).to_contain_text("6 of 10")
    expect(alpha.locator(".spark path")).to_be_visible()
    expect(page.get_by_role("row", name="beta")).to_contain_text("finished · budget")

    press(page, "Status")
    expect(page.locator("[aria-sort=ascending]")).to_have_text("Status")
    press(page, "Status")
    expect(names).to_have_text(["beta", "alpha"])
    page.get_by_label("Search studies").press_sequentially("ALP")
    expect(names).to_have_text(["alpha"])
    expect(page.get_by_label("Search studies")).to_be_focused()


def test_a_live_study_keeps_zoom_selection_and_scroll(page, server, workers):
    study = create(workers, PLANE, method="coordinate-ds", max_trials=100)
    train(workers, study, bowl, 14)
    visit(page, f"{server.url}/#/studies/{study}")
    history, parallel = plot(page, "history"), plot(page, "parallel")

    def zoom():
        return history.evaluate("plot => plot.layout.xaxis.autorange || plot.layout.xaxis.range")

    def lines():
        return parallel.locator("path.js-line[d]").count()

    drag(page, history.locator(".nsewdrag").first, (0.2, 0.2), (0.6, 0.8))
    zoomed, all_lines = wait_until(lambda: zoom() is not True and zoom()), lines()
    drag(page, parallel.locator(".nsewdrag"), (0.09, 0.02), (0.13, 0.53))
    wait_until(lambda: 0 < lines() < all_lines)
    page.locator("#best th").first.evaluate("cell => getSelection().selectAllChildren(cell)")
    top = parallel.bounding_box()["y"]

    train(workers, study, bowl, 13)
    running = lease(workers, study, "gpu-7")
    expect(page.locator("#trials .pager")).to_contain_text("of 28")
    expect(plot(page, "timeline")).to_contain_text("gpu-7")
    expect(page.locator("#importance")).to_contain_text("judging by 27 trials")
    expect(page.locator("#frame")).to_contain_text(f"trial {running.number}")
    assert zoom() == zoomed
    assert parallel.locator(".shapelayer path").count() == 1
    assert page.evaluate("getSelection().toString()") == "x"
    assert parallel.bounding_box()["y"] == pytest.approx(top, abs=2)

    page.get_by_label("Across").select_option("y")
    page.get_by_label("Up").select_option("x")
    expect(plot(page, "contour").locator(".xtitle")).to_have_text("y")
    press(page, "Copy as JSON")
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    assert json.loads(page.evaluate("navigator.clipboard.readText()")) == workers.get_study(study).best.params
    press(page, "Go to the table")
    expect(page.locator("#trials-title")).to_be_focused()
    plot(page, "slice:x").locator(".point").first.click(force=True)
    expect(page.locator("main h1")).to_contain_text("Trial ")


def test_the_table_and_downloads(page, server, workers):
    study = create(workers, {"x": UNIT}, "a/b")
    add(workers, study, ({"params": {"x": n / 40}, "error": f"broke\nin run {n}"} for n in range(30)))
    visit(page, f"{server.url}/#/studies/{study}")
    press(page, "Next")
    expect(column(page, 1)).to_have_text(["4", "3", "2", "1", "0"])
    page.get_by_label("Filter trials").fill("x >= 0.65")
    expect(column(page, 1)).to_have_text(["29", "28", "27", "26"])
    press(page, "x")
    expect(column(page, 4)).to_have_text(["0.65", "0.675", "0.7", "0.725"])

    page.locator("#trials").get_by_role("link", name="27").click()
    expect(page.locator("#error pre")).to_have_text("broke\nin run 27")
    page.get_by_role("link", name="← a/b").click()
    expect(column(page, 1)).to_have_text(["26", "27", "28", "29"])
    page.get_by_label("Filter trials").fill("valeu<1")
    expect(page.locator("#trials")).to_contain_text("did you mean value?")

    for format in ("csv", "json"):
        with page.expect_download() as download:
            press(page, f"Download {format.upper()}")
        assert Path(download.value.path()).read_bytes() == b"".join(workers.export_study(study, format))


def test_every_action(page, server, workers):
    space = {"x": UNIT, "k": {"type": "categorical", "choices": [1, 1.0]}}
    study = create(workers, space, max_trials=4)
    train(workers, study, lambda params: params["x"], 2)
    tell(workers, study, lease(workers, study), error="boom")
    visit(page, f"{server.url}/#/studies/{study}")
    status, toast = page.locator("h1 .pill"), page.locator("#toast")

    page.get_by_role("button", name="Pause").press("Enter")
    expect(status).to_have_text("paused")
    assert workers.get_study(study).status == "paused"
    page.keyboard.press("Enter")  # the focus has stayed, on what is now Resume
    expect(status).to_have_text("active")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.get_by_label("Trials in all").fill("50")
    page.keyboard.press("Enter")
    expect(page.locator("#counts")).to_contain_text("3 of 50")

    press(page, "Retry failures")
    expect(toast).to_contain_text("queued again")
    assert workers.get_trial(study, 2).state == "queued"

    press(page, "Enqueue")
    page.locator('[data-parameter="x"]').fill("0.125")
    page.locator('[data-parameter="k"]').select_option("1.0")
    press(page, "Enqueue", "dialog[open]")
    expect(toast).to_have_text("Queued as trial 3.")
    assert repr(workers.get_trial(study, 3).params) == "{'x': 0.125, 'k': 1.0}"

    press(page, "Certify")
    press(page, "Queue the poll")
    expect(toast).to_contain_text("The certificate needs 3 trials")
    expect(page.locator("#certifying")).to_contain_text("waits for 3 trials")
    train(workers, study, lambda params: params["x"], 3)
    expect(page.locator("#certificate")).to_contain_text(workers.get_state(study).certificate.summary)

    best = workers.get_study(study).best
    page.locator("#best a").click()
    press(page, "Invalidate")
    page.get_by_label("Train the point again").check()
    press(page, "Invalidate for good")
    expect(page.locator("h1 .pill")).to_have_text(["invalid"])
    assert workers.get_trial(study, 7).params == best.params

    page.get_by_role("link", name="← study").click()
    press(page, "Delete")
    page.keyboard.press("Escape")
    assert workers.list_studies().items
    press(page, "Delete")
    press(page, "Delete for good")
    expect(page.locator(".welcome")).to_be_visible()
    assert not workers.list_studies().items


def test_tokens_a_tls_proxy_two_processes_and_an_outage(browser, sqlite_url, tmp_path):
    with closing(Service.open(sqlite_url)) as service:
        study = create(service, PLANE)
        reader, writer = service.tokens.create("reader", "read"), service.tokens.create("writer", "write")
    with (
        Server(sqlite_url, "--processes", "2") as server,
        proxy(server.port, "/ml/tuning", tmp_path) as home,
        watched_page(browser, home, expected_errors=["401", "502"], ignore_https_errors=True) as page,
    ):

        def sign_in(token):
            page.get_by_label("Token").fill(token)
            press(page, "Sign in")

        page.goto(f"{home}#/studies/{study}")
        sign_in("wrong")
        expect(page.locator("#sign-in")).to_contain_text("unknown or revoked")
        sign_in(reader)
        expect(page.get_by_role("button", name="Pause")).to_be_disabled()
        expect(page.locator("#read-only")).to_be_visible()
        press(page, "Sign out")
        expect(page.locator("[data-study]")).to_have_count(0)
        sign_in(writer)
        press(page, "Pause")
        expect(page.locator("h1 .pill")).to_have_text("paused")

        press(page, "Limits")
        with closing(Service.open(sqlite_url)) as service:
            service.tokens.revoke("writer")
        sign_in(reader)  # which an open dialog must not keep out of reach
        expect(page.locator("#read-only")).to_be_visible()

        server.kill()
        expect(page.locator("#away")).to_be_visible()
        expect(page.locator("h1 .pill")).to_have_text("paused")
        server.start()
        expect(page.locator("#away")).to_be_hidden()

        page.get_by_role("link", name="API").click()
        page.locator(".btn.authorize").click()
        page.locator(".modal-ux input").fill(reader)
        page.keyboard.press("Enter")
        page.locator(".modal-ux .btn-done").click()
        page.locator("#operations-default-list_studies").click()
        page.get_by_placeholder("name", exact=True).fill("net [v2]")
        page.locator(".btn.execute").click()
        expect(page.locator(".live-responses-table tbody .response-col_status")).to_have_text("200")


def test_markup_stays_text(page, server, workers):
    study = create_marked_up(workers)
    visit(page, server.url)
    expect(page.locator("tbody th a")).to_have_text(marked_up("s"))
    visit(page, f"{server.url}/#/studies/{study}/trials/0")
    expect(page.locator("#error pre")).to_have_text(marked_up("e"))
    visit(page, f"{server.url}/#/studies/{study}")
    assert page.title() == f"{marked_up('s')} · descant"
    expect(plot(page, "contour").locator(".xtitle, .ytitle").filter(has_text=marked_up("p"))).to_have_count(1)
    expect(plot(page, "history").locator(".ytitle")).to_have_text(marked_up("m"))
    for key, shown in (("history", "mpkc"), ("timeline", "w")):
        last = "plot => Plotly.Fx.hover(plot, [{curveNumber: plot.data.findIndex(t => t.hovertext), pointNumber: 0}])"
        plot(page, key).evaluate(last)
        for word in shown:
            expect(plot(page, key).locator(".hovertext")).to_contain_text(marked_up(word))
    press(page, "Enqueue")
    expect(page.locator("dialog[open] option").nth(1)).to_have_text(marked_up("c"))
    assert page.locator("main img, .plot :is(.xtick, .ytick, .textpoint) tspan:not(.line)").count() == 0


def test_conditions_and_rules_stay_text_and_explain_a_refused_point(browser, server, workers):
    kind, choice = marked_up("k"), marked_up("c")
    space = {kind: {"type": "categorical", "choices": [choice, "b", "d"]}, "x": UNIT}
    space["y"] = UNIT | {"when": {kind: [choice, "b"]}}
    rule = f"x < 0.5 or `{kind}` != '{choice}'"
    study = create(workers, space, require=[rule])
    with watched_page(browser, server.url, expected_errors=["422"], **PHONE) as page:
        visit(page, f"{server.url}/#/studies/{study}")
        expect(page.locator("#best td").last).to_have_text(f"0 to 1 when {kind} is {choice} or b")
        train(workers, study, lambda params: params["x"], 1)
        expect(page.locator("#space li")).to_have_text([rule])
        press(page, "Enqueue")
        form = page.locator("dialog[open]")
        expect(form.locator("li")).to_have_text([rule])
        form.get_by_role("combobox").select_option(label=choice)
        form.locator("[data-parameter=x]").fill("0.9")
        press(page, "Enqueue", "dialog[open]")
        expect(form.locator(".problem")).to_contain_text("x < 0.5")
        assert page.locator("main img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_link_may_hold_any_name(page, server, workers):
    typed = ["team/net", "..", ".", "a/../b", "v1.2", "-", "größe"]
    links = {name: name for name in typed} | {name: quote(name, safe="") for name in ("a/compare", "why?", "50%25")}
    studies = {name: create(workers, {"x": UNIT}, name) for name in links}
    add_values(workers, studies["team/net"], [1, 2])
    for name, link in links.items():
        visit(page, f"{server.url}/#/studies/{link}")
        assert page.title() == f"{name} · descant"
    visit(page, f"{server.url}/#/studies/team/net/trials/1")
    assert page.title() == "Trial 1 · team/net · descant"
    visit(page, f"{server.url}/#/studies/team%2Fnet/compare?trial=0&trial=1")
    expect(page.locator("#compared thead a")).to_have_text(["Trial 0", "Trial 1"])


def test_odd_studies_on_a_phone_in_the_dark(browser, server, workers):
    empty, wild = create(workers, PLANE, "empty"), create(workers, {"x": UNIT}, "wild")
    add_values(workers, wild, [*range(1, 12), 1e300])
    wide = create(workers, {f"parameter_{index}": UNIT for index in range(200)}, "wide", method="coordinate-ds")
    train(workers, wide, lambda params: sum(params.values()), 5)
    with watched_page(browser, server.url, **PHONE) as page:
        for path, shown in (
            ("#/", "200 parameters"),
            (f"#/studies/{empty}", "No trial has started"),
            (f"#/studies/{wide}", "Too few trials"),
            (f"#/studies/{wide}/trials/1", "parameter_199"),
            (f"#/studies/{wild}", "1 value off the scale"),
        ):
            visit(page, f"{server.url}/{path}")
            expect(page.locator("main")).to_contain_text(shown)
            assert page.evaluate("document.documentElement.scrollWidth") == 360

        expect(page.locator("#parallel .mouse")).to_be_hidden()
        paper = plot(page, "history").locator(".main-svg").first
        expect(paper).to_have_css("background-color", "rgb(23, 27, 38)")
        page.get_by_label("Switch between light and dark").click()
        expect(paper).to_have_css("background-color", "rgb(255, 255, 255)")


def test_a_report_opens_with_no_server(browser, service, tmp_path):
    path = tmp_path / "report.html"
    path.write_text(report_html(service, create_marked_up(service)), encoding="utf-8")
    with watched_page(browser, path.as_uri()) as page:
        page.goto(path.as_uri())
        expect(page.locator(".js-plotly-plot")).to_have_count(10)
        expect(page.locator("h1")).to_contain_text(marked_up("s"))
        expect(plot(page, "history").locator(".ytitle")).to_have_text(marked_up("m"))
        assert page.locator("main img").count() == 0
