"""XML with the line of each element. What a format lets pass is its own reader's to mend first."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from .errors import InputError


class XmlElement(Element):
    line: int
    #: All that stands directly within it, around its children too.
    text: str

    def __bool__(self) -> bool:
        return True

    @property
    def name(self) -> str:
        """The tag without the prefix of its namespace."""
        return self.tag.rpartition(":")[2]

    @property
    def children(self) -> "list[XmlElement]":
        return self[:]  # type: ignore[return-value]

    def all(self, name: str) -> "list[XmlElement]":
        return [child for child in self.children if child.name == name]


def parse_xml(
    text: str, path: Path, cause: str, remedy: str, is_wrapped: bool = False
) -> list[XmlElement]:
    """All elements in order, the top one first. `cause` and `remedy` are for text that ends early.

    If it `is_wrapped`, the top element is the caller's, and no message names it.
    """
    found: list[XmlElement] = []
    opened: list[XmlElement] = []
    builder, parser = TreeBuilder(element_factory=XmlElement), expat.ParserCreate()

    def start(tag: str, attributes: dict[str, str]) -> None:
        found.append(builder.start(tag, attributes))  # type: ignore[arg-type]
        found[-1].line = parser.CurrentLineNumber
        opened.append(found[-1])

    def end(tag: str) -> None:
        builder.end(tag)
        opened.pop()

    def refuse_entity(*_: object) -> None:
        line = parser.CurrentLineNumber
        raise InputError("XML entities are not read", "write them out", file=path, line=line)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entity
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        rest = text.encode(errors="replace")[max(parser.ErrorByteIndex, 0) :].decode(
            errors="replace"
        )
        if is_wrapped:
            opened, rest = opened[1:], rest.removesuffix(f"{found[0].tag}>").removesuffix("</")
        fault, mend = _fault(expat.ErrorString(error.code), rest, opened)
        raise InputError(
            f"{cause} ({fault})", mend or remedy, file=path, line=error.lineno
        ) from None
    for element in found:
        element.text = "".join([element.text or "", *(child.tail or "" for child in element)])
    return found


def _fault(said: str, rest: str, opened: list[XmlElement]) -> tuple[str, str]:
    """What is wrong before the text `rest`, and the remedy. There is none if the text just ends."""
    inner = f"<{opened[-1].tag}> of line {opened[-1].line}" if opened else ""
    is_mismatch = said == expat.errors.XML_ERROR_TAG_MISMATCH
    if not rest.strip() and inner and (is_mismatch or said == expat.errors.XML_ERROR_NO_ELEMENTS):
        return f"{inner} is not closed", ""
    if not is_mismatch:
        return said, "mend this line" if ">" in rest else ""
    closing = re.split(r"[\s>]", rest, maxsplit=1)[0]
    if not opened:
        return f"</{closing}> closes nothing", "remove it"
    if any(element.tag == closing for element in opened):
        remedy = f"add </{opened[-1].tag}>, or end its tag with />"
        return f"{inner} is not closed before </{closing}>", remedy
    return f"</{closing}> does not close {inner}", f"write </{opened[-1].tag}>, or remove it"


def line_ends(match: re.Match[str]) -> str:
    """To stand for text that is left out, so that lines keep their numbers."""
    return "\n" * match[0].count("\n")
