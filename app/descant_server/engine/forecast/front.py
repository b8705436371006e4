"""How fast a front is still growing."""

from __future__ import annotations

from typing import Final

import numpy as np

from descant.wire.forecast import HORIZON
from descant_server.engine.comparison import undominated
from descant_server.engine.forecast.sample import Sample

_MARGIN: Final = 1.1  # the ends of the front count for something too


def front_growth(sample: Sample) -> float | None:
    """The share of the front's hypervolume that is owed to the latest points. None until there are earlier ones."""
    import moocore  # a study with one objective never needs it

    results = [point.score.losses if point.score and point.score.feasible else None for point in sample.points]
    earlier, latest = ([losses for losses in some if losses] for some in (results[:-HORIZON], results[-HORIZON:]))
    if not earlier:
        return None
    every = earlier + latest
    halves = np.array(every) / 2  # their differences cannot overflow
    ends = halves[[*undominated(earlier), *undominated(every)]]
    with np.errstate(all="ignore"):
        units = np.nan_to_num((halves - ends.min(axis=0)) / np.ptp(ends, axis=0)).clip(0, _MARGIN)
    before, now = (moocore.hypervolume(some, ref=_MARGIN) for some in (units[: len(earlier)], units))
    return max(0.0, 1 - float(before / now))
