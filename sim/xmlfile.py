"""The XML of robots and meshes, with the line of each element for errors."""

import math
import re
from pathlib import Path
from xml.etree.ElementTree import Element

from and_or.base.errors import InputError, excerpt, warn
from and_or.base.text import read_text
from and_or.base.xmltree import line_ends, parse_xml

#: PyBullet lets anything stand in comments and before the declaration, and a bare ampersand.
_ASIDE = re.compile(r"<!--.*?(?:-->|\Z)|<\?xml.*?(?:\?>|\Z)", re.DOTALL)
_AMPERSAND = re.compile(r"&(?!#?\w+;)")


def mended(text: str) -> str:
    return _AMPERSAND.sub("&amp;", _ASIDE.sub(line_ends, text))


class XmlFile:
    def __init__(self, path: Path, expanded: str | None = None) -> None:
        """Text that was `expanded` from the file has other lines, so errors then name none."""
        text = mended(read_text(path) if expanded is None else expanded)
        found = parse_xml(text, path, "cannot load this, as it is not XML", "was it cut short?")
        self.path, self.root = path, found[0]
        for element in () if expanded is None else found:
            del element.line

    def error(self, element: Element, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, file=self.path, line=getattr(element, "line", None))

    def warn(self, element: Element, text: str) -> None:
        warn(text, self.path, getattr(element, "line", None))

    def numbers(self, element: Element, key: str, count: int, default: str = "") -> list[float]:
        """Those of an attribute, which is then written so that PyBullet reads the same."""
        text = element.get(key, "").strip() or default
        try:
            values = [float(word.rstrip(",;.f")) for word in text.split()]
        except ValueError:
            values = []
        if len(values) > count:
            self.warn(element, f"only the first {count} of `{key}` in <{element.tag}> are read")
            del values[count:]
        if len(values) != count or not all(map(math.isfinite, values)):
            wanted = "a number like 0.25" if count == 1 else f"{count} numbers with spaces between"
            cause = f"the `{key}` of <{element.tag}> is {excerpt(text) if text else 'missing'}"
            raise self.error(element, cause, f"give {wanted}")
        element.set(key, " ".join(map(repr, values)))
        return values

    def single(self, parent: Element, tag: str) -> Element | None:
        """A child of which PyBullet and ROS read only the first."""
        found = parent.findall(tag)
        for other in found[1:]:
            if other.attrib != found[0].attrib:
                self.warn(other, f"only the first <{tag}> of this <{parent.tag}> is read")
            parent.remove(other)
        return found[0] if found else None
