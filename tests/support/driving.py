"""Drive one study through any backend, with plain values in place of wire models."""

from descant.wire.parsing import parse
from descant.wire.study import CreateStudy, UpdateStudy
from descant.wire.trial import AddTrials, Ask, Certify, Heartbeat, Invalidate, Release, Tell

LINE = {"x": {"type": "float", "low": 0, "high": 1}}
PLANE = LINE | {"y": {"type": "float", "low": 0, "high": 1}}
MIXED = {
    "lr": {"type": "float", "low": 1e-5, "high": 0.1, "log": True},
    "n": {"type": "int", "low": 1, "high": 8, "step": 1},
    "b": {"type": "categorical", "choices": ["a", "b"]},
}


def bowl(params):
    return sum((value - 0.3) ** 2 for value in params.values() if isinstance(value, (int, float)))


class Clock:
    def __init__(self):
        self.now = 1_800_000_000.0

    def __call__(self):
        return self.now

    def advance(self, seconds):
        self.now += seconds


def create(backend, space=PLANE, **fields):
    fields = {"name": "study", "space": space, "method": "random", "seed": 7} | fields
    return Driver(backend, backend.create_study(parse(CreateStudy, fields)).study.id)


class Driver:
    def __init__(self, backend, study_id):
        self.backend, self.id = backend, study_id

    @property
    def info(self):
        return self.backend.get_study(self.id)

    @property
    def status(self):
        info = self.info
        return info.status, info.reason

    @property
    def state(self):
        return self.backend.get_state(self.id)

    @property
    def trials(self):
        page = self.backend.list_trials(self.id, limit=1000)
        assert page.next is None
        return page.items

    def trial(self, number):
        return self.backend.get_trial(self.id, number)

    def ask(self, **fields):
        return self.backend.ask(self.id, parse(Ask, fields))

    def take(self, **fields):
        (trial,) = self.ask(**fields).trials
        return trial

    def tell(self, trial, **fields):
        return self.backend.tell(self.id, trial.number, parse(Tell, {"lease": trial.lease} | fields))

    def heartbeat(self, trial, **fields):
        return self.backend.heartbeat(self.id, trial.number, parse(Heartbeat, {"lease": trial.lease} | fields))

    def release(self, trial, **fields):
        return self.backend.release(self.id, trial.number, parse(Release, {"lease": trial.lease} | fields))

    def invalidate(self, number, **fields):
        return self.backend.invalidate(self.id, number, parse(Invalidate, fields))

    def add(self, *trials, **fields):
        return self.backend.add_trials(self.id, parse(AddTrials, {"trials": list(trials)} | fields)).trials

    def update(self, **fields):
        return self.backend.update_study(self.id, parse(UpdateStudy, fields))

    def certify(self, **fields):
        return self.backend.certify(self.id, parse(Certify, fields)).trials

    def run(self, objective=bowl, most=1000):
        """Work alone until the study has nothing to hand out, and return the trials."""
        done = []
        while len(done) < most and (answer := self.ask()).trials:
            done.append(self.tell(answer.trials[0], value=objective(answer.trials[0].params)))
        return done
