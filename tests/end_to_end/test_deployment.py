import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

from ruamel.yaml import YAML

from descant.transport.connection import connect
from tests.support.servers import wait_until

ROOT = Path(__file__).parents[2]
BIN = Path(sys.executable).parent


def test_the_kubernetes_manifests_are_valid():
    manifests = sorted((ROOT / "deploy" / "kubernetes").glob("*.yaml"))
    done = subprocess.run([BIN / "kubernetes-validate", "--strict", *manifests], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert (done.stdout + done.stderr).count("passed for resource") == 4


def test_no_pod_gets_a_services_variables():
    items = [item for file in (ROOT / "deploy" / "kubernetes").iterdir() for item in YAML().load_all(file)]
    pods = [item["spec"]["template"]["spec"] for item in items if item["kind"] != "Service"]
    assert [pod.get("enableServiceLinks") for pod in pods] == [False] * 3


def test_the_images_health_check_tells_a_ready_server_from_none(server):
    command = json.loads(re.search(r"HEALTHCHECK .*\n +CMD (.*)", (ROOT / "Dockerfile").read_text())[1])

    def check(port):
        environment = os.environ | {"DESCANT_PORT": str(port)}
        return subprocess.run([sys.executable, *command[1:]], env=environment, capture_output=True).returncode

    assert (check(server.port), check(0)) == (0, 1)


def test_a_slurm_task_gives_its_trial_back_when_it_is_pre_empted_or_out_of_time(server, tmp_path):
    (tmp_path / "scontrol").write_text('#!/bin/sh\necho "$@" > requeued\n')
    (tmp_path / "scontrol").chmod(0o755)
    resume = "[ -e checkpoint2 ] && { echo loss=1; exit; }"
    script = f"{resume}; trap 'touch checkpoint$ROUND' TERM; touch began$ROUND; sleep 200 & wait"
    study = {"name": "job", "max_trials": 1, "max_attempts": 1, "command": ["sh", "-c", script], "args": "none"}
    (tmp_path / "study.yaml").write_text(json.dumps(study | {"space": {"x": {"type": "int", "low": 1, "high": 9}}}))
    environment = os.environ | {"PATH": f"{tmp_path}:{BIN}:{os.environ['PATH']}", "DESCANT_URL": server.url}

    def task(number, stop_with=None):
        own = environment | {"ROUND": str(number), "SLURM_JOB_ID": "42"}
        own |= {"SLURM_ARRAY_JOB_ID": "42", "SLURM_ARRAY_TASK_ID": "16"}
        with subprocess.Popen(["bash", ROOT / "deploy" / "slurm" / "workers.sbatch"], cwd=tmp_path, env=own) as process:
            if stop_with:
                wait_until((tmp_path / f"began{number}").exists)
                process.send_signal(stop_with)
        return process.returncode, connect(server.url).get_trial("job", 0).state, (tmp_path / "requeued").exists()

    assert task(1, signal.SIGTERM) == (143, "queued", False)
    assert task(2, signal.SIGUSR1) == (0, "queued", True)
    assert (tmp_path / "requeued").read_text() == "requeue 42_16\n"
    assert task(3)[:2] == (0, "complete")
