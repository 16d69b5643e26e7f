"""The IPC plan formats: a list of actions, or a hierarchical plan between `==>` and `<==`."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from and_or.base.costs import Cost, CostLike, places, spelled, tidy
from and_or.base.errors import InputError, excerpt, expect
from and_or.lifted import Atom, Decomposition, Plan, Problem, Timing
from and_or.lifted.model import is_temporal, universe_of
from and_or.lifted.plan import PlanFault, in_running_order
from and_or.lifted.validation import carried_out, check_simultaneous

from .logs import last_plan
from .syntax import BadStep, calls, quoted, shares_times, unquoted

_BEGIN = re.compile(r"^[^\S\n]*==>", re.MULTILINE)
#: Planners also write `(task a b)` and `task[a,b]`.
_WORD = re.compile(r'"(?:[^"\\]|\\.)*+"|[^\s()\[\],";]+|;.*')
_EXACT_WORD = re.compile(r'"(?:[^"\\]|\\.)*+"|[^\s()";]+|;.*')

Speller = Callable[[str], str]


@dataclass(frozen=True, slots=True)
class WrittenPlan:
    """A plan in the spelling of its file, with the line of each step."""

    plan: Plan
    lines: tuple[int, ...] = ()
    #: The time of each action, if some have the same.
    times: tuple[Decimal | None, ...] = ()

    def in_sequence(self) -> "WrittenPlan":
        """With the steps of one time taken as they are written, which is how planners mean them."""
        return replace(self, times=())

    def known_to(self, problem: Problem) -> int:
        """How many of its steps have names of the problem."""
        domain = problem.domain
        known = {
            name.lower() for name in (*domain.actions, *domain.durative_actions, *domain.tasks)
        }
        return sum(self.plan.task(step).name.lower() in known for step in range(len(self.lines)))

    def has_strangers(self, problem: Problem) -> bool:
        """Whether an action has an argument that is no object of the problem."""
        known = {name.lower() for name in universe_of(problem).types}
        return any(arg.lower() not in known for action in self.plan.actions for arg in action.args)

    def respelled(self, words: Mapping[str, str]) -> "WrittenPlan":
        """With other names for some `words`, which are in lower case."""
        if not words:
            return self

        def spell(word: str) -> str:
            return words.get(word.lower(), word)

        return replace(self, plan=_renamed(self.plan, spell, spell, spell))

    def checked(self, problem: Problem, tolerance: CostLike | None = None) -> Plan:
        """In the problem's spelling, with its cost. Raises `BadStep` if it is no solution."""
        try:
            plan = carried_out(problem, _respelled(self.plan, problem), tolerance=tolerance)
            if self.times and not is_temporal(problem):
                check_simultaneous(problem, plan, self.times)
        except PlanFault as fault:
            bad = BadStep(fault.message, step=None if fault.step is None else fault.step + 1)
            bad.line = self.lines[fault.step] if self.lines and fault.step is not None else None
            bad.misses_goal = fault.misses_goal
            raise bad from None
        return plan


class _Row(NamedTuple):
    line: int
    id: str
    words: list[str]


def is_hierarchical(text: str) -> bool:
    return _BEGIN.search(text) is not None


def read_plan(text: str, problem: Problem | None = None) -> WrittenPlan:
    """Given the `problem`, names that hold brackets or commas are not taken apart."""
    if is_hierarchical(text):
        return _hierarchical(text, problem)
    steps = calls(last_plan(text))
    actions = (_atom(call.line, [call.name, *call.args]) for call in steps)
    times = tuple(call.time for call in steps) if shares_times(steps) else ()
    timings = tuple(
        Timing(tidy(call.time), None if call.duration is None else tidy(call.duration))
        for call in steps
        if call.time is not None
    )
    plan = Plan(tuple(actions), times=timings or None)
    return WrittenPlan(plan, tuple(call.line for call in steps), times)


def _atom(line: int, words: list[str]) -> Atom:
    return Atom(unquoted(words[0], line), tuple(unquoted(word, line) for word in words[1:]))


def _hierarchical(text: str, problem: Problem | None) -> WrittenPlan:
    actions, tasks, roots = list[_Row](), list[_Row](), list[_Row]()
    pattern = _EXACT_WORD if problem and _has_punctuation(problem) else _WORD
    for line, words in _lines(text, pattern):
        if words[0].lower() == "root":
            roots.append(_Row(line, "root", words[1:]))
        elif len(words) < 2 or not words[0].isdecimal():
            remedy = "write `ID action args`, `root IDs` or `ID task args -> method IDs`"
            raise InputError(
                f"{excerpt(' '.join(words))} is not a step of a plan", remedy, line=line
            )
        else:
            (tasks if "->" in words else actions).append(_Row(line, words[0], words[1:]))
    if len(roots) != 1:
        line = roots[1].line if roots else text.count("\n") + 1
        remedy = "list the ids of the initial tasks there"
        raise InputError("a hierarchical plan needs one `root` line", remedy, line=line)
    numbers: dict[str, int] = {}
    for line, key, _ in [*actions, *tasks]:
        if key.lstrip("0") in numbers:
            raise InputError(f"two steps have the id {key}", "number them apart", line=line)
        numbers[key.lstrip("0")] = len(numbers)

    def steps(line: int, keys: list[str]) -> tuple[int, ...]:
        for key in keys:
            if key.lstrip("0") not in numbers:
                raise BadStep(f"no step has the id {excerpt(key)}", line=line)
        return tuple(numbers[key.lstrip("0")] for key in keys)

    made = []
    for line, _, words in tasks:
        arrow = words.index("->")
        if arrow in (0, len(words) - 1):
            raise InputError("a task must precede `->`, and a method follow it", line=line)
        method = unquoted(words[arrow + 1], line)
        made.append(
            Decomposition(_atom(line, words[:arrow]), method, steps(line, words[arrow + 2 :]))
        )
    done = tuple(_atom(row.line, row.words) for row in actions)
    top = steps(roots[0].line, roots[0].words)
    lines = [row.line for row in [*actions, *tasks]]
    # PANDA and others wrap the initial network in a task of their own.
    if len(top) == 1 and top[0] >= len(done) and made[top[0] - len(done)].task.name == "__top":
        return _unwrapped(Plan(done, top, tuple(made)), lines)
    return WrittenPlan(Plan(done, top, tuple(made)), tuple(lines))


def _unwrapped(plan: Plan, lines: list[int]) -> WrittenPlan:
    (wrapper,) = plan.roots or ()
    made = [
        Decomposition(old.task, old.method, tuple(s - (s > wrapper) for s in old.subtasks))
        for old in plan.decompositions
    ]
    roots = made.pop(wrapper - len(plan.actions)).subtasks
    return WrittenPlan(
        Plan(plan.actions, roots, tuple(made)), (*lines[:wrapper], *lines[wrapper + 1 :])
    )


def _has_punctuation(problem: Problem) -> bool:
    domain = problem.domain
    names = (*domain.actions, *domain.tasks, *domain.methods, *universe_of(problem).types)
    return re.search(r"[\[\],]", "".join(names)) is not None


def _lines(text: str, word: re.Pattern[str]) -> Iterator[tuple[int, list[str]]]:
    """What a planner prints before `==>` and after `<==` is no part of the plan."""
    inside = False
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not inside:
            inside = line.startswith("==>")
        elif line.startswith("<=="):
            return
        elif words := [found for found in word.findall(line) if found[0] != ";"]:
            yield number, words


def _respelled(plan: Plan, problem: Problem) -> Plan:
    def speller(names: Iterable[str]) -> Speller:
        exact = {name: name for name in names}
        folded = {name.lower(): name for name in exact}
        return lambda word: exact.get(word) or folded.get(word.lower(), word)

    domain = problem.domain
    task = speller([*domain.actions, *domain.durative_actions, *domain.tasks])
    method = speller(domain.methods)
    return _renamed(plan, task, method, speller(universe_of(problem).types))


def _renamed(plan: Plan, task: Speller, method: Speller, term: Speller) -> Plan:
    def atom(old: Atom) -> Atom:
        return Atom(task(old.name), tuple(map(term, old.args)))

    made = (
        Decomposition(atom(d.task), method(d.method), d.subtasks, d.args)
        for d in plan.decompositions
    )
    return Plan(tuple(map(atom, plan.actions)), plan.roots, tuple(made), times=plan.times)


def plan_text(plan: Plan) -> str:
    """A name that PDDL could not spell is written in double quotes.

    Subtasks stand in the order in which they run, which the competition's verifier asks for.
    """
    expect(plan, Plan, "a result has its plan, if any, in `.plan`")

    def words(atom: Atom) -> str:
        return " ".join(map(_quoted, [atom.name, *atom.args]))

    if plan.times is not None:
        # PlanSys2 can read no comment, and neither it nor ROSPlan a step without a duration.
        return "".join(
            f"{time_text(time.start)}: ({words(action)}) [{time_text(time.duration or 0)}]\n"
            for action, time in by_start(plan)
        )
    cost = [] if plan.cost is None else [f"; cost = {spelled(plan.cost)}"]
    if plan.roots is None:
        return "\n".join([*(f"({words(action)})" for action in plan.actions), *cost, ""])
    plan = in_running_order(plan)
    lines = ["==>", *(f"{step} {words(action)}" for step, action in enumerate(plan.actions))]
    lines.append(" ".join(["root", *map(str, plan.roots or ())]))
    for step, made in enumerate(plan.decompositions, len(plan.actions)):
        parts = [str(step), words(made.task), "->", _quoted(made.method), *map(str, made.subtasks)]
        lines.append(" ".join(parts))
    return "\n".join([*lines, "<==", ""])


def by_start(plan: Plan) -> list[tuple[Atom, Timing]]:
    return sorted(zip(plan.actions, plan.times or (), strict=True), key=lambda step: step[1].start)


def time_text(time: Cost) -> str:
    """With three places, or as many more as it has."""
    return f"{Decimal(time):.{max(3, places(time))}f}"


def _quoted(name: str) -> str:
    return '"->"' if name == "->" else quoted(name)
