"""Write a value in the grammar of Hydra's overrides."""

from __future__ import annotations

import json
import re
from typing import Any, Final

from descant.errors import InvalidRequest
from descant.wire.base import shown

NAME: Final = re.compile(r"\+{0,2}[\w$./@-]+", re.ASCII)

_DIGITS: Final = "[0-9](?:_?[0-9])*"
_WHOLE: Final = "(?:0|[1-9](?:_?[0-9])*)"
_NOT_TEXT: Final = re.compile(
    rf"null|true|false|[-+]?(?:inf|nan|(?:{_WHOLE}\.?|{_WHOLE}?\.{_DIGITS})(?:e[-+]?{_DIGITS})?)", re.IGNORECASE
)
_BARE: Final = re.compile(r"[\w./-]+(?: [\w./-]+)*", re.ASCII)
_KEY: Final = re.compile(r"[\w/+.$%*@?|\\()\[\]{}:=, \t-]+", re.ASCII)


def spell(value: Any) -> str:
    """What Hydra's parser reads as this one value, never as a sweep or as another type."""
    if isinstance(value, dict):
        return "{" + ",".join(f"{_key(key)}:{spell(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(spell, value)) + "]"
    if not isinstance(value, str):
        return json.dumps(value)
    if _BARE.fullmatch(value) and not _NOT_TEXT.fullmatch(value):
        return value
    # Only the backslashes before a quote, the closing one included, are escapes.
    return "'" + re.sub(r"\\+(?='|\Z)|'", lambda found: r"\'" if found[0] == "'" else found[0] * 2, value) + "'"


def is_spelled(text: str) -> bool:
    """Whether `text` looks like a value that is in the grammar already: a list, a map, a number or quoted text."""
    return bool(_NOT_TEXT.fullmatch(text)) or (len(text) > 1 and text[0] + text[-1] in ("[]", "{}", "''", '""'))


def _key(key: str) -> str:
    """A map's key cannot be quoted."""
    if not _KEY.fullmatch(key) or _NOT_TEXT.fullmatch(key):
        raise InvalidRequest(
            f"Hydra's command line cannot carry the key {shown(key)} as text; "
            "rename it, or use args: none and read DESCANT_PARAMS"
        )
    return re.sub(r"[\\()\[\]{}:=, \t]", r"\\\g<0>", key)
