"""The shapes of a URDF's links, put so that PyBullet loads each one whole."""

import os
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element, SubElement

from and_or.base.errors import listing

from .meshes import readable_mesh
from .packages import REMEDY, nameless_folders, package_folders
from .spelling import check_spelling
from .tree import LinkTree, check_origin
from .xmlfile import XmlFile

#: The attributes that give a primitive's size, and how many numbers each has.
_SIZES = {
    "box": {"size": 3},
    "sphere": {"radius": 1},
    "cylinder": {"radius": 1, "length": 1},
    "capsule": {"radius": 1, "length": 1},
    "plane": {"normal": 3},
}


def prepare_shapes(file: XmlFile, tree: LinkTree, folder: Path, visuals: bool) -> None:
    """Links keep only their shapes. Copies of meshes go to `folder`.

    PyBullet gives axes and boxes in a link's inertial frame, so that must be the link's own.
    """
    _borrow_visuals(file, tree)
    kept = ("collision", "visual") if visuals else ("collision",)
    copies: dict[str, Path] = {}
    for name, link in tree.links.items():
        link[:] = [part for part in link if part.tag in kept]
        for part in list(link):
            shape = _shape(file, name, part)
            if _is_a_point(shape):  # PyBullet would make a small ball of it
                link.remove(part)
            elif shape.tag == "mesh":
                if (given := shape.get("filename", "")) not in copies:
                    copies[given] = readable_mesh(mesh_file(file, shape), folder)
                shape.set("filename", str(copies[given].absolute()))


def mesh_file(file: XmlFile, mesh: Element) -> Path:
    given = name = mesh.get("filename", "").strip()
    for scheme in "package://", "model://", "file://localhost", "file://", "file:":
        name = name.removeprefix(scheme)
    is_packaged = given.startswith(("package://", "model://"))
    names = list(dict.fromkeys([name, unquote(name), name.replace("\\", "/")]))
    for path in _places(file.path, names, is_packaged):
        if os.path.isfile(path):  # noqa: PTH113 (long names)
            return path
    remedy = "give its path from this file"
    if is_packaged and not any(package_folders(package := name.partition("/")[0], file.path)):
        remedy = f"there is no package {package!r} here: {REMEDY}"
    raise file.error(mesh, f"the mesh {given!r} is missing", remedy)


def _places(file: Path, names: list[str], is_packaged: bool) -> Iterator[Path]:
    """From the URDF's folder, one above it or the working folder; then in its package."""
    folders = [*file.resolve().parents, *file.absolute().parents, Path.cwd()]
    yield from (folder / name for name in names for folder in folders)
    for package, _, rest in (name.partition("/") for name in names if is_packaged):
        yield from (own / rest for own in package_folders(package, file))
        yield from (own / rest for own in nameless_folders(file))


def _shape(file: XmlFile, link: str, part: Element) -> Element:
    check_origin(file, part)
    shapes = part.findall("geometry/*")
    if len(shapes) != 1:
        cause = f"a <{part.tag}> of {link!r} does not have exactly one shape"
        raise file.error(part, cause, f"give each shape a <{part.tag}> with a <geometry>")
    shape = shapes[0]
    if shape.tag == "mesh":
        if len(words := shape.get("scale", "").split()) == 1:
            shape.set("scale", " ".join(words * 3))
        if 0 in file.numbers(shape, "scale", 3, "1 1 1"):
            cause = f"the mesh {shape.get('filename')!r} is scaled to nothing"
            raise file.error(shape, cause, "give a `scale` without 0")
    elif shape.tag not in _SIZES:
        cause = f"the shape <{shape.tag}> of {link!r} is not read"
        raise file.error(shape, cause, "use a box, a cylinder, a sphere or a mesh")
    for key, count in _SIZES.get(shape.tag, {}).items():
        if min(file.numbers(shape, key, count)) < 0 and key != "normal":
            cause = f"the {shape.tag} of {link!r} has a negative {key}"
            raise file.error(shape, cause, "leave out the sign")
    return shape


def _is_a_point(shape: Element) -> bool:
    """As some files mark a frame."""
    size = shape.get("size" if shape.tag == "box" else "radius", "1")
    return shape.tag in ("box", "sphere", "cylinder") and max(map(float, size.split())) < 2e-5


def _borrow_visuals(file: XmlFile, tree: LinkTree) -> None:
    """A rigid part without any collision shape would pass through everything.

    On a part that has one, a link that is only seen is likely a marker or a cable.
    """
    covered = {name for name, link in tree.links.items() if link.findall("collision")}
    solid = {tree.rigid[name] for name in covered}
    bare = [n for n, link in tree.links.items() if link.findall("visual") and n not in covered]
    if ghosts := [name for name in bare if tree.rigid[name] in solid]:
        text = f"collisions are not checked for {listing(ghosts)}, with only visual shapes"
        file.warn(tree.links[ghosts[0]], text)
    if borrowing := [name for name in bare if tree.rigid[name] not in solid]:
        text = f"collision shapes are missing for {listing(borrowing)}; the visual ones are used"
        file.warn(tree.links[borrowing[0]], text)
    for link in (tree.links[name] for name in borrowing):
        for visual in link.findall("visual"):
            check_spelling(file, visual)
            shape = _shape(file, str(link.get("name")), visual)
            collision = SubElement(link, "collision")
            collision.extend(visual.findall("origin"))
            if shape.tag == "mesh":
                mesh_file(file, shape)  # the copy has no line for an error
            SubElement(SubElement(collision, "geometry"), shape.tag, shape.attrib)
