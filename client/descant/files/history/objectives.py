"""Which of a source's objectives are a study's."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, Final

from descant.errors import InvalidRequest
from descant.support.measurements import as_result
from descant.wire import limits
from descant.wire.base import shown
from descant.wire.study import StudyInfo

_UNNAMED: Final = re.compile(r"values?_\d+")


def matched(source: Mapping[str, str], study: StudyInfo | None, metric: str | None, label: str) -> list[str]:
    """The names in `source`, which has each one's direction, in the order of the study's. None is a new study."""
    names, wanted = list(source), list(study.objectives or ()) if study else []
    if wanted:
        is_by_place = len(names) == len(wanted) and any(all(map(_UNNAMED.fullmatch, each)) for each in (names, wanted))
        if not (is_by_place or source.keys() >= set(wanted)):
            clash = f"it optimises {shown(names, 300)}, and the study {shown(wanted, 300)}"
            raise InvalidRequest(f"{label}: {clash}; import it under a new name")
        taken = wanted if source.keys() >= set(wanted) else names
    elif (one := metric or (study and study.metric)) in names:
        taken = [str(one)]
    elif len(names) == 1 or (study is None and metric is None and len(names) <= limits.OBJECTIVES):
        taken = names
    else:
        cure = f"pick one of {shown(names, 300)} with --metric, and the others are kept as metrics"
        raise InvalidRequest(f"{label}: the study has {len(names)} objectives; {cure}")
    directions = [source[name] for name in taken]
    if study and directions != (own := study.directions or [study.direction]):
        theirs, ours = (", ".join(map(shown, each)) for each in (directions, own))
        clash = f"its direction is {theirs}, and that of {shown(study.name)} is {ours}"
        raise InvalidRequest(f"{label}: {clash}; import it under a new name")
    return taken


def split(values: Mapping[str, Any], taken: Sequence[str]) -> dict[str, Any]:
    """A trial's result, with the objectives that are not taken as metrics."""
    others = {name: value for name, value in values.items() if name not in taken}
    return as_result([values[name] for name in taken]) | {"metrics": others}
