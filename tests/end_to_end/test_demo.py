"""`descant demo`, run for real."""

import os
import re
import signal

import psutil
import pytest

from tests.sdk.helpers import PATIENCE, start_script
from tests.support.servers import wait_until

DEMO = """
    import signal
    from descant.cli import main

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs start with it ignored
    main()
"""


@pytest.fixture
def demo(tmp_path):
    """The demo and its five children. Settings meant for the user's own studies must not reach it."""
    settings = {"DESCANT_URL": "not a URL", "DESCANT_DATABASE": "sqlite:///mine.db", "TMPDIR": str(tmp_path)}
    process = start_script(DEMO, "demo", cwd=tmp_path, env={**os.environ, **settings}, start_new_session=True)
    try:
        children = wait_until(lambda: len(found := psutil.Process(process.pid).children()) == 5 and found)
        yield process, children
    finally:
        process.kill()
        process.communicate()


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_four_workers_beat_the_defaults_on_held_out_data(demo, tmp_path):
    process, children = demo
    output, errors = process.communicate(timeout=2 * PATIENCE)
    assert process.returncode == 0, errors
    trials, in_full = map(int, re.search(r"(\d+) trials by 4 workers, (\d+) of them in full", output).groups())
    assert in_full < 20 < trials and "of 20 trainings spent" in errors and "20/20 trials" in errors
    assert all(part in output for part in ("gamma", "Forecast: ", "The front:", "  small "))
    defaults, tuned = (float(re.search(rf"{label} +([\d.]+)", output)[1]) for label in ("defaults", "tuned"))
    assert tuned < 0.9 * defaults
    assert not any(map(is_running, children)) and not list(tmp_path.iterdir())


def test_ctrl_c_leaves_nothing_behind(demo, tmp_path):
    process, children = demo
    while "trials" not in (line := process.stderr.readline()):
        assert line, "the demo ended before it showed progress"
    os.killpg(process.pid, signal.SIGINT)
    _, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == 130 and "Traceback" not in errors
    assert not any(map(is_running, children)) and not list(tmp_path.iterdir())


def test_killing_the_parent_ends_its_children(demo, tmp_path):
    process, children = demo
    process.kill()
    wait_until(lambda: not any(map(is_running, children)))
    assert not list(tmp_path.iterdir())
