"""Which objects a graph's reported work was done with, where the reports do not say."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from ..cells.binding import assigned, variables
from ..graph.actions import Action, Variable
from .action_state_table import Row
from .allocation import TaskAllocation
from .choice import free_objects, is_allowed, unify
from .graph_instance import GraphInstance, StepRef
from .lookup import top_of
from .messages import Message
from .unknowns import Unknown


class Identification:
    def __init__(self, graph: str, allocation: TaskAllocation) -> None:
        self._graph, self._allocation, self._context = graph, allocation, allocation.context

    def follow(self, row: Row, old: Row | None, answered: bool) -> bool:
        """An action was reported. Gives whether the rest of its row must be chosen anew.

        Unless it `answered` a request, what was chosen for it says nothing of what was used.
        """
        if answered and not (self._context.unknowns or row.asked):
            return False
        *earlier, action = row.actions[: len(row.seen)]
        if not answered and row.seen[-1].args is None:
            told = {*variables(earlier), *self._allocation.setting(row.step).bound}
            for variable in set(variables([action])) - told:
                row.binding.pop(variable, None)
        goes_on = old is not None and bool(earlier) and old.seen == row.seen[:-1]
        if old and goes_on and old.step != row.step:
            self._take_over(row, old)
        for unknown in self._own():
            moves = goes_on and unknown.row is old and unknown.variable in variables(earlier)
            if unknown.made is None and (moves or unknown.row.step == row.step):
                unknown.row = row
        return self.inquire(row, len(row.seen))

    def inquire(self, row: Row, done: int) -> bool:
        """Bind or ask for the objects of the actions that are `done`. False if all were known."""
        used = variables(row.actions[:done])
        for unknown in self._own():
            variable = unknown.variable
            if unknown.holds_in(row.step) and variable in used and variable in row.binding:
                self._close(unknown, row.binding[variable])
        loose = self._unbound(row, row.actions[:done])
        if not loose:
            return False
        setting = self._allocation.setting(row.step)
        row.binding = {
            v: name for v, name in row.binding.items() if v in used or v in setting.bound
        }
        for variable in (variable for variable in loose if variable not in setting.unknown):
            free = [n for n in free_objects(variable, setting) if n not in row.binding.values()]
            names = [name for name in free if self._suits(row, done, variable, name)] or free
            if len(names) == 1:
                row.binding[variable] = names[0]
            elif names:
                self._context.asked += 1
                unknown = Unknown(self._context.asked, self._graph, row, variable, names)
                self._context.unknowns.append(unknown)
                self._context.said.append(unknown.message())
        return True

    def assumed(self, row: Row, start: int, end: int) -> str:
        """The objects that some actions were given though others would do, in words."""
        fresh = [v for v in variables(row.actions[start:end]) if v in row.binding]
        if not fresh:
            return ""
        setting, earlier = self._allocation.setting(row.step), variables(row.actions[:start])
        return ", ".join(
            f"{v} is taken to be {row.binding[v]!r}"
            for v in fresh
            if v not in setting.bound and v not in earlier and len(free_objects(v, setting)) > 1
        )

    def review(self, rows: Collection[Row], tops: Collection[GraphInstance | None]) -> list[Row]:
        """Close what is known by now, or no longer matters. Gives the rows that it was in.

        `rows` are those under way, and `tops` the graph instances of the part in hand.
        """
        closed = []
        for unknown in self._own():
            row, made = unknown.row, unknown.made
            gone = self._allocation.used_up() | set(row.binding.values())
            unknown.candidates = [n for n in unknown.candidates if n not in gone]
            lasts = unknown.is_named and top_of(row.step.instance) in tops
            lasts = lasts or any(map(self._allocation.is_exclusive, unknown.candidates))
            matters = row in rows if made is None else lasts and not made.undone
            if len(unknown.candidates) == 1:
                self._close(unknown, unknown.candidates[0])
            elif not (matters and unknown.candidates):
                self._close(unknown, None)
            else:
                continue
            closed.append(row)
        return closed

    def awaits(self, row: Row) -> bool:
        """Whether the row's next action lacks an object."""
        return bool(self._unbound(row, row.actions[len(row.seen) :][:1]))

    def is_incomplete(self, row: Row) -> bool:
        return bool(self._unbound(row, row.actions))

    def lacks_object(self, step: StepRef) -> bool:
        """Whether a step has a variable that stands for an unknown object."""
        here = (unknown for unknown in self._context.unknowns if unknown.holds_in(step))
        return any(unknown.variable in variables(step.actions) for unknown in here)

    def could_use_doubtful(self, step: StepRef) -> bool:
        """Whether a step might have an object that is set aside as a candidate."""
        if not self._context.unknowns:
            return False
        setting = self._allocation.setting(step)
        free = (v for v in variables(step.actions) if v not in setting.bound)
        return any(name in setting.doubtful for v in free for name in free_objects(v, setting))

    def announce(self, row: Row, index: int) -> None:
        """The simulator hears of an action, as soon as its objects are known."""
        context, action = self._context, row.actions[index]
        for unknown in context.unknowns:
            if unknown.row is row and unknown.variable in variables([action]):
                unknown.unheard.append(index)
                return
        if hear := getattr(context.simulator, "done", None):
            hear(assigned(action, row.staff[index].team, row.binding), context.knowledge)

    def _own(self) -> list[Unknown]:
        return [unknown for unknown in self._context.unknowns if unknown.graph == self._graph]

    def _unbound(self, row: Row, actions: Sequence[Action]) -> list[Variable]:
        return [v for v in variables(actions) if v not in row.binding and self._allocation.binds(v)]

    def _take_over(self, row: Row, old: Row) -> None:
        """The work so far has turned out to be another step's. Its objects stay what they were."""
        setting = self._allocation.setting(row.step)
        for action, before in zip(row.actions, old.actions[: len(old.seen)], strict=False):
            args = assigned(before, (), old.binding).args
            if not any("$" in arg for arg in args):
                row.binding = unify(action, args, row.binding, setting) or row.binding

    def _suits(self, row: Row, done: int, variable: Variable, name: str) -> bool:
        """By what is known of the object. An action that was not reported may be any team's."""
        setting = replace(self._allocation.setting(row.step), spent=())
        binding = row.binding | {variable: name}
        for index, action in enumerate(row.actions[:done]):
            options = [row.staff[index]] if index < len(row.seen) else action.options
            if not any(is_allowed(action, option.team, binding, setting) for option in options):
                return False
        return True

    def _close(self, unknown: Unknown, name: str | None) -> None:
        context, row = self._context, unknown.row
        context.unknowns.remove(unknown)
        context.ahead.surprise()
        if name is not None:
            row.binding[unknown.variable] = name
            if unknown.made:
                self._allocation.commit(row, unknown.made)
            kind, text = "identified", f"{unknown} is {name!r}"
            details = {"number": unknown.number, "object": name}
        else:
            kind, text, details = "note", f"{unknown} stays unknown, and nothing waits for it", {}
        context.said.append(Message(kind, text, None, self._graph, row.step.path, None, details))
        for index in unknown.unheard:
            self.announce(row, index)
