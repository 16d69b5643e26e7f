"""XML with the line of each element, and without entities, which could expand without end."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from and_or.errors import InputError, UnsupportedError

from .text import line_at


@dataclass(slots=True)
class Element:
    tag: str
    line: int
    attributes: dict[str, str]
    text: str = ""
    children: "list[Element]" = field(default_factory=list)


def without_prologue(text: str, path: Path) -> str:
    """The text is decoded already, whatever its declaration says."""
    if found := re.search(r"<!ENTITY", text):
        line = line_at(text, found.start())
        raise UnsupportedError("XML entities are not read", "write them out", file=path, line=line)
    return re.sub(r"\A(\s*)<\?xml[^>\n]*\?>", r"\1", text)


def elements(text: str, path: Path) -> list[Element]:
    """All of them, in order. There may be several at the top."""
    found: list[Element] = []
    stack = [Element("", 1, {})]
    parser = expat.ParserCreate()

    def start(tag: str, attributes: dict[str, str]) -> None:
        found.append(Element(tag, parser.CurrentLineNumber, attributes))
        stack[-1].children.append(found[-1])
        stack.append(found[-1])

    def write(data: str) -> None:
        stack[-1].text += data

    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = start, write
    parser.EndElementHandler = lambda _: stack.pop()
    body = re.sub(r"<!DOCTYPE[^>\n]*>", "", without_prologue(text, path), count=1)
    try:
        parser.Parse(f"<all>{body}</all>", True)
    except expat.ExpatError as error:
        cause = f"this is not XML ({expat.ErrorString(error.code)})"
        raise InputError(cause, "was the file cut short?", file=path, line=error.lineno) from None
    return found[1:]
