"""The Slurm recipe on a real one-machine Slurm: pre-emption, the time limit, and the study's end.

    apt-get install slurmctld slurmd slurm-client munge
    sudo .venv/bin/python -m benchmarks.slurm [RECIPE]

The cluster lives in a temporary folder, listens on loopback only, and is gone afterwards.
"""

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

import descant
from tests.support.servers import Server, wait_until

RECIPE = Path(__file__).parents[1] / "deploy" / "slurm" / "workers.sbatch"
TASKS = 2

CONFIGURATION = """
ClusterName=descant
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
NodeName=localhost NodeAddr=127.0.0.1 CPUs={tasks}
PartitionName=spare Nodes=localhost PriorityTier=1 Default=YES
PartitionName=urgent Nodes=localhost PriorityTier=2 PreemptMode=OFF
"""

# Its checkpoint takes three seconds, and a second SIGTERM would kill it meanwhile.
TRAINING = """
import os, pathlib, signal, time
name = f"{os.environ['SLURM_ARRAY_TASK_ID']}.{os.environ.get('SLURM_RESTART_COUNT', '0')}"

def save(*_):
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    time.sleep(3)
    pathlib.Path(f"saved-{name}").touch()
    raise SystemExit

signal.signal(signal.SIGTERM, save)
pathlib.Path(f"began-{name}").touch()
while not os.path.exists("finish"):
    time.sleep(0.1)
print("loss=1")
"""


def run(*words):
    return subprocess.run([str(word) for word in words], check=True, capture_output=True, text=True).stdout.strip()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def daemon(*words):
    with Path(f"{words[0]}.log").open("w") as log, subprocess.Popen(words, stdout=log, stderr=log) as process:
        try:
            yield
        finally:
            process.terminate()


@contextmanager
def cluster(folder):
    host, ports = socket.gethostname().partition(".")[0], [free_port(), free_port()]
    Path("slurm.conf").write_text(CONFIGURATION.format(folder=folder, ports=ports, tasks=TASKS, host=host))
    os.environ["SLURM_CONF"] = f"{folder}/slurm.conf"
    run("mungekey", "--create", f"--keyfile={folder}/munge.key")
    files = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed")]
    with ExitStack() as running:
        running.enter_context(daemon("munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files))
        wait_until(Path("munge.socket").exists)
        running.enter_context(daemon("slurmctld", "-D"))
        running.enter_context(daemon("slurmd", "-D", "-N", "localhost"))
        wait_until(lambda: run("sinfo", "--noheader", "--partition=spare", "--format=%T") == "idle", what="the node")
        try:
            yield
        finally:
            run("scancel", "--user=root")
            wait_until(lambda: not run("squeue", "--noheader"), what="the jobs' end")


def tasks(array):
    """Each task's state and restarts."""
    fields = "--Format=ArrayTaskID,State,RestartCnt"
    rows = map(str.split, run("squeue", "--noheader", "--array", "--states=all", fields, f"--jobs={array}").split("\n"))
    return {int(task): (state, int(restarts)) for task, state, restarts in sorted(rows)}


def checkpoints():
    return sorted(path.name.removeprefix("saved-") for path in Path().glob("saved-*"))


def experiment(recipe):
    """Yields each finding with what it should be."""
    daemons = [process for process in psutil.Process().children() if process.name().startswith("slurm")]
    listening = {
        each.laddr.ip[:4] for process in daemons for each in process.net_connections() if each.status == "LISTEN"
    }
    assert listening == {"127."}, listening
    space = {"x": {"type": "float", "low": 0, "high": 1}}
    fields = {"name": "job", "max_trials": TASKS, "max_attempts": 1, "args": "none", "space": space}
    Path("study.yaml").write_text(json.dumps(fields | {"command": [sys.executable, "-c", TRAINING]}))
    array = run("sbatch", "--parsable", f"--array=1-{TASKS}", recipe, "study.yaml")

    def train(restarts):
        def are_training():
            if any(state == "PENDING" for state, _ in tasks(array).values()):  # Slurm holds back a requeued job
                subprocess.run(["scontrol", "update", f"JobId={array}", "StartTime=now"], capture_output=True)
            time.sleep(1)
            return all(Path(f"began-{task}.{count}").exists() for task, count in enumerate(restarts, 1))

        wait_until(are_training, 300, "the trainings")

    def trials():
        return [(trial.state, trial.attempts) for trial in descant.load_study("job").trials]

    train([0, 0])
    run("sbatch", "--wait", "--partition=urgent", f"--cpus-per-task={TASKS}", "--wrap=true")
    yield "pre-empted: whole checkpoints", checkpoints(), ["1.0", "2.0"]
    yield "pre-empted: trials and attempts", trials(), [("queued", 0)] * TASKS

    train([1, 1])
    run("scontrol", "update", f"JobId={array}_{TASKS}", "TimeLimit=2")
    wait_until(lambda: time.sleep(1) or tasks(array)[TASKS][1] == 2, what="the time limit's signal")
    yield "the last task's time limit: whole checkpoints", checkpoints(), ["1.0", "2.0", "2.1"]
    yield "the last task's time limit: the first task", tasks(array)[1], ("RUNNING", 1)

    Path("finish").touch()
    wait_until(lambda: trials() == [("complete", 1)] * TASKS, what="the results")
    wait_until(lambda: tasks(array)[1][0] != "RUNNING", what="the worker's end")
    yield "at the end: the first task", tasks(array)[1], ("COMPLETED", 1)


def main():
    if not socket.gethostbyname(socket.gethostname()).startswith("127."):
        sys.exit("Slurm listens at the address of this machine's name; make that loopback in /etc/hosts")
    recipe, is_right = Path(sys.argv[1]).absolute() if sys.argv[1:] else RECIPE, True
    with tempfile.TemporaryDirectory() as folder, Server(f"sqlite:///{folder}/descant.db") as server:
        os.chdir(folder)
        os.environ.update(DESCANT_URL=server.url, DESCANT_UNSAVED_DIR=f"{folder}/unsaved")
        os.environ["PATH"] = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
        try:
            with cluster(folder):
                print(run("sinfo", "--version"))
                for finding, found, expected in experiment(recipe):
                    print(f"{finding}: {found}", "" if found == expected else f"SHOULD BE {expected}", flush=True)
                    is_right &= found == expected
        except BaseException:
            for log in [*Path().glob("*.log"), *Path().glob("*.out")]:
                print(f"{log}:\n{log.read_text()[-2000:]}", file=sys.stderr)
            raise
    sys.exit(not is_right)


if __name__ == "__main__":
    main()
