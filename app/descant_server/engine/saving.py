"""The engine's state as JSON text, and the upgrade from each version that was ever released."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Final

from pydantic import TypeAdapter
from pydantic_core import from_json

from descant.errors import StorageError
from descant_server.engine.state import VERSION, State

Json = dict[str, Any]

_ADAPTER: Final = TypeAdapter(State)


def _from_version_1(old: Json) -> Json:
    """It was flat, and the model and the grid shared one untyped part."""
    search = old["search"]
    renamed = {"roster": "points", "rebuilds": "resets", "first_values": "first_losses"}
    polling = ("step", "mesh", "iterate", "idle", "iteration", "frame", "failed_poll", "misses", "settled", "bar")
    return {
        "version": 2,
        **{name: old[name] for name in ("space", "draws", "started", "recent")},
        "poll": {name: old[name] for name in polling},
        "model": {renamed.get(name, name): value for name, value in search.items()} if "roster" in search else {},
        "grid": search if "resolution" in search else {},
        "sweep": {"reading": old["sweep"], "is_done": old["swept"]},
        "requested": old["requested"] and {"centre": old["requested"], "step": old["requested_step"]},
        "leaders": [[[violation, loss], point] for violation, loss, point in old["leaders"]],
    }


UPGRADES: Final[Mapping[int, Callable[[Json], Json]]] = {1: _from_version_1}


def dumps(state: State) -> str:
    return _ADAPTER.dump_json(state).decode()


def loads(text: str) -> State:
    try:
        fields = from_json(text)
        while fields["version"] in UPGRADES:
            fields = UPGRADES[fields["version"]](fields)
        if fields["version"] != VERSION:
            raise StorageError(
                f"the study's search state has version {fields['version']}, and this release reads up to version "
                f"{VERSION}; upgrade descant"
            )
        return _ADAPTER.validate_python(fields)
    except (ValueError, KeyError, TypeError) as error:
        raise StorageError("the study's search state is damaged; restore the database from a backup") from error
