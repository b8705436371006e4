"""Run studies through faults, then compare the database with what the workers trained and were told."""

import json
import os
import random
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import psutil

from descant_server.service import Service
from tests.faults.proxy import FaultyProxy
from tests.support.driving import create
from tests.support.processes import helper_of, suspended
from tests.support.servers import Server, wait_until
from tests.support.small_disk import SmallDisk

# Few enough points that a search which forgot its trials would draw some again.
SPACE = {name: {"type": "int", "low": 0, "high": 29} for name in "xyz"}
PATIENCE = 280
ORDERS = ("fork", "copy", "close")  # the faults that an objective commits itself


@dataclass
class Harm:
    """All zero, if descant keeps its promises."""

    lost_results: int = 0
    repeated_points: int = 0
    repeated_trainings: int = 0  # other than of a trial whose worker was killed before its result was acknowledged
    off_budget: int = 0
    unclean_exits: int = 0
    server_errors: int = 0


class Storm:
    """`remote` workers go through the servers, and `embedded` ones open the database: `postgresql`, or else a file."""

    def __init__(self, budgets, *, servers=0, remote=0, embedded=0, lease_seconds, postgresql=None, seed=0):
        self.budgets, self.total = budgets, sum(budgets.values())
        self.faults, self.message_faults = Counter(), Counter()
        self._server_count, self._embedded = servers, embedded
        self._lease_seconds, self._postgresql, self._seed = lease_seconds, postgresql, seed
        self._workers, self._killed, self._allowed = [None] * (embedded + remote), set(), 0
        self._before_the_end = self.total - 2 * len(self._workers) - 1  # leaves a trial for each job to wait in
        self._events, self._read = defaultdict(list), 0
        self._draws = random.Random(seed)

    def run(self, faults):
        """`faults` says how often to commit each: one of `ORDERS`, or a method of this class."""
        plan = list(Counter(faults).elements())
        self._draws.shuffle(plan)
        with ExitStack() as stack:
            self._set_up(stack)
            gap = self._before_the_end / (len(plan) + 2)
            self._allow(2 * gap)
            for place in range(len(self._workers)):
                self._start_worker(place)
            for count, fault in enumerate(plan, 1):
                self._allow((count + 1) * gap)
                self._wait(lambda due=count * gap: self._reached() >= due, "progress")
                time.sleep(self._draws.random() / 50)
                if fault in ORDERS:
                    (self._folder / f"orders/{fault}.{count}").touch()
                else:
                    getattr(self, fault)()
                    self.faults[fault] += 1
            self._wait(lambda: not any((self._folder / "orders").iterdir()), "the orders to be obeyed")
            self._allow(self.total, to_the_end=True)
            self._wait(lambda: all(worker.poll() is not None for worker in self._workers), "the workers to end")
            self.faults.update(order for _, order in self._heard("obeyed"))
            self.message_faults = self._proxy.faults
            return self._judge()

    def _set_up(self, stack):
        self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        for name in ("disk", "orders", "outside"):
            (self._folder / name).mkdir()
        self._journal = stack.enter_context((self._folder / "journal").open("a+b", buffering=0))
        self._disk = stack.enter_context(SmallDisk(self._folder / "disk", 64))
        self._database_url = self._url_in("disk")
        with closing(Service.open(self._url_in("outside"))) as service:
            for method, budget in self.budgets.items():
                limits = {"max_trials": budget, "lease_seconds": self._lease_seconds, "max_attempts": 1000}
                create(service, SPACE, name=method, method=method, **limits)
        shutil.copytree(self._folder / "outside", self._disk.from_outside, dirs_exist_ok=True)
        self._servers = [Server(self._database_url, prefix=self._disk.inside) for _ in range(self._server_count)]
        for server in self._servers:
            stack.push(server).launch()
        ports = [server.wait().port for server in self._servers]
        self._proxy = stack.enter_context(FaultyProxy(ports, share=0.1, seed=self._seed))
        stack.callback(self._end_workers)

    def _url_in(self, folder):
        return self._postgresql.url() if self._postgresql else f"sqlite:///{self._folder / folder}/descant.db"

    def _wait(self, condition, what):
        def supervised():
            for server in self._servers:
                if server.process.poll() is not None:  # it was starting when its database failed
                    server.launch()
            assert not any(worker.poll() for worker in self._workers), (self._folder / "errors").read_text()
            return condition()

        return wait_until(supervised, PATIENCE, what)

    def _allow(self, trials, to_the_end=False):
        self._allowed = min(max(self._allowed, int(trials)), self.total if to_the_end else self._before_the_end)
        (self._folder / "next").write_text(str(self._allowed))
        (self._folder / "next").replace(self._folder / "allowance")

    def _heard(self, kind):
        for line in os.pread(self._journal.fileno(), 2**22, self._read).split(b"\n")[:-1]:
            self._read += len(line) + 1
            pid, event, *facts = json.loads(line)
            self._events[event].append((pid, *facts))
        return self._events[kind]

    def _reached(self):
        """By the highest number, as the allowance goes: a count would miss trials that were leased and never begun."""
        firsts = dict(zip(self.budgets, accumulate(self.budgets.values(), initial=0), strict=False))
        return max((firsts[name] + number + 1 for _, name, number, _ in self._heard("began")[-100:]), default=0)

    def _start_worker(self, place):
        url = self._database_url if place < self._embedded else self._proxy.url
        script = [sys.executable, Path(__file__).with_name("worker.py"), url, "optimize" if place % 2 else "ask"]
        command = [*self._disk.inside, "env", "-C", self._disk.folder, *script, self._folder, *self.budgets]
        settings = os.environ | {"DESCANT_UNSAVED_DIR": str(self._folder / "unsaved")}
        with (self._folder / "errors").open("a") as errors:
            self._workers[place] = subprocess.Popen(command, stdout=self._journal, stderr=errors, env=settings)

    def _end_workers(self):
        for worker in filter(None, self._workers):
            worker.kill()
            worker.wait()

    def _a_worker(self):
        """The place of one that is at work, if any is."""
        at_work = {pid for pid, *_ in self._heard("began")}
        places = [place for place, worker in enumerate(self._workers) if worker.pid in at_work]
        return self._draws.choice(places or range(len(self._workers)))

    def _a_helper(self):
        def helpers():
            return [helper for worker in self._workers[: self._embedded] if (helper := helper_of(worker.pid))]

        return self._draws.choice(self._wait(helpers, "a helper"))

    def _a_server(self):
        return self._draws.choice(self._wait(lambda: list(filter(_is_listening, self._servers)), "a server"))

    def _suspend(self, pid):
        with suppress(ProcessLookupError), suspended(pid):
            time.sleep(self._draws.random() / 4)

    def kill_worker(self):
        worker = self._workers[place := self._a_worker()]
        worker.kill()
        worker.wait()
        self._killed.add(worker.pid)
        self._start_worker(place)

    def kill_helper(self):
        with suppress(psutil.NoSuchProcess):
            self._a_helper().kill()

    def kill_server(self):
        server = self._a_server()
        server.kill()
        server.launch()

    def kill_postgresql(self):
        self._postgresql.kill()
        self._postgresql.start()

    def suspend_worker(self):
        self._suspend(self._workers[self._a_worker()].pid)

    def suspend_helper(self):
        self._suspend(self._a_helper().pid)

    def suspend_server(self):
        self._suspend(self._a_server().process.pid)

    def fill_disk(self):
        """Until a worker is refused. The log's own spare room may last for some trials, or to the end."""
        before = len(self._heard("refused"))

        def refused():
            begun = self._reached()
            self._allow(begun + 2)
            return len(self._heard("refused")) > before or begun > self._before_the_end

        with self._disk.full():
            self._wait(refused, "a refusal")

    def _judge(self):
        harm = Harm(unclean_exits=sum(worker.returncode != 0 for worker in self._workers))
        harm.unclean_exits += (self._folder / "errors").read_text().count("Traceback")
        harm.server_errors = self._proxy.statuses[500]
        for server in self._servers:
            server.kill()
        shutil.copytree(self._disk.from_outside, self._folder / "after")
        stored = {}
        with closing(Service.open(self._url_in("after"), migrate=True)) as service:  # checks a file for damage
            for name, budget in self.budgets.items():
                export = json.loads(b"".join(service.export_study(name)))
                study, trials = export["study"], export["trials"]
                complete = sum(trial["state"] == "complete" for trial in trials)
                tallies = (len(trials), complete, study["spent"], study["counts"]["complete"])
                harm.off_budget += max(abs(tally - budget) for tally in tallies) + (study["reason"] != "budget")
                harm.repeated_points += len(trials) - len({str(trial["params"]) for trial in trials})
                stored |= {(name, trial["number"]): [trial["params"], trial["value"]] for trial in trials}
        told, began = self._heard("told"), self._heard("began")
        harm.lost_results = sum(stored.get((name, number)) != result for _, name, number, *result in told)
        answered = {(pid, name, number) for pid, name, number, *_ in told}
        whole = [
            (name, str(params))
            for pid, name, number, params in began
            if pid not in self._killed or (pid, name, number) in answered
        ]
        harm.repeated_trainings = len(whole) - len(set(whole))
        self.acknowledged, self.cut_short, self.refused = (
            len(told),
            len(began) - len(whole),
            len(self._heard("refused")),
        )
        return harm


def _is_listening(server):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", server.port)) == 0
