"""Nothing that a command starts outlives its trial or its worker."""

import os
import pty
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

# `timeout` moves its child to another process group, and this child ignores SIGTERM.
STUBBORN_CHILD = """timeout 200 sh -c 'trap "" TERM; echo $$ > child.tmp; mv child.tmp child; exec sleep 200' &
until [ -e child ]; do sleep 0.02; done
"""


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def child_runs():
    state = subprocess.run(["ps", "-o", "stat=", "-p", Path("child").read_text().strip()], capture_output=True).stdout
    return state.strip()[:1] not in (b"", b"Z")


def test_a_child_that_keeps_the_pipe_open_ends_with_the_trial(descant, study_file):
    descant("run", study_file(STUBBORN_CHILD + "echo loss=0.5"))
    assert descant.trials()[0]["value"] == 0.5
    assert not child_runs()


def test_a_daemon_that_keeps_the_pipe_open_does_not_hold_up_the_worker(descant, study_file):
    start = (
        "import subprocess as s; print(s.Popen(['sleep', '200'], start_new_session=True).pid, file=open('child', 'w'))"
    )
    descant("run", study_file(f'{sys.executable} -S -c "{start}"; printf loss=0.5'))
    assert child_runs()
    os.kill(int(Path("child").read_text()), signal.SIGKILL)
    assert descant.trials()[0]["value"] == 0.5


def test_the_trial_timeout_ends_the_whole_group(descant, study_file):
    file = study_file(STUBBORN_CHILD + "echo loss=0.5; wait", trial_timeout=2)
    assert re.search("trial 0 failed after .*trial_timeout", descant("run", file, "--grace", 0.1, code=1).out)
    assert [(trial["state"], trial["starts"]) for trial in descant.trials()] == [("failed", 1)]
    assert not child_runs()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
@pytest.mark.usefixtures("on_server")
def test_a_signal_allows_a_checkpoint_and_releases_the_trial(descant, study_file, spawn, number):
    script = "trap 'sleep 0.3; touch checkpoint; echo loss=0.5; exit 0' TERM\n" + STUBBORN_CHILD + "touch ready; wait"
    worker = spawn("run", study_file(script), "--grace", "100")
    wait_until(Path("ready").exists)
    worker.send_signal(number)
    wait_until(Path("checkpoint").exists)
    assert child_runs()
    worker.send_signal(number)  # cuts the grace period short
    _, err = worker.communicate(timeout=60)
    assert (worker.returncode, err) == (128 + number, "")
    [trial] = descant.trials()
    assert (trial["state"], trial["value"], trial["attempts"]) == ("queued", None, 0)
    assert not child_runs()


COUNTS_SIGNALS = """
import pathlib, signal, time
signal.signal(signal.SIGTERM, lambda *_: print("TERM", file=open("signals", "a"), flush=True))
pathlib.Path("ready").touch()
while not pathlib.Path("signals").exists():
    time.sleep(0.01)
time.sleep(1)  # long enough for a second signal to arrive, if one is sent
pathlib.Path("checkpoint").touch()
"""


@pytest.mark.parametrize("whole_job", [True, False])
def test_a_command_gets_one_sigterm_and_its_grace_whoever_is_signalled(descant, study_file, spawn, request, whole_job):
    if not whole_job:  # on a file, the whole job includes the database's helper
        request.getfixturevalue("on_server")
    worker = spawn("run", study_file(command=[sys.executable, "-S", "-c", COUNTS_SIGNALS]), "--grace", "100")
    wait_until(Path("ready").exists)
    for process in psutil.Process(worker.pid).children(recursive=True) if whole_job else ():
        process.terminate()
    for _ in range(2):  # a wrapper script passes on its own
        worker.terminate()
        time.sleep(0.01)
    assert worker.wait(60) == 143
    assert Path("signals").read_text() == "TERM\n" and Path("checkpoint").exists()
    assert [(trial["state"], trial["attempts"]) for trial in descant.trials()] == [("queued", 0)]


def test_a_killed_worker_takes_its_commands_with_it(descant, study_file, spawn, tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    file = study_file(STUBBORN_CHILD + "wait")
    worker = spawn("run", file, start_new_session=True, env=os.environ | {"TMPDIR": str(scratch)})
    wait_until(Path("child").exists)
    assert child_runs() and any(scratch.iterdir())
    os.killpg(worker.pid, signal.SIGKILL)
    wait_until(lambda: not child_runs() and not any(scratch.iterdir()))


@pytest.mark.usefixtures("on_server")
def test_a_closed_pipe_ends_the_worker_without_losing_its_trial(descant, study_file, spawn):
    script = "touch ready; until [ -e go ]; do sleep 0.02; done; echo loss=$1"
    worker = spawn("run", study_file(script, max_trials=1000))
    wait_until(Path("ready").exists)
    worker.stdout.close()
    Path("go").touch()
    assert (worker.wait(60), worker.stderr.read()) == (141, "")
    assert {trial["state"] for trial in descant.trials()} - {"queued"} == {"complete"}


@pytest.mark.usefixtures("on_server")
def test_a_terminal_gets_a_live_view_in_which_text_stays_text(descant, study_file, spawn):
    space = {"x": {"type": "categorical", "choices": ["[blink]\x1b]0;pwned\x07", "[/b]"]}}
    script = "echo loss=50%; if [ $DESCANT_TRIAL = 1 ]; then until [ -e seen ]; do sleep 0.02; done; fi"
    file = study_file(script, space=space, max_trials=2, method="grid")
    screen, line = pty.openpty()
    worker = spawn("run", file, stdout=line, stderr=line, env=os.environ | {"TERM": "xterm", "COLUMNS": "100"})
    os.close(line)
    shown = b""
    with suppress(OSError), os.fdopen(screen, "rb", buffering=0) as terminal:
        while chunk := terminal.read(4096):
            shown += chunk
            if re.search(rb"1/2 trials.*best +loss=0\.5.*running +trial 1", shown, re.DOTALL):
                Path("seen").touch()
    assert worker.wait(60) == 0
    assert b"[blink]\\x1b]0;pwned\\x07" in shown and b"[/b]" in shown and b"\x1b]" not in shown
    assert b"warning: trial 0: loss was printed as" in shown
    assert shown.rfind(b"\x1b[?25h") > shown.rfind(b"\x1b[?25l")  # the cursor is back
