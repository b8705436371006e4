"""Workers as real processes."""

import json
import os
import signal
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import descant
from tests.sdk.helpers import PATIENCE, new_study, run_script, square, start_script, states
from tests.support.servers import Server, wait_until

FIRST_STUDY = """
    import json, math
    import descant

    def validation_loss(C, kernel, degree=3):
        print(json.dumps([C, kernel, degree]))
        return math.log10(C / 3) ** 2 + (kernel == "poly") * degree / 10

    space = {"C": descant.Float(1e-2, 1e2, log=True), "kernel": descant.Categorical(["rbf", "poly"]),
             "degree": descant.Int(2, 5, when={"kernel": ["poly"]})}
    study = descant.create_study("svm", space, max_trials=60)
    study.optimize(lambda trial: validation_loss(**trial.params))
    print(json.dumps([study.best_params, study.best_value]))
"""

# Forked after the slow imports, the eight really do start at once.
EIGHT_AT_ONCE = """
    import multiprocessing, os, sys
    import descant.studies, descant.transport.http_backend
    if not os.environ["DESCANT_URL"].startswith("http"):
        import descant_server.service

    def work():
        sys.stdout = open(f"{os.getpid()}.out", "w")
        exec(sys.argv[1], {})

    workers = [multiprocessing.get_context("fork").Process(target=work) for _ in range(8)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    sys.exit(any(worker.exitcode for worker in workers))
"""

SLOW_WORKER = """
    import hashlib, multiprocessing, signal, sys, time
    from concurrent.futures import ProcessPoolExecutor
    import descant

    def objective(trial):
        trial.report(1.0, 0)
        if "native" in sys.argv:
            hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)  # one call that takes many minutes
        time.sleep(600)

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs start with it ignored
    url, name, n_jobs = sys.argv[1:4]
    executor = ProcessPoolExecutor(2, multiprocessing.get_context("fork")) if "pool" in sys.argv else None
    descant.load_study(name, url=url).optimize(objective, n_jobs=int(n_jobs), executor=executor)
"""


@pytest.fixture(params=["sqlite_url", pytest.param("postgresql_url", marks=pytest.mark.postgresql), "server"])
def empty_url(request):
    """The databases do not even have their tables yet."""
    place = request.getfixturevalue(request.param)
    return getattr(place, "url", place)


def test_the_first_study_in_eight_processes_runs_exactly_its_budget(empty_url, tmp_path):
    run_script(EIGHT_AT_ONCE, textwrap.dedent(FIRST_STUDY), cwd=tmp_path, env={**os.environ, "DESCANT_URL": empty_url})
    outputs = [file.read_text().splitlines() for file in tmp_path.glob("*.out")]
    trained = [line for lines in outputs for line in lines[:-1]]
    assert len(trained) == len(set(trained)) == 60
    study = descant.load_study("svm", url=empty_url)
    assert states(study) == ["complete"] * 60 and study.best_value < 0.05
    assert [json.loads(lines[-1]) for lines in outputs] == [[study.best_params, study.best_value]] * 8


@pytest.mark.parametrize(
    ("number", "jobs", "status"),
    [
        (signal.SIGTERM, ["1"], 143),
        (signal.SIGINT, ["1"], -signal.SIGINT),
        (signal.SIGTERM, ["1", "native"], 143),
        (signal.SIGTERM, ["2"], 143),
        (signal.SIGINT, ["2", "pool"], -signal.SIGINT),
        (signal.SIGTERM, ["2", "pool"], 143),
    ],
)
def test_a_signal_to_the_job_releases_its_trials_at_no_cost(server, number, jobs, status):
    study, n_jobs = new_study(server.url), int(jobs[0])
    worker = start_script(SLOW_WORKER, server.url, study.name, *jobs, start_new_session=True)
    try:
        wait_until(lambda: sum(bool(trial.interim) for trial in study.trials) == n_jobs)
        time.sleep(0.2)  # not needed to pass, but it makes the signal land in the long call
        os.killpg(worker.pid, number)
        _, errors = worker.communicate(timeout=PATIENCE)
    finally:
        if worker.poll() is None:
            os.killpg(worker.pid, signal.SIGKILL)
    assert worker.returncode == status, errors
    assert [(trial.state, trial.attempts) for trial in study.trials] == [("queued", 0)] * n_jobs


def test_the_trial_of_a_killed_worker_goes_to_the_next(server):
    study = new_study(server.url, max_trials=1, lease_seconds=1)
    worker = start_script(SLOW_WORKER, server.url, study.name, 1)
    try:
        wait_until(lambda: states(study) == ["running"])
    finally:
        worker.kill()
        worker.communicate()
    study.optimize(square)
    assert [(trial.state, trial.attempts) for trial in study.trials] == [("complete", 2)]


def test_a_result_waits_for_a_server_that_was_killed_during_the_training(sqlite_url):
    with Server(sqlite_url) as server, ThreadPoolExecutor(1) as background:
        study = new_study(server.url, max_trials=2)

        def objective(trial):
            if trial.number == 0:
                server.kill()
                background.submit(server.start)
            return trial.number

        study.optimize(objective)
        assert [(trial.value, trial.attempts) for trial in study.trials] == [(0, 1), (1, 1)]
