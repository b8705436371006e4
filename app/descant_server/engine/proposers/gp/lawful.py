"""Keep the search for the best candidate within the space's rules."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Final

import numpy as np

from descant_server.engine.proposers.gp.encoding import Array, Window

_BROKEN: Final = -1e15  # far below any merit
_CALLS: Final = 8  # about how often one proposal asks for merits


def keeping_rules(window: Window, merit: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """A merit of settled rows as one of any rows. Those that break a rule come last, the least breach first."""

    def lawful(rows: Array) -> Array:
        settled = window.encoding.settle(rows)
        return _demoted(window, settled, merit(settled)) if window.encoding.space.rules else merit(settled)

    return lawful


def _demoted(window: Window, rows: Array, merits: Array) -> Array:
    rules, kinds = window.encoding.space.rules, window.encoding.kinds
    columns = [column for column, kind in enumerate(kinds) if kind in rules.kinds]
    varied = [kinds[column] for column in columns]
    constants = {kind.name: kind.centre for kind in rules.kinds if kind not in varied}
    space, units = window.encoding.space, window.outside(rows)[:, columns].tolist()
    kept = np.full(len(rows), -np.inf)
    for at in np.argsort(-merits)[: rules.checks // _CALLS].tolist():
        pairs = zip(varied, units[at], strict=True)
        params = {kind.name: kind.from_unit(unit) for kind, unit in pairs if not math.isnan(unit)}
        for name in space.parents_first if constants else ():
            if name in constants and space.is_active(name, params):
                params[name] = constants[name]
        breach = rules.breach(params)
        kept[at] = _BROKEN * (1 + breach) if breach else merits[at]
    return kept
