import subprocess
import sys

from tests.support.driving import MIXED
from tests.support.http import new_study, send, take

# Most generated names are of no study, so they are replaced by one that exists.
SETTINGS = """
[parameters]
"path.study" = "study"
"path.number" = 1
"""
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def test_no_generated_request_gets_a_500_or_an_answer_outside_the_schema(server, http, tmp_path):
    study = new_study(http, space=MIXED)
    send(http, study, take(http, study), "tell", value=1)
    take(http, study)
    (tmp_path / "schemathesis.toml").write_text(SETTINGS)
    options = ["--checks", CHECKS, "--phases", "fuzzing", "--max-examples", "6", "--generation-deterministic"]
    options += ["--exclude-operation-id", "delete_study", "--request-timeout", "120", "--suppress-health-check", "all"]
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json", *options]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr
    assert http.get(study).json()["spent"] > 2, "the requests reached the study"
