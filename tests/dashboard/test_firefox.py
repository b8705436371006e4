"""The main path in Firefox."""

import pytest

from tests.dashboard.firefox import firefox
from tests.dashboard.studies import PLANE, add, bowl, create

pytestmark = pytest.mark.firefox

WATCH = """
for (const kind of ["error", "unhandledrejection", "securitypolicyviolation"]) {
  window.addEventListener(kind, (event) => (document.body.dataset.fault = event.message ?? event.reason ?? kind));
}
"""


def test_from_the_list_to_a_model_and_its_trial(server, workers, tmp_path):
    study, points = create(workers, PLANE), [{"x": at / 8, "y": at * 3 % 8 / 8} for at in range(8)]
    add(workers, study, ({"params": point, "value": bowl(point), "metrics": {"size": point["x"]}} for point in points))
    with firefox(tmp_path) as page:
        page.send("Navigate", url=server.url)
        page.run(WATCH)
        page.click(".studies tbody a")
        page.shows('[data-plot="history"] .legend', "best so far")
        page.shows('[data-plot="parallel"] .legend', "worse half")
        page.click('[name="against"] [value="size"]')
        page.type('[name="limit1"]', "0.2")
        page.shows("#pick", "trial 1 is best in value")

        page.click('[data-opens="limits"]')
        page.type('[name="max_trials"]', "50")
        page.click("dialog[open] .primary")
        page.shows("#counts", "0 of 50")
        page.type('#trials [name="q"]', "x > 0.8")
        page.shows("#trials .pager", "1–1 of 1")
        page.click("#trials tbody a")
        page.shows("main h1", "Trial 7")
        assert page.run("return document.body.dataset.fault") is None
