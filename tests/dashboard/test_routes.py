import re
import subprocess
import sys
from contextlib import closing

import httpx2
import pytest

from descant_server.service import Service
from tests.dashboard.studies import UNIT, add_values, create


@pytest.fixture
def http(server):
    with httpx2.Client(base_url=server.url, timeout=120, trust_env=False) as client:
        yield client


@pytest.mark.parametrize("path", ["/", "/?utm_source=chat", "/docs"])
def test_pages_allow_only_their_own_scripts(http, path):
    answer = http.get(path)
    assert "script-src 'self';" in answer.headers["content-security-policy"]
    assert "unsafe-eval" not in answer.headers["content-security-policy"]


def test_plotly_is_compressed_and_cached(http):
    (path,) = re.findall(r'src="(static/plotly[^"]+)"', http.get("/").text)
    answer = http.get(path)
    assert answer.num_bytes_downloaded < len(answer.content) / 2
    assert "immutable" in answer.headers["cache-control"]
    assert http.get(path, headers={"if-none-match": answer.headers["etag"]}).status_code == 304
    assert http.get(path, headers={"accept-encoding": "identity"}).content == answer.content
    assert http.get("/static/routes.py").status_code == 404


def test_the_schema_leaves_out_the_dashboard(http):
    assert not [path for path in http.get("/openapi.json").json()["paths"] if path.startswith("/ui")]


def test_a_page_is_sent_again_only_when_its_study_has_changed(http, server):
    with closing(Service.open(server.database_url)) as service:
        study = create(service, {"x": UNIT})
        since = {"since": http.get(f"/ui/studies/{study}").json()["revision"]}
        assert http.get(f"/ui/studies/{study}", params=since).json() == {"unchanged": True}
        add_values(service, study, [1])
        assert "history" in http.get(f"/ui/studies/{study}", params=since).json()["figures"]


def test_serving_imports_no_slow_library():
    script = "import sys, descant_server.dashboard.routes; print({'plotly', 'sklearn'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"
