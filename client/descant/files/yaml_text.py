"""Read YAML or JSON as a document, and write values that every YAML reader reads alike."""

from __future__ import annotations

import json
import re
import warnings
from contextlib import suppress
from functools import cache
from typing import Any, Final

from ruamel.yaml import YAML
from ruamel.yaml.composer import MaxDepthExceededError
from ruamel.yaml.error import MarkedYAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode
from ruamel.yaml.reader import ReaderError

from descant.errors import InvalidRequest
from descant.files.document import DEPTH, TOO_DEEP, Document, FieldPath, printable_path
from descant.wire import limits, strict_json
from descant.wire.base import UNPRINTABLE

_MOST_VALUES: Final = limits.PARAMETERS * (limits.CHOICES + 100)
_TAG: Final = "tag:yaml.org,2002:"
_NOT_TEXT: Final = ("null", "bool", "int", "float")
_OLD_BOOLEANS: Final = frozenset({"yes", "no", "on", "off"})
_RESERVED_WORDS: Final = _OLD_BOOLEANS | {"y", "n", "true", "false", "null"}
_PLAIN_TEXT: Final = re.compile(r"[A-Za-z_][\w./-]*", re.ASCII)
_NEEDS_ESCAPE: Final = re.compile(f"{UNPRINTABLE.pattern}|[\ufeff\ufffe\uffff]")
_ODD_GAP: Final = re.compile(r":([^\S \t\n])")
_ODD_INDENT: Final = re.compile(r"^ *([^\S \n])[^\S\n]*[^\s#]", re.MULTILINE)


def read_json(text: str, label: str) -> Document:
    """JSON is YAML too, so the YAML reader can find its lines. That one is slow, and is asked only for a message."""

    def as_yaml() -> Document:
        return read_yaml(text.replace("\t", " ").encode("ascii", "backslashreplace").decode(), label)

    def find_lines() -> dict[FieldPath, int]:
        with suppress(InvalidRequest):
            return as_yaml().lines()
        return {}

    def members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) < len(pairs):
            as_yaml()  # refuses it, with the line
            raise document.error((), "has a key twice; keep one")
        return dict(pairs)

    document = Document(label, lines=cache(find_lines))
    try:
        document.data = json.loads(text, object_pairs_hook=members)
    except InvalidRequest:
        raise
    except RecursionError:
        raise document.error((), TOO_DEEP) from None
    except json.JSONDecodeError as error:
        cure = "check the commas, brackets and straight double quotes there; JSON has no comments or trailing commas"
        message = f"this is not valid JSON (column {error.colno}: {error.msg}); {cure}"
        raise document.error_on_line(error.lineno, message) from None
    except ValueError:
        raise document.error((), "holds a number with too many digits; shorten it") from None
    if strict_json.is_deeper(document.data, DEPTH):
        raise document.error((), TOO_DEEP)
    return document


def read_yaml(text: str, label: str, version: tuple[int, int] | None = None) -> Document:
    """Dates stay text, merge keys are applied, and aliases are expanded up to a limit."""
    document = Document(label)
    yaml = YAML(typ="safe", pure=True)
    yaml.max_depth, yaml.version = DEPTH, version
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # ruamel.yaml warns of things that are legal, such as a reused anchor
        try:
            roots = [root for root in yaml.compose_all(text) if root.value != ""]
        except MaxDepthExceededError as error:
            raise document.error_on_line(error.problem_mark.line + 1, TOO_DEEP) from None
        except MarkedYAMLError as error:
            raise document.error_on_line(*_explain(error, text)) from None
        except ReaderError as error:
            message = f"holds the control character U+{error.character:04X}; remove it"
            raise document.error_on_line(text.count("\n", 0, error.position) + 1, message) from None
        except (AssertionError, ValueError, OverflowError) as error:
            raise document.error((), f"this is not valid YAML ({error}); check its directives and escapes") from None
        if len(roots) > 1:
            raise document.error_on_line(roots[1].start_mark.line + 1, "starts a second document; keep one in a file")
        if roots:
            _count_values(roots[0], document, {}, 0)
            document.data = _Builder(yaml, document).build(roots[0], ())
    return document


def _explain(error: MarkedYAMLError, text: str) -> tuple[int, str]:
    line = (error.problem_mark or error.context_mark).line + 1
    if odd := _ODD_INDENT.search(text):
        odd_line = text.count("\n", 0, odd.start()) + 1
        if odd_line <= line:
            return odd_line, _odd_indent(odd[1])
    if odd := _ODD_GAP.search("\n".join(text.split("\n")[:line])):
        where = text.count("\n", 0, odd.start()) + 1
        return where, f"has the special space U+{ord(odd[1]):04X} after a colon; use a plain space"
    began = f" in what begins on line {error.context_mark.line + 1}" if error.context_mark else ""
    cure = "check the indentation and brackets, and put quotes around text with { } [ ] , or : in it"
    return line, f"this is not valid YAML ({error.problem}{began}); {cure}"


def _odd_indent(character: str) -> str:
    what = "a tab" if character == "\t" else f"the special space U+{ord(character):04X}"
    return f"is indented with {what}; use plain spaces"


def _count_values(node: Node, document: Document, counted: dict[int, int], depth: int) -> int:
    """The size of `node` with its aliases expanded, found without expanding them."""
    if isinstance(node.value, str):
        return 1 + len(node.value) // 100
    if id(node) not in counted:
        line = node.start_mark.line + 1
        if depth > DEPTH:
            raise document.error_on_line(line, "holds an alias of itself; write the value out")
        children = node.value if isinstance(node, SequenceNode) else [part for pair in node.value for part in pair]
        counted[id(node)] = 1 + sum(_count_values(child, document, counted, depth + 1) for child in children)
        if counted[id(node)] > _MOST_VALUES:
            message = f"has more than {_MOST_VALUES:,} values once its aliases are expanded; use fewer aliases"
            raise document.error_on_line(line, message)
    return counted[id(node)]


def _kind(node: Node) -> str:
    """Though YAML 1.1 lists y and n as booleans, PyYAML, which W&B uses, leaves them as text."""
    return "str" if node.value in ("y", "Y", "n", "N") else str(node.tag).removeprefix(_TAG)


class _Builder:
    def __init__(self, yaml: YAML, document: Document) -> None:
        self._constructor = yaml.constructor
        self._document = document
        self._lines: dict[FieldPath, int] = {}
        document.lines = lambda: self._lines

    def build(self, node: Node, path: FieldPath) -> Any:
        if len(path) > DEPTH:
            raise self._document.error(path[:2], TOO_DEEP)
        kind = _kind(node)
        if isinstance(node, MappingNode) and kind == "map":
            return {key.value: self._member(key, value, (*path, key.value)) for key, value in self._pairs(node, path)}
        if isinstance(node, SequenceNode) and kind == "seq":
            return [self._member(item, item, (*path, index)) for index, item in enumerate(node.value)]
        if isinstance(node, ScalarNode) and kind in ("str", "timestamp", "value", "merge"):
            if not node.style and node.value.lower() in _OLD_BOOLEANS:
                message = f"{node.value} stays text, though older YAML readers saw a boolean"
                self._document.warn(path, f"{message}; write true or false for one, or put it in quotes")
            return node.value
        if isinstance(node, ScalarNode) and kind in _NOT_TEXT:
            self._document.spellings[path] = node.value
            try:
                return getattr(self._constructor, f"construct_yaml_{kind}")(node)
            except (ValueError, KeyError, IndexError):
                raise self._document.error(path, f"cannot be read as {kind}; correct it, or put it in quotes") from None
        raise self._document.error(path, f"has the tag {kind}, which a study cannot hold; write a plain value")

    def _member(self, start: Node, value: Node, path: FieldPath) -> Any:
        first = self._lines.get(key := printable_path(path))
        self._lines[key] = start.start_mark.line + 1
        if first is not None:
            raise self._document.error(path, f"appears twice, first on line {first}; keep one")
        return self.build(value, path)

    def _pairs(self, node: MappingNode, path: FieldPath) -> list[tuple[Node, Node]]:
        """The mapping's own members, after those that it takes from others through `<<`."""
        merges = [pair for pair in node.value if _kind(pair[0]) == "merge"]
        if len(merges) > 1:  # ruamel.yaml takes several only as one list
            sources = [part for _, value in merges for part in (value.value if _kind(value) == "seq" else [value])]
            own = [pair for pair in node.value if pair not in merges]
            node.value = [(merges[0][0], SequenceNode(f"{_TAG}seq", sources)), *own]
        try:
            self._constructor.flatten_mapping(node)
        except MarkedYAMLError:
            raise self._document.error_on_line(
                node.start_mark.line + 1, "<< takes one mapping, or a list of them"
            ) from None
        for key, _ in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, ScalarNode):
                raise self._document.error_on_line(line, "has a key that is not text; put quotes around { } and [ ]")
            if not key.style and key.value[:1].isspace():
                raise self._document.error_on_line(line, _odd_indent(key.value[0]))
            if _kind(key) in _NOT_TEXT:
                self._document.non_text_keys.append((*path, key.value))
        taken = len(node.merge or ())
        merged, own = node.value[:taken], node.value[taken:]
        overridden = {key.value for key, _ in own}
        return [*{pair[0].value: pair for pair in merged if pair[0].value not in overridden}.values(), *own]


def inline_yaml(value: Any) -> str:
    """A JSON value on one line, which YAML 1.1 and 1.2 both read back exactly."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{inline_yaml(key)}: {inline_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, (list, tuple)):
        return "[" + ", ".join(map(inline_yaml, value)) + "]"
    if isinstance(value, str) and _PLAIN_TEXT.fullmatch(value) and value.lower() not in _RESERVED_WORDS:
        return value
    text = json.dumps(value, ensure_ascii=False)
    if isinstance(value, float) and "." not in text:
        return text.replace("e", ".0e")  # YAML 1.1 takes 1e-05 for text
    return _NEEDS_ESCAPE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)
