"""The trees and the node models that an XML file has, with the files that it includes."""

import os
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from and_or.base.errors import InputError, UnsupportedError, listing, suggestion, too_new, warn
from and_or.base.text import read_text
from and_or.base.xmltree import XmlElement

from ..syntax.xmltext import elements
from .dialect import KINDS, SUBTREES

_SECTIONS = ("BehaviorTree", "TreeNodesModel", "include")


class TreeDefinition(NamedTuple):
    id: str
    element: XmlElement
    file: Path
    version: int


class NodeModel(NamedTuple):
    kind: str
    #: In the order of their declaration, each with its default, if any.
    ports: dict[str, str | None]


@dataclass
class TreeLibrary:
    trees: dict[str, TreeDefinition] = field(default_factory=dict)
    models: dict[str, NodeModel] = field(default_factory=dict)

    def tree(self, id: str, file: Path, line: int) -> TreeDefinition:
        if id not in self.trees:
            remedy = suggestion(id, self.trees, "define it, or <include> its file")
            raise InputError(f"there is no tree {id!r}", remedy, file=file, line=line)
        return self.trees[id]


def read_library(text: str, path: Path) -> tuple[TreeLibrary, TreeDefinition]:
    """With the main tree."""
    library, top = TreeLibrary(), _root(text, path)
    queue, seen = deque([(top, path)]), {os.path.realpath(path)}
    while queue:
        root, file = queue.popleft()
        for section in root.children:
            if section.name == "BehaviorTree":
                _add_tree(library, section, file, _version(root, file))
            elif section.name == "TreeNodesModel":
                library.models |= _models(section)
            elif section.name == "include":
                other = _included(section, file)
                if (real := os.path.realpath(other)) not in seen:
                    seen.add(real)
                    queue.append((_root(read_text(other), other), other))
            else:
                remedy = suggestion(section.name, _SECTIONS, "nodes belong in a <BehaviorTree>")
                warn(f"<{section.name}> is not read; {remedy}", file, section.line)
    return library, _main(library, top, path)


def _root(text: str, path: Path) -> XmlElement:
    found = elements(text, path)
    if not found or found[0].name != "root":
        cause = f"the top element is <{found[0].name}>" if found else "there is no XML element"
        line = found[0].line if found else 1
        raise InputError(cause, "put behaviour trees within <root>", file=path, line=line)
    if (count := sum(1 for _ in found[0].iter())) < len(found):
        cause = f"<{found[count].name}> stands after the end of <root>"
        raise InputError(cause, "move it in", file=path, line=found[count].line)
    return found[0]


def _version(root: XmlElement, file: Path) -> int:
    text = root.get("BTCPP_format", "3").strip()
    if text in ("3", "4"):
        return int(text)
    if text.isascii() and text.isdigit() and text.lstrip("0") > "4":
        raise too_new(text, 4, "BehaviorTree.CPP's format").at(file, root.line)
    raise InputError(f"BTCPP_format is {text!r}", "write 3 or 4", file=file, line=root.line)


def _add_tree(library: TreeLibrary, element: XmlElement, file: Path, version: int) -> None:
    id = element.get("ID") or f"BehaviorTree_{len(library.trees)}"
    if first := library.trees.get(id):
        cause = f"the tree {id!r} is defined twice, first at {first.file.name}:{first.element.line}"
        raise InputError(cause, "rename one", file=file, line=element.line)
    library.trees[id] = TreeDefinition(id, element, file, version)


def _models(section: XmlElement) -> dict[str, NodeModel]:
    return {
        node.get("ID", ""): NodeModel(
            node.name,
            {
                p.get("name", ""): p.get("default")
                for p in node.children
                if p.name.endswith("_port")
            },
        )
        for node in section.children
        if node.name in (*KINDS, *SUBTREES)
    }


def _included(element: XmlElement, file: Path) -> Path:
    if not (name := element.get("path")):
        raise InputError("<include> has no path", "name a file", file=file, line=element.line)
    package, places = element.get("ros_pkg"), [file.parent]
    if package and not Path(name).is_absolute():
        prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
        places = [Path(prefix, "share", package) for prefix in prefixes]
        places += [folder for folder in file.absolute().parents if folder.name == package]
    for place in places:
        if os.path.isfile(place / name):  # noqa: PTH113 (Path.is_file raises on a long name)
            return place / name
    if package:
        cause = f"{name!r} is not found in the ROS package {package!r}"
        raise UnsupportedError(cause, "source its workspace first", file=file, line=element.line)
    cause = f"the included file {name!r} is not found"
    raise InputError(cause, "give its path from this file's folder", file=file, line=element.line)


def _main(library: TreeLibrary, root: XmlElement, path: Path) -> TreeDefinition:
    """If none is named, the one that no other mentions."""
    if (id := root.get("main_tree_to_execute")) is not None:
        return library.tree(id, path, root.line)
    if not library.trees:
        raise InputError("there is no <BehaviorTree>", "add one", file=path, line=root.line)
    nodes = (node for tree in library.trees.values() for node in tree.element.iter())
    mentioned = {node.get("ID") if node.tag in SUBTREES else node.tag for node in nodes}
    tops = [tree for id, tree in library.trees.items() if id not in mentioned]
    tops = [tree for tree in tops if tree.file == path] or tops or list(library.trees.values())
    if len(tops) > 1:
        cause = f"any of {listing(tree.id for tree in tops)} could be the main tree"
        remedy = "name one as `main_tree_to_execute` of <root>"
        raise InputError(cause, remedy, file=path, line=root.line)
    return tops[0]
