"""A study's events. Changes to its row are noticed as that is saved, so no use case has to remember them."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from typing import Any, Final

from descant.wire.base import plural, printable, shown
from descant.wire.events import Event
from descant_server import caller
from descant_server.service.lifecycle import Hold
from descant_server.store.database import Transaction
from descant_server.store.events import Events
from descant_server.store.records import EventRecord

Detail = dict[str, Any]

_BY_HOLD: Final = {None: "resumed", Hold.PAUSED: "paused", Hold.STOPPED: "stopped"}
_NAMED_CHANGES: Final = 5  # in a summary


def note(transaction: Transaction, study: int, at: float, action: str, detail: Detail) -> None:
    by = None if detail.get("reason") == Hold.FAILURES else caller.current().name  # nobody chose that pause
    events = Events(transaction.connection, study)
    events.add([EventRecord(events.count(), at, by, action, detail)])


def implied_by(before: Mapping[str, Any], changed: Mapping[str, Any]) -> Iterator[tuple[str, Detail]]:
    """The actions that turned a study's row `before` into one with the `changed` columns."""
    columns = [name for name in ("project", "attrs") if name in changed]
    old, new = ({name: row[name] for name in columns} for row in (before, changed))
    if "spec" in changed:
        old |= json.loads(before["spec"])["settings"]
        new |= (stored := json.loads(changed["spec"]))["settings"]
        if "by_run" in stored:  # its space only follows what trials ask for
            new.pop("space", None)
    if fields := {name: _change(old[name], new[name]) for name in new if name in old and old[name] != new[name]}:
        yield "changed", fields
    if changed.get("hold") == Hold.FAILURES:
        yield "paused", {"reason": changed["hold"]}
    elif "hold" in changed:
        yield _BY_HOLD[changed["hold"]], {}


def _change(old: Any, new: Any) -> Detail:
    """Of a space or of attrs, only the entries that differ."""
    if isinstance(old, dict) and isinstance(new, dict):
        old, new = _not_in(old, new), _not_in(new, old)
    return {"from": old, "to": new}


def _not_in(one: Detail, other: Detail) -> Detail:
    return {name: value for name, value in one.items() if name not in other or other[name] != value}


def event_info(event: EventRecord) -> Event:
    return Event(
        number=event.number,
        at=datetime.fromtimestamp(event.at, UTC),
        by=event.by,
        action=event.action,
        detail=event.detail,
        summary=printable(f"{event.action} {_object(event.action, event.detail)}"),
    )


def _object(action: str, detail: Detail) -> str:
    if action == "changed":
        return _listed([_in_words(name, change) for name, change in detail.items()], "; ")
    if "trial" in detail:
        return f"trial {detail['trial']}"
    if "trials" in detail:
        trials, purpose = plural(detail["trials"], "trial"), detail.get("purpose")
        return f"the study, with {trials}" if detail.get("whole") else trials + f", to {purpose}" * bool(purpose)
    if detail.get("reason") == Hold.FAILURES:
        return "the study, as too many trials failed in a row"
    return "the study" + ", in place of one with its name" * ("replaced" in detail)


def _in_words(name: str, change: Detail) -> str:
    old, new = change["from"], change["to"]
    if isinstance(old, dict) and isinstance(new, dict):
        return f"{name}: {_listed([shown(key) for key in old | new], ', ')}"
    return f"{name} from {shown(old)} to {shown(new)}"


def _listed(items: list[str], separator: str) -> str:
    more = len(items) - _NAMED_CHANGES
    return separator.join(items[:_NAMED_CHANGES]) + f" and {more} more" * (more > 0)
