"""Learning from earlier studies, stopping, and confirming the best."""

import json

import pytest

pytestmark = pytest.mark.usefixtures("on_server")


def test_a_run_learns_from_an_earlier_one_and_both_give_the_forecast(descant, study_file):
    ended = descant("run", study_file(name="2030", max_trials=12)).out.splitlines()[-1]
    assert ended.startswith("Forecast: ")
    assert ended in descant("show", "2030").out

    file = study_file(method="auto", start={"x": 0.2}, start_radius=0.1)
    assert "2031" in descant("create", file, "--learn-from", "2031", code=2).err
    assert "Learning from: 2030" in descant("run", file, "--learn-from", "2030").out
    shown = descant("show", "s").out
    assert "learn_from    2030 (weight " in shown
    assert "start_radius  0.1" in shown


def test_a_run_says_that_its_best_point_presses_on_a_bound(descant, study_file):
    space = {"x": {"type": "float", "low": 1, "high": 2}}  # a loss of 0 would be called perfect
    file = study_file(method="auto", max_trials=12, space=space, command=["echo", "loss={x}"])
    ended = descant("run", file).out.splitlines()[-1]
    assert "presses on the lower bound of x" in ended


def test_a_run_with_no_new_best_stops_until_the_limit_is_lifted(descant, study_file):
    printed = descant("run", study_file("echo loss=1", max_trials=None, max_stale_trials=2)).out
    assert "s is finished (no_gain): 3 complete" in printed
    assert "Ctrl-C" not in printed
    assert descant.json("update", "s", "--max-stale-trials", "none", "--min-gain", "0.1")["status"] == "active"


def test_a_run_confirms_its_best_once(descant, study_file):
    file = study_file("echo loss=$1$DESCANT_SEED", max_trials=2)
    printed = descant("run", file, "--confirm", "--jobs", 2).out
    assert "Confirming the best 2 points, with 6 more trials" in printed
    assert "Trained again on fresh seeds" in printed
    assert "Trained again on fresh seeds" in descant("show", "s").out
    again = descant.json("run", file, "--confirm")
    assert (again["counts"]["complete"], len(again["confirmation"]["points"])) == (8, 2)


def test_a_best_that_passes_to_an_unconfirmed_point_names_the_confirmed_one(descant, study_file):
    file = study_file("[ $DESCANT_TRIAL -lt 4 ] && echo loss=$DESCANT_TRIAL || echo loss=9", max_trials=4)
    descant("run", file)
    assert descant("best", "s").err == ""
    printed = descant("run", file, "--confirm").out
    assert f"Trial 0 has\n  x  {descant.trials()[0]['params']['x']}\n" in printed
    best = descant("best", "s", "--json")
    assert json.loads(best.out)["number"] == 3
    assert "Trial 3 is not confirmed" in best.err
    assert "descant show s 0" in best.err

    descant("run", file, "--confirm")
    assert descant("best", "s").err == ""
