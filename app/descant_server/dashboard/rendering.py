"""The templates, which escape everything that they are given."""

from __future__ import annotations

import inspect
import json
import re
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from descant.wire import costs, strict_json
from descant.wire.base import plural, printable
from descant.wire.study import Frame, FramePoint
from descant_server.dashboard import ranges, wording
from descant_server.dashboard.figures.progress import trial_count
from descant_server.dashboard.limits import limits
from descant_server.dashboard.sparkline import sparkline
from descant_server.service.analysis.sampling import generation


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("descant_server.dashboard"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= dict(inspect.getmembers(wording, inspect.isfunction)) | {
        "plural": plural,
        "grouped": "{:,}".format,
        "json_text": partial(json.dumps, ensure_ascii=False),
        "fingerprint": strict_json.fingerprint,
        "printable": printable,
        "with_code": _with_code,
    }
    environment.globals |= {
        "costs": costs,
        "duration": wording.duration,
        "generation": generation,
        "limits": limits,
        "measure_title": wording.measure_title,
        "moves": _moves,
        "ranges": ranges,
        "sparkline": sparkline,
        "trial_count": trial_count,
        "zip": zip,
    }
    environment.tests["startswith"] = str.startswith
    return environment


def _with_code(text: str) -> Markup:
    """Set what stands between backticks as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _moves(frame: Frame, point: FramePoint) -> Iterator[tuple[str, Any]]:
    """The parameters in which a frame's point differs from its centre."""
    for name, value in point.params.items():
        if name not in frame.centre or strict_json.canonical(value) != strict_json.canonical(frame.centre[name]):
            yield name, value
