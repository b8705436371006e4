"""Every hold of a study meets every event."""

import pytest

from descant_server.service.lifecycle import Hold, HoldEvent
from tests.support.driving import create

ACTIVE, PAUSED, FAILURES, STOPPED = ("active", None), ("paused", None), ("paused", "failures"), ("finished", "stopped")
# By the status before: the status after each of EVENTS.
EVENTS = ["resume", "pause", "stop", "fail", "retry", "lift the limit", "succeed"]
AFTER = {
    ACTIVE: [ACTIVE, PAUSED, STOPPED, FAILURES, ACTIVE, ACTIVE, ACTIVE],
    PAUSED: [ACTIVE, PAUSED, STOPPED, PAUSED, PAUSED, PAUSED, PAUSED],
    FAILURES: [ACTIVE, PAUSED, STOPPED, FAILURES, ACTIVE, ACTIVE, FAILURES],
    STOPPED: [ACTIVE, PAUSED, STOPPED, STOPPED, STOPPED, STOPPED, STOPPED],
}
ANSWERS = {
    ACTIVE: ("trials", None),
    PAUSED: ("wait", "user"),
    FAILURES: ("wait", "failures"),
    STOPPED: ("finished", None),
}


def happen(event, study, trial):
    match event:
        case "resume" | "pause" | "stop":
            study.update(status={"resume": "active", "pause": "paused", "stop": "finished"}[event])
        case "fail":
            study.tell(trial, error="out of memory")
        case "succeed":
            study.tell(trial, value=1)
        case "retry":
            study.update(retry_failed=True)
        case "lift the limit":
            study.update(max_failures=None)


@pytest.mark.parametrize("before", AFTER, ids=["active", "paused", "failures", "stopped"])
def test_each_event_moves_a_hold_as_listed(service, before):
    assert (len(Hold), len(HoldEvent)) == (3, 5), "add the new one here"
    for event, after in zip(EVENTS, AFTER[before], strict=True):
        study = create(service, name=event, max_failures=1)
        first, second = study.ask(count=2).trials
        happen(EVENTS[AFTER[ACTIVE].index(before)], study, first)
        assert study.status == before
        happen(event, study, second)
        assert study.status == after, event
        answer = study.ask()
        assert (answer.status, answer.paused_by) == ANSWERS[after], event
