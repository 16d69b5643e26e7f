"""What a URDF says of masses and motors, which the kinematic model leaves out."""

import math
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

#: Kilograms for a link whose file gives no mass: with a shape, and without one.
SOLID_LINK, BARE_LINK = 0.2, 0.001


class LinkMass(NamedTuple):
    mass: float
    #: In the link's frame.
    centre: tuple[float, ...]


def link_masses(top: Element) -> dict[str, LinkMass]:
    """By the links' names. What is not a number counts as not given, as no plan depends on it."""
    found = {}
    for link in top.iterfind("link"):
        (mass,) = _numbers(link.find("inertial/mass"), "value", 1) or (-1.0,)
        if mass < 0:
            mass = SOLID_LINK if link.find("collision") is not None else BARE_LINK
        centre = _numbers(link.find("inertial/origin"), "xyz", 3) or (0.0, 0.0, 0.0)
        found[link.get("name", "")] = LinkMass(max(mass, BARE_LINK), centre)
    return found


def put_masses(top: Element, masses: dict[str, LinkMass]) -> None:
    """PyBullet then works out each link's moments of inertia from its shape."""
    moments = dict.fromkeys(["ixx", "iyy", "izz"], "1") | dict.fromkeys(["ixy", "ixz", "iyz"], "0")
    for link in top.iterfind("link"):
        mass, centre = masses.get(link.get("name", ""), LinkMass(BARE_LINK, (0.0, 0.0, 0.0)))
        link[:] = [part for part in link if part.tag != "inertial"]
        inertial = SubElement(link, "inertial")
        SubElement(inertial, "origin", xyz=" ".join(map(repr, centre)))
        SubElement(inertial, "mass", value=repr(mass))
        SubElement(inertial, "inertia", moments)


def joint_accelerations(top: Element) -> dict[str, float]:
    """By the joints' names, where a <limit> has one, as in URDF 1.2 or for Drake."""
    found = {}
    for joint in top.iterfind("joint"):
        limit = joint.find("limit")
        keys = [] if limit is None else [key for key in limit.attrib if key.endswith("celeration")]
        if values := [value for key in keys for value in _numbers(limit, key, 1) if value > 0]:
            found[joint.get("name", "")] = min(values)
    return found


def _numbers(element: Element | None, key: str, count: int) -> tuple[float, ...]:
    try:
        values = tuple(map(float, "" if element is None else element.get(key, "").split()))
    except ValueError:
        return ()
    is_sound = len(values) == count and all(math.isfinite(v) and abs(v) < 1e6 for v in values)
    return values if is_sound else ()
