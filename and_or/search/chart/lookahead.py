"""What the rest of a method needs of the present state, as nothing before it can bring it about.

Subtasks are taken in the order of their network's `sequence`.
"""

from collections.abc import Iterable, Mapping
from functools import cache

from ...base.deadline import Deadline
from ...lifted.conditions import Atom, Parameter, Type, free_variables, names_of
from ...lifted.dependencies import task_groups
from ...lifted.implied import TOP, Literal, Needs, at_call, plain_literals, task_needs, usable
from ...lifted.model import Method, Problem, fluents_of, methods_of, universe_of

#: In a change: an object, a position among the task's arguments, or any object of a type.
Slot = str | int | Parameter
#: For a predicate and a truth value, the arguments with which a task may give it that value.
Changes = dict[tuple[str, bool], set[tuple[Slot, ...]]]


class Lookahead:
    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        self.problem, self.deadline = problem, deadline
        self._derived = {rule.predicate for rule in problem.domain.rules}
        self._overlap = cache(self._may_be_equal)
        self._changes = _changes(problem, deadline)
        self._needs = task_needs(problem, lambda _: True, self._at_start)
        self.methods = usable(problem, self._needs)
        self._hints: dict[str, list[list[Literal]]] = {}
        self._due = self._goals_by_task() if TOP in self.methods else {}

    def tests(self, name: str, index: int) -> list[Literal]:
        """What must hold before a method's subtask, or at its end, and is not yet known to."""
        hints, method = self._hints_of(name), self.methods[name]
        if not index:
            return hints[0]
        task, types = _subtask(method, index - 1), dict(method.parameters)
        known = {literal for literal in hints[index - 1] if not free_variables(literal[0])}
        return [
            (atom, true)
            for atom, true in hints[index]
            if (atom, true) not in known or self._may_give(task, (atom, not true), types)
        ]

    def at_risk(self, name: str, index: int) -> list[Literal]:
        """What is needed after a subtask that may undo it, and could not then restore it."""
        method = self.methods[name]
        task, types = _subtask(method, index), dict(method.parameters)
        return [
            (atom, true)
            for atom, true in self._hints_of(name)[index + 1]
            if self._may_give(task, (atom, not true), types)
            and not self._may_give(task, (atom, true), types)
        ]

    def goals_due(self, index: int) -> list[Literal]:
        """The goals that seem to be the job of the initial task before that one.

        It is the last that could bring them about for an object that it is given.
        """
        return self._due.get(index, [])

    def _goals_by_task(self) -> dict[int, list[Literal]]:
        top, goals = self.methods[TOP], dict[str, list[Literal]]()
        for literal in plain_literals(self.problem.goal):
            for term in literal[0].args:
                goals.setdefault(term, []).append(literal)
        last: dict[Literal, int] = {}
        for index in range(len(top.network.tasks)):
            task = _subtask(top, index)
            for atom, true in (goal for term in task.args for goal in goals.get(term, ())):
                self.deadline.check()
                for slots in self._changes[task.name].get((atom.name, true), ()):
                    terms = [task.args[s] if isinstance(s, int) else "?" for s in slots]
                    fits = [a == b for a, b in zip(terms, atom.args, strict=True) if a[0] != "?"]
                    if fits and all(fits):
                        last[atom, true] = index + 1
        due: dict[int, list[Literal]] = {}
        for literal, index in last.items():
            due.setdefault(index, []).append(literal)
        return due

    def _hints_of(self, name: str) -> list[list[Literal]]:
        if name not in self._hints:
            goal = plain_literals(self.problem.goal) if name == TOP else []
            self._hints[name] = self._before_each(self.methods[name], self._needs, goal)
        return self._hints[name]

    def _at_start(self, method: Method, needs: Needs) -> list[Literal]:
        own = [*plain_literals(method.precondition), *plain_literals(method.network.constraints)]
        return list(dict.fromkeys([*own, *self._before_each(method, needs, [])[0]]))

    def _before_each(
        self, method: Method, needs: Needs, last: list[Literal]
    ) -> list[list[Literal]]:
        found, types = [last], dict(method.parameters)
        for position in reversed(method.network.sequence):
            self.deadline.spend(10_000 + 2000 * len(found[-1]))
            task = method.network.tasks[position]
            kept = [need for need in found[-1] if not self._may_give(task, need, types)]
            found.append(list(dict.fromkeys([*at_call(task, needs[task.name]), *kept])))
            found[-1] = [need for need in found[-1] if not self._always_holds(need)]
        return found[::-1]

    def _always_holds(self, literal: Literal) -> bool:
        atom, positive = literal
        return (
            positive
            and atom.name not in fluents_of(self.problem.domain)
            and atom in self.problem.init
        )

    def _may_give(self, task: Atom, literal: Literal, types: Mapping[str, Type]) -> bool:
        (name, args), positive = literal
        changes = self._changes[task.name]
        if name in self._derived:
            return bool(changes)
        for slots in changes.get((name, positive), ()):
            for term, slot in zip(args, slots, strict=True):
                other = task.args[slot] if isinstance(slot, int) else slot
                if other != term and not self._overlap(_range(term, types), _range(other, types)):
                    break
            else:
                return True
        return False

    def _may_be_equal(self, one: str | Parameter, other: str | Parameter) -> bool:
        members = universe_of(self.problem).members
        first, second = ({t: None} if isinstance(t, str) else members(t.type) for t in (one, other))
        return not first.keys().isdisjoint(second.keys())


def _subtask(method: Method, index: int) -> Atom:
    return method.network.tasks[method.network.sequence[index]]


def _range(term: str | Parameter, types: Mapping[str, Type]) -> str | Parameter:
    return Parameter("", types[term]) if isinstance(term, str) and term in types else term


def _changes(problem: Problem, deadline: Deadline) -> dict[str, Changes]:
    domain = problem.domain
    found: dict[str, Changes] = {name: {} for name in (*domain.actions, *domain.tasks)}
    for name, action in domain.actions.items():
        for effect in action.effects:
            slots = _slots(names_of(action.parameters), effect.parameters)
            row = tuple(slots.get(term, term) for term in effect.atom.args)
            found[name].setdefault((effect.atom.name, effect.add), set()).add(row)
    for group in task_groups(problem):
        methods = [method for task in group for method in methods_of(domain)[task].values()]
        #: The changes of a subtask that a method has taken over already.
        seen: dict[tuple[int, Atom, tuple[str, bool]], set[tuple[Slot, ...]]] = {}
        changed = True
        while changed:
            changed = False
            for method in methods:
                deadline.spend(15_000 * len(method.network.tasks))
                own, slots = found[method.task.name], _slots(method.task.args, method.parameters)
                for task in method.network.tasks:
                    args = [slots.get(term, term) for term in task.args]
                    for key, rows in list(found[task.name].items()):
                        old = seen.setdefault((id(method), task, key), set())
                        if new := rows - old:
                            old |= new
                            mapped = {
                                tuple(args[s] if isinstance(s, int) else s for s in r) for r in new
                            }
                            own.setdefault(key, set()).update(mapped)
                            changed = True
    return found


def _slots(head: tuple[str, ...], others: Iterable[Parameter]) -> dict[str, Slot]:
    slots: dict[str, Slot] = {name: Parameter("", kind) for name, kind in others}
    return slots | {term: position for position, term in enumerate(head) if term[0] == "?"}
