"""The signs by which the registry of `formats` tells files apart."""

import re
from typing import NamedTuple

from .syntax.source import Source, is_script

TIMELINE_SUFFIXES = (".ddl", ".pdl")
_TIMELINES = re.compile(r"(?>\s+|//.*|/\*[\s\S]*?\*/)*+(DOMAIN\s+\S+\s*\{|PROBLEM\s+\S+\s*\()")
_TIMELINE_DOMAIN = re.compile(r"\bDOMAIN\s+([\w-]+)")
_GENOVA_HEADER = re.compile(r"(?!<!--)\S*[^:\s]\s+\d+\s+\S+\s*(#.*)?")
_PDDL_START = re.compile(r";|\(\s*(define|in-package|$|;)", re.IGNORECASE)
_PLAN_START = re.compile(r"[;(]|==>|[\d.]+\s*:\s*\(")
_DEFINE = re.compile(r"\(\s*define\s*\(\s*(domain|problem)\s+[^\s()]", re.IGNORECASE)
_PDDL_DOMAIN = re.compile(r"\(\s*:?domain\s+([^\s()]+)", re.IGNORECASE)
_XML_TAG = re.compile(r"<!--(?:[\s\S]*?-->|[\s\S]*)|<(?:[\w.-]+:)?([^\W\d][\w.-]*)[\s/>]")
_TREE = re.compile(r"<BehaviorTree[\s>/]")
_TREE_SIGN = re.compile(rf"{_TREE.pattern}|<TreeNodesModel|(BTCPP_format|main_tree_to_execute)\s*=")
_OTHER_XML = {
    "robot": "a robot's URDF",
    "sdf": "an SDF world or model",
    "mujoco": "a MuJoCo model",
    "COLLADA": "a COLLADA mesh",
    "gexf": "a GEXF graph",
    "mxfile": "a draw.io diagram",
    "svg": "an SVG picture",
    "html": "a web page",
}


class Role(NamedTuple):
    """What a file that lies among others is meant as, though it may be faulty."""

    #: That of its format, or the part that it is of a pair; None if it may be anything.
    kind: str | None
    #: The domain that a part of a pair defines, or else asks for.
    domain: str | None = None


def is_timelines(source: Source) -> bool:
    return source.suffix in TIMELINE_SUFFIXES or _TIMELINES.match(source.text) is not None


def timeline_part(source: Source) -> Role:
    head = _TIMELINES.match(source.text)
    is_problem = head[1].startswith("PROBLEM") if head else source.suffix == ".pdl"
    found = _TIMELINE_DOMAIN.search(re.sub(r"//.*|/\*[\s\S]*?(\*/|\Z)", "", source.text))
    return Role("timeline problem" if is_problem else "timelines", found[1] if found else None)


def is_pddl(source: Source) -> bool:
    """Or a plan, or a PlanSys2 script. A comment can look like a Genova header."""
    if is_script(source.text):
        return True
    if is_genova(source):
        return bool(_PDDL_START.match(source.head) and re.search(r"^\s*\(", source.text, re.M))
    return _PLAN_START.match(source.head) is not None


def pddl_part(source: Source) -> Role:
    """A ``domain``, a ``problem``, or a ``domain and problem``."""
    if is_script(source.text):
        return Role("problem")
    code = re.sub(";.*", "", source.text)
    defined, found = {kind.lower() for kind in _DEFINE.findall(code)}, _PDDL_DOMAIN.search(code)
    return Role(" and ".join(sorted(defined)) or None, found[1].lower() if found else None)


def is_genova(source: Source) -> bool:
    return _GENOVA_HEADER.fullmatch(source.head) is not None


def is_dot(source: Source) -> bool:
    return re.match(r"(strict\s+)?digraph\b.*\{", source.head) is not None


def is_data(source: Source) -> bool:
    """YAML or JSON."""
    return source.opens_as_yaml and not (is_genova(source) or source.opens_as_xml or is_dot(source))


def is_graphml(source: Source) -> bool:
    """XML without any element is left to GraphML's reader, to say what it lacks."""
    if not source.opens_as_xml:
        return False
    root = _xml_root(source)
    return root == "graphml" or (root is None and not is_costa(source))


def is_costa(source: Source) -> bool:
    return source.opens_as_xml and "<comp_config" in source.text


def is_behaviour_tree(source: Source) -> bool:
    return source.opens_as_xml and _TREE_SIGN.search(source.text) is not None


def has_main_tree(source: Source) -> bool:
    """Rather than only node models, or several trees for other files to include."""
    return "main_tree_to_execute" in source.text or len(_TREE.findall(source.text)) == 1


def other_xml(source: Source) -> str:
    """What to call XML that is in none of our formats."""
    root = _xml_root(source) or ""
    return _OTHER_XML.get(root, f"XML with the top element <{root}>")


def _xml_root(source: Source) -> str | None:
    return next((tag[1] for tag in _XML_TAG.finditer(source.text) if tag[1]), None)
