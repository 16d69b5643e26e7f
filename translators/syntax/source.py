"""A file that is read and parsed once, however many ask what it holds."""

import os
import re
from functools import cached_property
from pathlib import Path
from typing import Any

from and_or.base.collector import collector_paused
from and_or.base.errors import AndOrError, StrPath
from and_or.base.text import line_at, read_text

from .document import Document, keys_before_fault, parse_json, parse_yaml
from .tokens import json_tokens, yaml_tokens

YAML_SUFFIXES = (".yaml", ".yml")
_FIRST_LINE = re.compile(r"^[^\S\n]*([^#\s].{0,2000})", re.MULTILINE)
_YAML_START = re.compile(r"---|%YAML|\S+\s*:(\s|$)")
_FORMAT_FIRST = re.compile(r'(?:\s*\{\s*"format": *"|format: )and-or-([a-z]+)["\n]')
_SCRIPT_START = re.compile(
    r"(?:\s++|(?:;|#|//).*+|>)*+"
    r"(?:(?:set|remove)[ \t]+(?:instance|predicate|function|goal)[ \t]*[\w(]"
    r"|get[ \t]+(?:model|problem|domain|plan)\s)",
    re.IGNORECASE,
)


def is_script(text: str) -> bool:
    """Whether it begins with a command of PlanSys2's terminal."""
    return _SCRIPT_START.match(text) is not None


class Source:
    """It stands in for its path, so a function that takes a path can be given one."""

    def __init__(self, path: StrPath, text: str | None = None) -> None:
        self._given, self.path = os.fspath(path), Path(path)
        self.suffix = self.path.suffix.lower()
        if text is not None:
            self.text = text

    @staticmethod
    def of(path: StrPath) -> "Source":
        return path if isinstance(path, Source) else Source(path)

    def __fspath__(self) -> str:
        return self._given

    __str__ = __fspath__

    @cached_property
    def text(self) -> str:
        return read_text(self._given)

    @cached_property
    def head(self) -> str:
        """The first line that is neither blank nor a comment, if there is one."""
        found = _FIRST_LINE.search(self.text)
        return found[1] if found else ""

    @property
    def head_line(self) -> int:
        found = _FIRST_LINE.search(self.text)
        return line_at(self.text, found.start(1) if found else 0)

    @property
    def opens_as_xml(self) -> bool:
        return self.head.startswith("<") and not self.head.startswith("<<")

    @property
    def opens_as_json(self) -> bool:
        return re.match(r"\s*\{", self.text) is not None

    @property
    def opens_as_yaml(self) -> bool:
        """JSON does too."""
        return self.head.startswith("{") or _YAML_START.match(self.head) is not None

    @property
    def is_json(self) -> bool:
        """Rather than YAML: as it opens, and in doubt as it is named."""
        if self.opens_as_yaml:
            return self.opens_as_json and self.suffix not in YAML_SUFFIXES
        return self.suffix == ".json"

    @cached_property
    def document(self) -> Document:
        with collector_paused(age=True):
            return (parse_json if self.is_json else parse_yaml)(self.text, self.path)

    @cached_property
    def keys(self) -> dict[str, Any]:
        """The document's own keys with their values; of a malformed one, those before the fault."""
        try:
            return self.document.data if isinstance(self.document.data, dict) else {}
        except AndOrError:
            text = self.text
            tokens = json_tokens(text) if self.is_json else yaml_tokens(text, self.path)
            return keys_before_fault(tokens)

    @property
    def stated(self) -> str | None:
        """The word after ``format: and-or-``. Where that comes first, nothing need be parsed."""
        if found := _FORMAT_FIRST.match(self.text):
            return found[1]
        format = str(self.keys.get("format")).lower()
        return format.removeprefix("and-or-") if format.startswith("and-or-") else None

    def release(self) -> None:
        """Let go of the document, which is many times the size of the file."""
        for name in "document", "keys":
            vars(self).pop(name, None)
