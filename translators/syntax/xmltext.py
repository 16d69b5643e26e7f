"""The XML of models: entities are written out, up to a limit, and there may be several tops."""

import re
from pathlib import Path
from typing import Any

from and_or.base.errors import LimitError, UnsupportedError
from and_or.base.limits import ENTITIES
from and_or.base.text import line_at
from and_or.base.xmltree import XmlElement, line_ends, parse_xml

_ENTITY = re.compile(r"""<!ENTITY\s+([\w.-]+)\s+(["'])([^<]*?)\2\s*>""")
_DOCTYPE = re.compile(r"<!DOCTYPE[^>\[]*+(\[[^\]]*+\]\s*)?>")
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")
_REFERENCE = re.compile(r"&([\w.-]+);")


def _expanded(text: str, path: Path) -> str:
    """With the entities that it declares written out. Lines keep their numbers."""
    if (start := text.find("<!ENTITY")) < 0:
        return text
    place: dict[str, Any] = {"file": path, "line": line_at(text, start)}
    opening, closing = text.rfind("<!DOCTYPE", 0, start), re.compile(r"\]\s*>").search(text, start)
    entities, left = dict[str, str](), ENTITIES.value

    def value(match: re.Match[str]) -> str:
        nonlocal left
        found = entities.get(match[1], match[0])
        if match[1] in entities and (left := left - len(found)) < 0:
            cause = f"XML entities expand past {ENTITIES.value:,} characters"
            raise LimitError(cause, ENTITIES.remedy("write them out"), **place)
        return found

    head = text[opening : closing.end()] if closing and opening >= 0 else ""
    for name, _, body in _ENTITY.findall(head):
        entities.setdefault(name, _REFERENCE.sub(value, body.replace("\n", " ")))
    rest = text[opening + len(head) :]
    if "<!ENTITY" in _ENTITY.sub("", head) + rest:
        raise UnsupportedError(
            "external and parameter entities are not read", "write them out", **place
        )
    return text[:opening] + "\n" * head.count("\n") + _REFERENCE.sub(value, rest)


def elements(text: str, path: Path) -> list[XmlElement]:
    """All of them, in order. The text is decoded already, whatever its declaration says."""
    body = _DOCTYPE.sub(line_ends, _DECLARATION.sub(line_ends, _expanded(text, path)), 1)
    cause, remedy = "this is not XML", "was the file cut short?"
    return parse_xml(f"<all>{body}</all>", path, cause, remedy, is_wrapped=True)[1:]
