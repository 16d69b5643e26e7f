"""Choose a step's teams and objects by what they leave for the rest of the run."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from ..base.costs import Cost, total
from ..base.deadline import Deadline
from ..binding.ways import Stock
from ..cells.binding import Binding
from ..graph.actions import Action, Option
from ..graph.hierarchy import decimal_places
from .action_state_table import Row
from .allocation import RowOf
from .choice import (
    ChoiceContext,
    Chosen,
    allocations,
    choose,
    free_objects,
    preference,
    with_objects,
)
from .graph_instance import StepRef
from .look_ahead import SECONDS, owed

if TYPE_CHECKING:
    from .graph_executor import GraphExecutor


class Foresight:
    """For one choice. Objects that nothing tells apart leave the same, so one is asked for all."""

    def __init__(
        self,
        executor: "GraphExecutor",
        actions: tuple[Action, ...],
        setting: ChoiceContext,
        row_of: RowOf,
        deadline: Deadline | None = None,
    ) -> None:
        self._executor, self._actions, self._row_of = executor, actions, row_of
        self._ahead, self._rule = executor.context.ahead, setting.rule
        self._free = [v for v in self._rule.to_bind(actions) if v not in setting.bound]
        self._setting, self._deadline = setting, deadline or Deadline(SECONDS)
        self._after: dict[tuple[object, ...], Cost | None] = {}
        self._fits: dict[tuple[object, ...], bool] = {}
        #: Whether all costs so far are the least.
        self.is_exact = True

    def choose(self) -> tuple[Chosen | None, bool | None]:
        """The choice, and whether it keeps the run as cheap as foreseen; None without a plan."""
        actions, ahead, setting = self._actions, self._ahead, self._setting
        if setting.simulator is None:
            setting = self._few
        row = self._row_of([action.cheapest for action in actions], {})
        if not self._executor.is_ready(row.step):
            return choose(actions, self._setting), None
        plan, least = ahead.plan(), ahead.least()
        # The outlook does not allow for what a person has begun, or is asked to stand in for.
        is_news = bool(row.seen or row.asked)
        if plan is None and not is_news:
            return choose(actions, self._setting), None
        due = plan.due(self._executor, row.step) if plan and not is_news else None
        if due and least is not None and len(due.way.options) == len(actions):
            planned = due.way.options
            rank = preference(actions, setting)

            def is_best(staff: Sequence[Option], binding: Binding) -> bool:
                if self._is_foreseen(staff, binding):
                    return True
                may_be_better = setting.simulator is not None or rank(staff) <= rank(planned)
                cost = self.cost(staff, binding) if may_be_better else None
                return cost is not None and cost <= least

            fitting = all(o in a.options for a, o in zip(actions, planned, strict=True))
            if fitting and (chosen := choose(actions, setting, [planned], is_best)):
                return chosen, True
        for level in self.costs():
            if chosen := choose(actions, setting, self._staffs, partial(self._costs, level)):
                return chosen, least is None or level <= least
        return choose(actions, self._setting, self._staffs), None if plan is None else False

    def costs(self) -> list[Cost]:
        """Those that the ways to do the step lead to, the least first."""
        every = allocations(self._actions, self._few, self._staffs)
        return sorted({cost for own in every if (cost := self.cost(*own)) is not None})

    def cost(self, staff: Sequence[Option], binding: Binding) -> Cost | None:
        """Of the whole rest, with this done next."""
        row, key = self._row_of(staff, binding), self._kinds_in(binding)
        if key not in self._after:
            self._after[key], is_exact = self._ahead.cost_with(self._executor, row, self._deadline)
            self.is_exact &= is_exact
        after = self._after[key]
        return None if after is None else total(after, owed(row))

    def _costs(self, level: Cost, staff: Sequence[Option], binding: Binding) -> bool:
        return self.cost(staff, binding) == level

    def _is_foreseen(self, staff: Sequence[Option], binding: Binding) -> bool:
        key = total(*(option.cost for option in staff)), *self._kinds_in(binding)
        if key not in self._fits:
            plan = self._ahead.plan()
            self._fits[key] = bool(plan and plan.fits(self._executor, self._row_of(staff, binding)))
        return self._fits[key]

    def _kinds_in(self, binding: Binding) -> tuple[object, ...]:
        return tuple(self._kinds.get(binding[v], binding[v]) for v in self._free if v in binding)

    @cached_property
    def _kinds(self) -> dict[str, int]:
        """The class of each object that the run has not singled out."""
        if not self._free:
            return {}
        single: set[str] = set()
        for executor in self._executor.context.executors:
            single |= executor.allocation.singled_out()
            single.update(name for row in executor.rows() for name in row.binding.values())
        classes = enumerate(self._rule.classes)
        return {name: kind for kind, names in classes for name in names if name not in single}

    @cached_property
    def _few(self) -> ChoiceContext:
        """With no more objects of a class than the step could use."""
        setting, counts, spare = self._setting, Counter[object](), set()
        for name in dict.fromkeys(n for v in self._free for n in free_objects(v, setting)):
            if name not in setting.doubtful:
                counts[kind := self._kinds.get(name, name)] += 1
                if counts[kind] > len(self._free):
                    spare.add(name)
        return replace(setting, taken={*setting.taken, *spare})

    @cached_property
    def _staffs(self) -> list[tuple[Option, ...]]:
        """The best teams for some objects may be a mix that no one team leads."""
        setting = self._setting
        stock = Stock(self._rule, decimal_places(self._rule.index.all_graphs()))
        within = {v: stock.mask(free_objects(v, setting)) for v in self._free}
        actions = tuple(with_objects(action, setting.bound) for action in self._actions)
        return [way.options for way in stock.ways(actions, "", within, True, setting.spent)]


def costs_through(
    executor: "GraphExecutor", steps: Sequence[StepRef]
) -> Iterator[tuple[StepRef, Cost | None]]:
    """The graph's remaining cost, and what doing a step next adds to the cell's; None if unproved.

    Steps that are proved to leave no solution are left out.
    """
    ahead, deadline = executor.context.ahead, Deadline(SECONDS)
    left, least = ahead.left(executor), ahead.least()
    for step in steps:
        row = executor.row_of(step)
        if left is None or least is None or (row and row is executor.row):
            yield step, left
            continue
        setting = replace(executor.allocation.setting(step), simulator=None)
        actions = () if row else step.actions

        def row_of(staff: Sequence[Option], binding: Binding, step: StepRef = step) -> Row:
            return executor.row_of(step) or Row(step, step.actions, list(staff), binding)

        foresight = Foresight(executor, actions, setting, row_of, deadline)
        costs = foresight.costs()
        if not foresight.is_exact:
            yield step, None
        elif costs:
            yield step, total(left, costs[0], -least)
