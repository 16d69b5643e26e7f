"""Slips in a URDF's words. A `<colision>` that is left out would let a link pass through things.

Real files are full of words that only other programs know, so the rest of the unknown ones pass.
"""

from xml.etree.ElementTree import Element

from and_or.base.errors import slips

from .xmlfile import XmlFile

_ELEMENTS = {
    "link": "collision visual inertial contact",
    "joint": "parent child origin axis limit mimic dynamics calibration safety_controller",
    "collision": "origin geometry",
    "visual": "origin geometry",
    "geometry": "box cylinder sphere capsule plane mesh",
}
_ATTRIBUTES = {
    "link": "name",
    "joint": "name type",
    "collision": "name",
    "origin": "xyz rpy",
    "axis": "xyz",
    "limit": "lower upper velocity effort acceleration deceleration jerk",
    "mimic": "joint multiplier offset",
    "mesh": "filename scale",
}


def check_spelling(file: XmlFile, element: Element) -> None:
    """Of an element and of the known ones within it, but for a link's visual shapes."""
    tag, tags = element.tag, _ELEMENTS.get(element.tag, "").split()
    for key, remedy in _slips([*element.attrib], _ATTRIBUTES.get(tag, "").split()):
        raise file.error(element, f"<{tag}> has the unknown attribute `{key}`", remedy)
    for child in element:
        for word, remedy in _slips([child.tag], tags):
            raise file.error(child, f"<{tag}> has the unknown element <{word}>", remedy)
        if child.tag in tags and child.tag != "visual":
            check_spelling(file, child)


def _slips(words: list[str], known: list[str]) -> list[tuple[str, str]]:
    """A prefix marks a vendor's word. One of three letters is close if it has two right."""
    words = [word for word in words if ":" not in word]
    return list(slips(words, known)) or [
        (word, f"did you mean {other!r}?")
        for word in words
        for other in known
        if len(word) == len(other) == 3 and word not in known and other not in words
        if len({*word.lower()} & {*other}) >= 2
    ]
