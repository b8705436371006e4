import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import run_page

ROOT = Path(__file__).parents[2]
PAGES = [page for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))] if run_page.blocks(page)]


def run(page, folder, request):
    needs_server = any(block.remark == "needs a server" for block in run_page.blocks(page))
    server_url = [request.getfixturevalue("server").url] if needs_server else []
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = [sys.executable, run_page.__file__, page, *server_url]
    done = subprocess.run(command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("page", PAGES[1:], ids=lambda page: page.stem)
def test_a_pages_examples_run(page, tmp_path, request):
    run(page, tmp_path, request)


def test_the_readmes_studies_finish(tmp_path, request):
    output = run(ROOT / "README.md", tmp_path, request)
    assert re.search(r"^finished \{'C': .*\} 0\.0\d+$", output, re.MULTILINE)
    assert re.search(r'"status":"finished","reason":"budget".*"complete":12.*"x":0\.[23]', output)


def test_the_readmes_links_lead_somewhere():
    links = re.findall(r"\]\(([^)#:]+)[)#]", (ROOT / "README.md").read_text())
    assert links
    assert [link for link in links if not (ROOT / link).exists()] == []
