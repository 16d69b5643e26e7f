"""YAML and JSON as plain data that can say on which line each part of it stands.

Every YAML scalar is kept as text, so `no`, `on` and `010` stay names, and no tag is acted on.
Lines are looked up only for a message, by a second pass, so they cost nothing on a good file.
"""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal, NamedTuple

from and_or import limits
from and_or.errors import InputError, LimitError, excerpt
from and_or.text import line_at

from ..jsontext import from_json

Place = tuple[str | int, ...]
_PLAIN_BYTES = bytes(byte for byte in range(256) if byte not in b'[]{}"')


class _Event(NamedTuple):
    kind: Literal["{", "[", "end", "value", "alias"]
    line: int
    value: str = ""
    anchor: str | None = None


@dataclass(frozen=True, slots=True)
class Document:
    file: Path
    data: Any
    events: Callable[[], Iterator[_Event]]

    def line(self, place: Place) -> int:
        """The line of `place`, or of as much of it as the file has."""
        line = 1
        # For each open container: whether it is a mapping, and how many items it has had.
        frames: list[list[Any]] = []
        matched = 0  # this many of the open containers are at their part of `place`
        for event in self.events():
            if event.kind == "end":
                frames.pop()
                continue
            if not frames:
                line = event.line
            else:
                frame = frames[-1]
                is_map, seen = frame
                frame[1] += 1
                if not (is_map and seen % 2):
                    if len(frames) <= matched or matched == len(place):
                        return line
                    key = event.value if is_map else seen
                    if len(frames) == matched + 1 and key == place[matched]:
                        line, matched = event.line, matched + 1
            if event.kind in "{[":
                frames.append([event.kind == "{", 0])
        return line


def parse_data(text: str, file: Path) -> Document:
    """JSON if it begins so and is not named as YAML."""
    is_json = text.lstrip().startswith("{") and file.suffix.lower() not in (".yaml", ".yml")
    return parse_json(text, file) if is_json else parse_yaml(text, file)


def parse_yaml(text: str, file: Path) -> Document:
    return Document(file, _build(_yaml_events(text, file), file), lambda: _yaml_events(text, file))


def parse_json(text: str, file: Path) -> Document:
    try:
        data = from_json(text, parse_float=_number, parse_constant=Decimal)
    except json.JSONDecodeError as error:
        cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        raise InputError(
            f"malformed JSON at column {error.colno}: {error.msg.removesuffix(' at')}",
            _odd_space(text[error.pos : error.pos + 1])
            or ("the file may be cut short" if cut else "check commas, quotes and brackets"),
            file=file,
            line=error.lineno,
        ) from None
    except (ValueError, RecursionError):
        _build(_json_events(text), file)  # finds the line of a repeated key or of deep nesting
        long = re.search(r"\d{1000}", text)
        line = line_at(text, long.start() if long else 0)
        raise InputError("a number is too long", "shorten it", file=file, line=line) from None
    if _is_too_deep(text):
        _build(_json_events(text), file)  # raises, with the line
    return Document(file, data, lambda: _json_events(text))


def _number(text: str) -> Decimal | str:
    try:
        return Decimal(text)
    except ArithmeticError:
        return text  # an absurd exponent: refused later, where its place is known


def _is_too_deep(text: str) -> bool:
    """Of well-formed JSON. Each pass takes away the innermost brackets."""
    data = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = data.translate(bytes.maketrans(b"{}", b"[]"), _PLAIN_BYTES).replace(b'""', b"")
    marks = b"".join(marks.split(b'"')[::2])
    for _ in range(limits.NESTING.value):
        marks = marks.replace(b"[]", b"")
    return bool(marks)


def _odd_space(line: str) -> str:
    """A remedy, if the line has what only looks like a space."""
    found = re.search(r"[^\S\x00-\x7f]|[\u200b\ufeff]", line)
    return f"replace the character U+{ord(found[0]):04X} with a plain space" if found else ""


def _json_events(text: str) -> Iterator[_Event]:
    line = 1
    for match in re.finditer(r'"(?:[^"\\]|\\.)*+"|[{}\[\]\n]|[^\s,:{}\[\]"]+', text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token in ("{", "["):
            yield _Event("{" if token == "{" else "[", line)
        elif token in ("}", "]"):
            yield _Event("end", line)
        else:
            yield _Event("value", line, json.loads(token) if token[0] == '"' else token)


def _yaml_events(text: str, file: Path) -> Iterator[_Event]:
    import yaml

    documents = 0
    try:
        for event in yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
            line = event.start_mark.line + 1 if event.start_mark else 1
            if isinstance(event, yaml.ScalarEvent):
                yield _Event("value", line, event.value, event.anchor)
            elif isinstance(event, yaml.CollectionEndEvent):
                yield _Event("end", line)
            elif isinstance(event, yaml.CollectionStartEvent):
                is_map = isinstance(event, yaml.MappingStartEvent)
                yield _Event("{" if is_map else "[", line, "", event.anchor)
            elif isinstance(event, yaml.AliasEvent):
                yield _Event("alias", line, event.anchor or "")
            elif isinstance(event, yaml.DocumentStartEvent) and (documents := documents + 1) > 1:
                raise InputError("a second YAML document", "keep one", file=file, line=line)
    except yaml.MarkedYAMLError as error:
        lines = text.rstrip().split("\n")
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        remedy = "check the indentation, and quote names that hold any of : , [ ] { } # ? & *"
        if "nesting depth" in str(error.problem):  # PyYAML's own limit, as it looks ahead
            raise _too_deep(file, line) from None
        if line > len(lines):
            line, remedy = len(lines), "close each bracket and quote; the file may be cut short"
        elif "\t" in lines[line - 1]:
            remedy = "use spaces, not tabs"
        elif odd := _odd_space("".join(lines[max(0, line - 2) : line])):
            remedy = odd
        elif error.context_mark and error.context_mark.line + 1 != line:
            remedy += f" (the part at fault may begin on line {error.context_mark.line + 1})"
        raise InputError(f"malformed YAML: {error.problem}", remedy, file=file, line=line) from None
    except yaml.YAMLError:
        bad = re.search("[\x00-\x08\x0b-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]", text)
        line = line_at(text, bad.start() if bad else 0)
        raise InputError("a control character", "remove it", file=file, line=line) from None


@dataclass(slots=True)
class _Open:
    """A container that is being filled."""

    data: Any
    anchor: str | None = None
    key: str | None = None
    size: int = 1


def _build(events: Iterator[_Event], file: Path) -> Any:
    stack = [_Open([])]
    anchors: dict[str, tuple[Any, int]] = {}
    aliased, deepest, most = 0, limits.NESTING.value, limits.ALIASES.value
    for kind, line, text, anchor in events:
        value, size = text, 1
        if kind in "{[":
            if len(stack) > deepest:
                raise _too_deep(file, line)
            stack.append(_Open({} if kind == "{" else [], anchor))
            continue
        if kind == "end":
            closed = stack.pop()
            value, size, anchor = closed.data, closed.size, closed.anchor
        elif kind == "alias":
            if text not in anchors:
                cause = f"the alias *{text} has no anchor before it"
                raise InputError(cause, f"define &{text}, or quote it", file=file, line=line)
            value, size = anchors[text]
            if (aliased := aliased + size) > most:
                remedy = limits.ALIASES.remedy("use sub-graphs for what repeats")
                raise LimitError(
                    f"aliases expand past {most:,} values", remedy, file=file, line=line
                )
        if anchor:
            anchors[anchor] = value, size
        top = stack[-1]
        top.size += size
        if isinstance(top.data, list):
            top.data.append(value)
        elif top.key is not None:
            top.data[top.key], top.key = value, None
        elif not isinstance(value, str):
            raise InputError(f"{excerpt(value)} cannot be a key", "quote it", file=file, line=line)
        elif value in top.data:
            cause = f"{value!r} is declared twice"
            raise InputError(cause, "remove or rename one", file=file, line=line)
        else:
            top.key = value
    return stack[0].data[0] if stack[0].data else None


def _too_deep(file: Path, line: int) -> InputError:
    cause, remedy = f"nested over {limits.NESTING.value} deep", limits.NESTING.remedy("flatten it")
    return InputError(cause, remedy, file=file, line=line)
