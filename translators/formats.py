"""Tell a file's format from its text, and only in doubt from its suffix."""

import re
from pathlib import Path

from and_or.errors import InputError
from and_or.text import line_at

SUFFIXES = {
    ".yaml": "yaml",
    ".yml": "yaml",
    ".json": "json",
    ".txt": "genova",
    ".graphml": "graphml",
    ".dot": "dot",
    ".gv": "dot",
}
_FIRST_LINE = re.compile(r"^[^\S\n]*([^#\s].{0,2000})", re.MULTILINE)
_TIMELINES = re.compile(r"(?>\s+|//.*|/\*[\s\S]*?\*/)*+(DOMAIN\s+\S+\s*\{|PROBLEM\s+\S+\s*\()")
_MODEL_MARK = re.compile(r'and-or-(cell|product|actions|scene)\b|"combination"')
_GENOVA_HEADER = re.compile(r"\S*[^:\s]\s+\d+\s+\S+\s*(#.*)?")


def first_line(text: str) -> int:
    """The number of the first that is neither blank nor a comment."""
    first = _FIRST_LINE.search(text)
    return line_at(text, first.start(1) if first else 0)


def stated_format(text: str) -> str | None:
    """The word after ``format: and-or-``, outside comments, without parsing the text."""
    for mark in re.finditer(r"""format["']?\s*:\s*["']?and-or-(\w+)""", text):
        before = text[text.rfind("\n", 0, mark.start()) + 1 : mark.start()]
        if re.fullmatch(r"""(?:[^#]*[{,])?\s*["']?""", before):
            return mark[1]
    return None


def is_scene_text(text: str) -> bool:
    if format := stated_format(text):
        return format == "scene"
    return all(re.search(rf'^{key}:|"{key}"\s*:\s*{{', text, re.M) for key in ("robots", "bodies"))


def is_graph_text(text: str, path: Path) -> bool:
    """Whether a file that lies among others is meant as a graph."""
    first = _FIRST_LINE.search(text)
    if first is None or (format := recognise(text, path)) in ("pddl", "dot"):
        return False
    if format in ("timelines", "product"):
        return path.suffix.lower() != ".pdl"
    if format == "genova":
        return _GENOVA_HEADER.fullmatch(first[1]) is not None
    keys = (rf"""(^|[{{,])\s*["']?{key}["']?\s*:""" for key in ("root", "nodes"))
    return (
        format == "graphml"
        or _MODEL_MARK.search(text[:2000]) is not None
        or (
            "and-or-pddl-names" not in first.string[:200]
            and all(re.search(key, text, re.M) for key in keys)
        )
    )


def recognise(text: str, path: Path) -> str:
    found = _FIRST_LINE.search(text)
    if found is None:
        raise InputError("the file is empty", "see `andor example table`", file=path, line=1)
    first, by_suffix = found[1], SUFFIXES.get(path.suffix.lower())
    if _TIMELINES.match(text) or path.suffix.lower() in (".ddl", ".pdl"):
        return "timelines"
    if first.startswith(";") or re.match(r"\(\s*(define|in-package|$|;)", first, re.IGNORECASE):
        return (
            "pddl"
            if not _GENOVA_HEADER.fullmatch(first) or re.search(r"^\s*\(", text, re.M)
            else "genova"
        )
    if _GENOVA_HEADER.fullmatch(first):
        return "genova"
    if first.startswith(("(", "==>")):
        return "pddl"
    if first.startswith("<"):
        return "product" if "<comp_config" in text else "graphml"
    if re.match(r"(strict\s+)?digraph\b.*\{", first):
        return "dot"
    if first.startswith("{"):
        return "yaml" if by_suffix == "yaml" else "json"
    if re.match(r"---|%YAML|\S+\s*:(\s|$)", first):
        return "yaml"
    return "pddl" if path.suffix.lower() in (".pddl", ".hddl") else by_suffix or "genova"
