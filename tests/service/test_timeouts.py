import pytest

from tests.support.driving import LINE, Driver, create


def overrun(study, clock):
    trial = study.take()
    clock.advance(9)
    assert not study.heartbeat(trial).stop
    clock.advance(1)
    return trial


def test_an_attempt_that_times_out_alive_is_not_repeated_and_its_late_value_is_kept(service, clock):
    study = create(service, method="auto", trial_timeout=10)
    trial = overrun(study, clock)
    assert study.take().number == 1
    assert (study.trial(0).state, study.heartbeat(trial).reason) == ("failed", "timeout")
    assert "trial_timeout" in study.release(trial).error
    assert study.tell(trial, value=0.5).error is None
    assert study.info.best.value == study.state.iterate.value == 0.5


@pytest.mark.parametrize("max_attempts", [1, 3])
@pytest.mark.parametrize(
    "sign_of_life", [Driver.heartbeat, Driver.release, lambda study, trial: study.tell(trial, pruned=True)]
)
def test_a_worker_may_show_only_afterwards_that_it_was_alive(service, clock, sign_of_life, max_attempts):
    study = create(service, trial_timeout=10, max_attempts=max_attempts, max_failures=2)
    trial = study.take()
    clock.advance(10)
    assert study.info.counts.running == 0
    for _ in range(2):
        sign_of_life(study, trial)
    assert (study.trial(0).state, study.take().number) == ("failed", 1)
    with service.gateway.reading(study.id) as opened:
        assert opened.points.numbered([0])[0].at(None)["fate"] == "failed"


def test_a_worker_that_fell_silent_early_says_nothing_of_the_point(service, clock):
    study = create(service, trial_timeout=10)
    first = study.take()
    clock.advance(1)
    study.heartbeat(first)
    clock.advance(9)
    second = study.take()
    assert (second.number, study.heartbeat(first).reason, study.heartbeat(second).stop) == (0, "timeout", False)


def test_the_search_avoids_a_region_that_times_out_as_one_that_crashes(service, clock):
    def visited(name, end):
        study = create(service, LINE, name=name, method="auto", trial_timeout=10, max_trials=14, max_failures=None)
        while trials := study.ask().trials:
            if (x := trials[0].params["x"]) > 0.6:
                end(study, trials[0])
            else:
                study.tell(trials[0], value=-x)
        return [(trial.params, trial.state, trial.starts) for trial in study.trials]

    def time_out(study, trial):
        clock.advance(10)
        assert study.heartbeat(trial).reason == "timeout"

    timing_out = visited("slow", time_out)
    assert timing_out == visited("crashing", lambda study, trial: study.tell(trial, error="crash"))
    assert any(state == "failed" for _, state, _ in timing_out)
