"""The forecast's sentence, the noise between seeds, `min_gain`, and a certificate under noise."""

import random
import re

import pytest

from descant.wire.confirmation import Confirm
from tests.support.driving import LINE, PLANE, bowl, create


def noisy(size, seed=0):
    draws = random.Random(seed)
    return lambda params: 3 + bowl(params) + draws.gauss(0, size)


def forecast(study, **fields):
    answer = study.backend.get_forecast(study.id, **fields)
    assert answer.summary.endswith(".")
    assert ". " not in answer.summary
    return answer


def test_while_there_are_only_failures_the_sentence_points_to_them(service):
    study = create(service, method="auto")
    study.run(lambda params: float("nan"), most=3)
    assert forecast(study).summary == "No trial is complete and 3 trials failed, so read the errors before tuning on."
    study.run(noisy(0), most=1)
    assert "too little to tell" in forecast(study).summary


def test_the_sentence_goes_from_too_little_to_tuning_on_to_stopping_which_min_gain_does(service):
    study = create(service, method="auto", min_gain=0.002)
    assert (forecast(study).at_most, forecast(study).noise) == (None, None)
    assert "too little to tell" in forecast(study).summary
    study.run(noisy(0), most=10)
    assert forecast(study).summary.endswith("so tune on if that much matters.")
    study.run(noisy(0), most=60)
    assert study.status == ("finished", "no_gain")
    assert study.info.best.value - 3 < forecast(study).at_most < 0.002
    assert forecast(study).summary.endswith("so stop unless that much matters.")


def test_maximising_mirrors_minimising_and_a_pressed_bound_is_named(service):
    lower, higher = create(service), create(service, name="higher", direction="maximize")
    for study, sign in ((lower, 1), (higher, -1)):
        results = (
            {"params": {"x": x / 3, "y": y / 3}, "value": sign * (9 - x + (y - 1) ** 2)}
            for x in range(4)
            for y in range(4)
        )
        study.add(*results)
    assert forecast(lower) == forecast(higher)
    assert forecast(lower).at_bounds == {"x": "high"}
    assert forecast(lower).summary.endswith("presses on the upper bound of x, so widen that range if you can.")


def test_repeats_and_confirming_measure_the_noise_between_seeds(service):
    repeated, single = create(service, repeats=5, max_trials=20), create(service, name="single", max_trials=4)
    repeated.run(noisy(0.5))
    assert forecast(repeated).noise == pytest.approx(0.5, rel=0.3)
    single.run(lambda params: -100.0)
    assert forecast(single).noise is None
    service.confirm(single.id, Confirm(repeats=5))
    single.run(noisy(0.5))
    assert forecast(single).noise == pytest.approx(0.5, rel=0.4)


def test_with_several_objectives_it_names_the_first_and_says_how_the_front_grows(service):
    study = create(service, objectives={"accuracy": "maximize", "latency": "minimize"})
    places = (random.Random(at).sample(range(100), 2) for at in range(25))
    study.add(*({"params": {"x": x / 100, "y": y / 100}, "values": [x, x * x + y]} for x, y in places))
    assert "likely to improve the best accuracy by about" in forecast(study).summary
    assert "% to the front's hypervolume" in forecast(study).summary


def test_a_finished_space_and_a_flat_loss_each_say_so(service):
    small = create(service, {"n": {"type": "int", "low": 1, "high": 3}})
    small.run()
    assert (forecast(small).at_most, forecast(small).summary.startswith("Every point has been tried")) == (0, True)
    flat = create(service, LINE, name="flat")
    flat.add(*({"params": {"x": at / 10}, "value": 1} for at in range(10)))
    assert forecast(flat).summary.startswith("Every result is the same")


def test_a_lucky_neighbour_is_neither_progress_nor_a_reason_to_stop(service):
    study = create(service, PLANE, max_trials=14)
    study.run(noisy(0.02))
    before, best, luck = forecast(study), study.info.best, iter([0.03, -0.02, 0.01, 0.04])
    study.certify()
    study.run(lambda params: best.value + next(luck))
    certificate = study.state.certificate
    assert (certificate.params, certificate.stationarity) == (best.params, None)
    assert (
        "within the noise of about 0.024, and the gain of 0.02 from changing y may be mere luck" in certificate.summary
    )
    assert f"may gain up to {before.at_most:.2g}, so tune on" in certificate.summary
    assert forecast(study) == before


def test_the_certificate_of_a_front_knows_which_objective_is_noisy(service):
    study, draws = create(service, objectives={"time": "minimize", "error": "minimize"}, max_trials=8), random.Random(0)

    def work():
        while trials := study.ask().trials:
            x, y = trials[0].params.values()
            study.tell(trials[0], values=[x + y, 2 - x - y + draws.gauss(0, 0.05)])

    work()
    study.certify(number=service.list_front(study.id).items[1].number)
    work()
    assert re.search(r"within the noise of about 0\.0\d+ in error", study.state.certificate.summary)
