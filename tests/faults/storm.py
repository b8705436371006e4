"""Run studies while their processes are killed, then compare the database with what the workers were told."""

import json
import random
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from descant_server.service import Service
from tests.faults.proxy import FaultyProxy
from tests.support.driving import create
from tests.support.servers import Server, wait_until

# Few enough points that a search which forgot its trials would draw some again.
SPACE = {name: {"type": "int", "low": 0, "high": 29} for name in "xyz"}
PATIENCE = 280


@dataclass
class Harm:
    """All zero, if descant keeps its promises."""

    lost_results: int = 0
    repeated_points: int = 0
    off_budget: int = 0
    unclean_exits: int = 0
    server_errors: int = 0


class Storm:
    """With no server, the workers open the database themselves. `postgresql` is given if it may be killed."""

    def __init__(self, database_url, *, servers, workers, budgets, postgresql=None, seed=0):
        self.budgets, self.total = budgets, sum(budgets.values())
        self.kills, self.message_faults, self.retaken = Counter(), Counter(), 0
        self._database_url, self._postgresql, self._seed = database_url, postgresql, seed
        self._servers = [Server(database_url) for _ in range(servers)]
        self._workers, self._journals = [None] * workers, [None] * workers
        self._draws = random.Random(seed)

    def run(self, kills):
        """`kills` says how many times to kill a `worker`, a `server` and `postgresql`."""
        victims = list(Counter(kills).elements())
        self._draws.shuffle(victims)
        with ExitStack() as stack:
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            self._service = stack.enter_context(closing(Service.open(self._database_url)))
            for method, budget in self.budgets.items():
                limits = {"max_trials": budget, "lease_seconds": 3, "max_attempts": 1000}
                create(self._service, SPACE, name=method, method=method, **limits)
            for server in self._servers:
                stack.push(server).launch()
            ports = [server.wait().port for server in self._servers]
            proxy = stack.enter_context(FaultyProxy(ports, share=0.1, seed=self._seed))
            self._url = proxy.url if ports else self._database_url
            stack.callback(self._end_workers)
            gap = self.total / (len(victims) + 2)
            self._allow(2 * gap)
            for place in range(len(self._workers)):
                self._start_worker(place)
            for count, victim in enumerate(victims, 1):
                self._allow((count + 1.5) * gap)
                self._wait(lambda due=count * gap: self._handed_out() >= due, "progress")
                time.sleep(self._draws.random() / 50)
                getattr(self, f"_kill_{victim}")()
                self.kills[victim] += 1
            self._allow(self.total)
            self._wait(lambda: all(worker.poll() is not None for worker in self._workers), "the workers to end")
            self.message_faults = proxy.faults
            return self._judge(proxy.statuses)

    def _wait(self, condition, what):
        def supervised():
            for server in self._servers:
                if server.process.poll() is not None:  # it was starting when PostgreSQL was killed
                    server.launch()
            assert not any(worker.poll() for worker in self._workers), (self._folder / "errors").read_text()
            return condition()

        return wait_until(supervised, PATIENCE, what)

    def _allow(self, trials):
        (self._folder / "next").write_text(str(int(trials)))
        (self._folder / "next").replace(self._folder / "allowance")

    def _handed_out(self):
        return sum(self._service.totals()[1].values())

    def _start_worker(self, place):
        style = "optimize" if place % 2 else "ask"
        command = [sys.executable, Path(__file__).with_name("worker.py"), self._url, style, self._folder / "allowance"]
        self._journals[place] = self._folder / f"{place}-{self.kills.total()}-{self._draws.random()}.journal"
        with self._journals[place].open("w") as journal, (self._folder / "errors").open("a") as errors:
            self._workers[place] = subprocess.Popen([*command, *self.budgets], stdout=journal, stderr=errors)

    def _end_workers(self):
        for worker in filter(None, self._workers):
            worker.kill()
            worker.wait()

    def _kill_worker(self):
        at_work = [place for place, journal in enumerate(self._journals) if journal.stat().st_size]
        place = self._draws.choice(at_work or range(len(self._workers)))
        self._workers[place].kill()
        self._workers[place].wait()
        self._start_worker(place)

    def _kill_server(self):
        server = self._draws.choice(self._wait(lambda: list(filter(_is_listening, self._servers)), "a server"))
        server.kill()
        server.launch()

    def _kill_postgresql(self):
        self._postgresql.kill()
        self._postgresql.start()

    def _judge(self, statuses):
        harm = Harm(unclean_exits=sum(worker.returncode != 0 for worker in self._workers), server_errors=statuses[500])
        harm.unclean_exits += (self._folder / "errors").read_text().count("Traceback")
        stored = {}
        with closing(Service.open(self._database_url, migrate=True)) as service:  # checks a SQLite file for damage
            for name, budget in self.budgets.items():
                export = json.loads(b"".join(service.export_study(name)))
                study, trials = export["study"], export["trials"]
                complete = sum(trial["state"] == "complete" for trial in trials)
                tallies = (len(trials), complete, study["spent"], study["counts"]["complete"])
                harm.off_budget += max(abs(tally - budget) for tally in tallies) + (study["reason"] != "budget")
                harm.repeated_points += len(trials) - len({str(trial["params"]) for trial in trials})
                self.retaken += sum(trial["attempts"] > 1 for trial in trials)
                stored |= {(name, trial["number"]): [trial["params"], trial["value"]] for trial in trials}
        journals = (journal.read_text().split("\n")[:-1] for journal in self._folder.glob("*.journal"))
        told = [json.loads(line) for lines in journals for line in lines]
        self.acknowledged = len(told)
        harm.lost_results = sum(stored.get((name, number)) != result for name, number, *result in told)
        return harm


def _is_listening(server):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", server.port)) == 0
