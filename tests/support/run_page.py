"""Run the examples of a Markdown page from top to bottom: `python run_page.py PAGE [SERVER_URL]`."""

import os
import re
import subprocess
import sys
import types
from pathlib import Path
from typing import NamedTuple

_BLOCK = re.compile(r"^(?:<!-- ([a-z ]+) -->\n+)?```(\w*)([^\n]*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


class Block(NamedTuple):
    remark: str | None
    language: str
    file: str | None
    text: str


def blocks(page):
    """The blocks that are run, or written to a file."""
    found = []
    for remark, language, options, text in (match.groups() for match in _BLOCK.finditer(page.read_text())):
        title = re.search(r'title="([^"]+)"', options)
        if remark != "not run" and (title or language in ("python", "sh")):
            found.append(Block(remark, language, title and title[1], text))
    return found


def run(page, server_url=None):
    script = types.ModuleType("__main__")
    runner, sys.modules["__main__"] = sys.modules["__main__"], script
    sys.path[0] = str(Path.cwd())
    for block in runner.blocks(page):
        if block.remark == "needs a server":
            os.environ["DESCANT_URL"] = server_url
        if block.file:
            Path(block.file).write_text(block.text)
        elif block.language == "python":
            exec(compile(block.text, str(page), "exec"), vars(script))
        else:
            subprocess.run(["bash", "-e", "-c", block.text], check=True)


if __name__ == "__main__":
    run(Path(sys.argv[1]), *sys.argv[2:])
