"""Whatever happens to a study, in whatever order, the invariants hold and the search can go on to its end."""

import math
from dataclasses import replace

import numpy as np
import pytest

from descant_server.engine.engine import Wait
from descant_server.engine.fidelity import Fidelity
from descant_server.engine.history import Fate, Observation, Point
from tests.engine.checked import MIXED, SOLVERS, CheckedStudy, cube, unbounded

SPACES = [
    MIXED,
    cube(1),
    {**unbounded(1), "y": {"type": "float", "low": 3, "scale": 0.1}},
    {name: MIXED[name] for name in ("optimiser", "nesterov", "lookahead", "batch")},
    {name: MIXED[name] for name in ("optimiser", "momentum")},
]
VARIANTS = [*SOLVERS.values(), ("auto", {}), ("auto", {"stop_on_convergence": True}), ("random", {})]


def live_through(seed, variants=VARIANTS, levels=(None,), events=60, **settings):
    random = np.random.default_rng(seed)
    method, options = variants[seed % len(variants)]
    options = {**options, "min_step": 0.03 if settings else 0.1}
    run = CheckedStudy(SPACES[seed % len(SPACES)], method, options, seed=seed, reload=True, **settings)
    space = run.setup.space

    def pick(items):
        return items[random.integers(len(items))]

    def result(point):
        value = math.sqrt(space.squared_distance(point.params, space.active(run.setup.start)) + random.random())
        others = random.integers(3, size=run.setup.objectives - 1).astype(float).tolist()
        unlucky = [
            Observation(Fate.FAILED),
            Observation(Fate.PRUNED),
            Observation(Fate.LOST),
            Observation(Fate.COMPLETE, (0.0, *others), value),
        ]
        seen = Observation(Fate.COMPLETE, (value, *others)) if random.random() < 0.7 else pick(unlucky)
        return replace(seen, resumable=random.random() < 0.7)

    def enqueue(points, level=None):
        for params in points:
            if not any(point.has(level) for point in run.history.find([space.key(params)]).values()):
                run.enqueue(params, level)

    def trials_out():
        return [(point, level) for point in run.history.out(1000) for level in point.out]

    for event in random.choice(["ask", "tell", "own", "change", "retry", "certify"], events, p=[0.4, 0.4, *[0.05] * 4]):
        points, out = run.history.points, trials_out()
        told = [(point, seen) for point in points for seen in point.observations]
        feasible = [point for point in points if point.outcome and point.outcome.feasible]
        incomplete = [(point, seen.fidelity) for point, seen in told if seen.fate is not Fate.COMPLETE]
        if event == "tell" and out:
            point, level = pick(out)
            run.tell(point, result(point), level)
        elif event == "own":
            new = space.active(space.from_shares(random.random(len(space.parameters)).tolist(), run.setup.start))
            enqueue([pick([new, *(point.params for point in points[-1:])])], pick(levels))
        elif event == "change" and points:
            point, level = pick([*out, *((point, seen.fidelity) for point, seen in told)])
            run.change(point, pick([None, result(point), result(point)]), level)
        elif event == "retry" and incomplete:
            point, level = pick(incomplete)
            run.history.resolve(point, None, level)
        elif event == "certify" and feasible:
            enqueue(run.engine.certify(min(feasible, key=lambda point: point.outcome.loss)).values())
            run.view()
        else:
            answer = run.ask()
            assert not (run.engine.method.proposer and isinstance(answer, Wait))
    for point, level in trials_out():
        run.tell(point, result(point), level)
    run.view()
    return run


@pytest.mark.parametrize("seed", range(len(SPACES) * len(VARIANTS)))
def test_any_order_of_events(seed, caplog):
    run = live_through(seed)
    assert isinstance(run.ask(), Point) or run.engine.stop_reason(run.history)
    assert not caplog.records  # the search step never failed


@pytest.mark.parametrize("seed", range(len(SPACES) * len(SOLVERS)))
def test_any_order_of_events_while_the_tolerance_tightens(seed):
    fidelity, levels = Fidelity(0.1, 1e-4, resumes=seed % 4 < 2), (None, 0.1, 0.05, 0.01, 0.001)
    run = live_through(
        seed, [*SOLVERS.values()], levels, fidelity=fidelity, max_trials=15 if seed % 7 < 2 else math.inf
    )
    run.max_trials = len(run.origins) + 15
    while isinstance(answer := run.ask(), Point):
        run.tell(answer, 1.0, run.proposals[-1].fidelity)
    assert not isinstance(answer, Wait)
    assert answer.reason == "exhausted" or any(point.score for point in run.history.points)


@pytest.mark.parametrize("seed", range(2 * len(VARIANTS)))
def test_any_order_of_events_with_several_objectives(seed, caplog):
    run = live_through(seed, worst=[(None, None), (0.9, None, 1.0)][seed % 2])
    assert isinstance(run.ask(), Point) or run.engine.stop_reason(run.history)
    assert not caplog.records


@pytest.mark.parametrize("seed", range(len(SPACES)))
def test_any_order_of_events_with_several_objectives_and_a_fidelity(seed, caplog):
    fidelity, worst = Fidelity(1, 27, resumes=seed % 2 == 0), [(None, None), (0.9, None, 1.0)][seed % 3 == 0]
    live_through(seed, [("auto", {})], (None, 1, 4, 11), fidelity=fidelity, worst=worst, prunes=seed == 1)
    assert not caplog.records
