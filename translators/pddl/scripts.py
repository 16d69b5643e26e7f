"""Read what is typed into PlanSys2's terminal as a PDDL problem."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from and_or.base.errors import InputError, StrPath, UnsupportedError, excerpt, suggestion, warn

from ..syntax.naming import slug

_NAME = r"[^\s()]+"
_CALL = rf"\(\s*(?P<key>{_NAME}(?:\s+{_NAME})*?)\s*\)"
#: For each command that changes the problem: how it is written, and the pattern of what follows it.
_EDITS = {
    "set instance": ("NAME TYPE", rf"(?P<key>{_NAME})\s+(?P<value>{_NAME})"),
    "set predicate": ("(PREDICATE OBJECT ...)", _CALL),
    "set function": (
        "(= (FUNCTION OBJECT ...) NUMBER)",
        rf"\(\s*=\s*{_CALL}\s*(?P<value>{_NAME})\s*\)",
    ),
    "set goal": ("(and CONDITION ...)", r"(?P<value>\([\s\S]*\))"),
    "remove instance": ("NAME", rf"(?P<key>{_NAME})"),
    "remove predicate": ("(PREDICATE OBJECT ...)", _CALL),
    "remove function": ("(FUNCTION OBJECT ...)", _CALL),
    "remove goal": ("", ""),
}
_QUERIES = ("get", "check", "help", "?")
_VERBS = ("set", "remove", "run", "quit", "source", *_QUERIES)
_SECTIONS = {
    "instance": "(:objects {key} - {value})",
    "predicate": "(:init ({key}))",
    "function": "(:init (= ({key}) {value}))",
    "goal": "(:goal {value})",
}
#: The terminal has no comments, but passes over a line that it does not know.
_REMARK = re.compile(r"(?:;|#|//).*")


class _Command(NamedTuple):
    line: int
    text: str

    @property
    def verb(self) -> str:
        return self.text.split()[0].lower()


class _Entry(NamedTuple):
    line: int
    key: str
    value: str


def script_as_pddl(text: str, file: StrPath) -> str:
    """The problem as it is at the first ``run``, or else at the end. Each part keeps its line."""
    known = _Knowledge(file)
    commands = _commands(text)
    for command in commands:
        if command.verb in ("run", "quit"):
            later = next((other for other in commands if other.verb in ("set", "remove")), None)
            if later:
                cause = f"the problem is read as it stands at the `{command.verb}` in line"
                warn(f"{cause} {command.line}, without this and what follows", file, later.line)
            break
        if command.verb == "source":
            cause, remedy = "scripts within scripts are not supported", "paste that file in here"
            raise UnsupportedError(cause, remedy, file=file, line=command.line)
        if command.verb not in _QUERIES:
            known.edit(command)
    if ("goal", ()) not in known.entries:
        last = text.rstrip().count("\n") + 1
        raise InputError(
            "the script sets no goal", "add `set goal (and ...)`", file=file, line=last
        )
    pieces, line = [f"(define (problem {slug(Path(file).stem).strip('-') or 'script'})"], 1
    for (role, _), entry in sorted(known.entries.items(), key=lambda item: item[1].line):
        section = _SECTIONS[role].format(key=entry.key, value=entry.value)
        pieces += ["\n" * (entry.line - line), section]
        line = entry.line + section.count("\n")
    return "".join([*pieces, ")"])


def _commands(text: str) -> Iterator[_Command]:
    """Without the prompt. One whose parentheses are open goes on until the next begins."""
    start, lines, depth = 0, list[str](), 0
    for number, whole in enumerate(text.split("\n"), 1):
        line = _REMARK.sub("", whole).strip()
        if depth <= 0 or _Command(number, f"{line.lstrip('>')} .").verb in _VERBS:
            if lines and lines[0]:
                yield _Command(start, "\n".join(lines).strip())
            start, lines, depth, line = number, [], 0, line.lstrip(">").strip()
        lines.append(line)
        depth += line.count("(") - line.count(")")
    if lines and lines[0]:
        yield _Command(start, "\n".join(lines).strip())


class _Knowledge:
    """What PlanSys2's problem expert holds, by its role and its words in lower case."""

    def __init__(self, file: StrPath) -> None:
        self.file = file
        self.entries: dict[tuple[str, tuple[str, ...]], _Entry] = {}

    def error(self, command: _Command, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, file=self.file, line=command.line)

    def edit(self, command: _Command) -> None:
        name, entry = self.parsed(command)
        verb, role = name.split()
        key = role, tuple(entry.key.lower().split())
        if verb == "remove":
            if self.entries.pop(key, None) is None and role != "goal":
                warn(f"the {role} {entry.key!r} is not set, so not removed", self.file, entry.line)
            if role == "instance":
                self.entries = {k: e for k, e in self.entries.items() if key[1][0] not in k[1][1:]}
        elif role != "instance":
            self.entries[key] = entry
        elif (first := self.entries.setdefault(key, entry)).value.lower() != entry.value.lower():
            cause = f"{entry.key!r} has the type {first.value} since line {first.line}"
            raise self.error(command, cause, "rename one, or remove the first")

    def parsed(self, command: _Command) -> tuple[str, _Entry]:
        head = re.match(r"\S*\s*[^\s(]*", command.text)
        words = head[0] if head else ""
        if (name := " ".join(words.lower().split())) not in _EDITS:
            remedy = suggestion(name, _EDITS, "begin a comment with `;`")
            raise self.error(command, f"{excerpt(name)} is no command of PlanSys2", remedy)
        shape, pattern = _EDITS[name]
        rest = command.text[len(words) :].strip()
        if (found := re.fullmatch(pattern, rest)) is None or not _is_one_form(rest):
            remedy = f"write `{f'{name} {shape}'.strip()}`"
            raise self.error(command, f"{excerpt(command.text)} is malformed", remedy)
        parts = found.groupdict()
        key = " ".join(parts.get("key", "").split())
        return name, _Entry(command.line, key, parts.get("value", ""))


def _is_one_form(text: str) -> bool:
    """Or has no parentheses at all."""
    depth = 0
    for mark in re.finditer(r"[()]", text):
        depth += 1 if mark[0] == "(" else -1
        if not depth:
            return mark.end() == len(text)
    return not depth
