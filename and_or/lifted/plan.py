"""A plan for a lifted problem: ground actions and, for a hierarchy, how they came about."""

from dataclasses import dataclass, field, replace

from ..base.costs import Cost, total
from ..base.notebook import DRAWERS
from .conditions import Atom


@dataclass(frozen=True, slots=True)
class Decomposition:
    """`method` turned `task` into `subtasks`, which are numbers of steps in the plan.

    In a plan that we return, the subtasks stand as the method lists them, and `args` holds the
    objects for the method's parameters.
    """

    task: Atom
    method: str
    subtasks: tuple[int, ...] = ()
    args: tuple[str, ...] | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Timing:
    """When a step of a temporal plan starts, and how long it takes: None for an instant action."""

    start: Cost
    duration: Cost | None = None

    @property
    def end(self) -> Cost:
        return total(self.start, self.duration or 0)


@dataclass(frozen=True, slots=True)
class Plan:
    """Steps are numbered from 0: first the `actions`, in order, and then the `decompositions`.

    Plans that we return are validated and carry a `cost`, which is the value of the metric.
    """

    actions: tuple[Atom, ...]
    #: The steps that do the tasks of the initial network. None for a classical plan.
    roots: tuple[int, ...] | None = None
    decompositions: tuple[Decomposition, ...] = ()
    cost: Cost | None = field(default=None, compare=False)
    #: From the validator: lists of subtasks that run in another order, each in that order.
    _running: tuple[tuple[int, ...], ...] = field(default=(), compare=False, repr=False)
    #: For a temporal problem: one for each of the `actions`.
    times: tuple[Timing, ...] | None = field(default=None, kw_only=True)
    #: From the validator, for pictures: the objects that seem to do each step.
    _doers: tuple[tuple[str, ...], ...] = field(default=(), compare=False, repr=False, kw_only=True)

    @property
    def makespan(self) -> Cost | None:
        """When its last step ends. None for a plan without times."""
        return None if self.times is None else max((time.end for time in self.times), default=0)

    def task(self, step: int) -> Atom:
        """The action or the task of a step."""
        count = len(self.actions)
        return self.actions[step] if step < count else self.decompositions[step - count].task

    def _repr_svg_(self) -> str | None:
        return DRAWERS["schedule"](self) if self.times else None


def with_doers(plan: Plan, doers: tuple[tuple[str, ...], ...]) -> Plan:
    return replace(plan, _doers=doers)


def doers_of(plan: Plan) -> tuple[tuple[str, ...], ...]:
    return plan._doers if len(plan._doers) == len(plan.actions) else ((),) * len(plan.actions)


def in_running_order(plan: Plan) -> Plan:
    """With roots and subtasks in an order that their network allows and their actions keep."""
    if not plan._running or plan.roots is None:
        return plan
    orders = {frozenset(steps): steps for steps in plan._running}
    made = (
        replace(old, subtasks=orders.get(frozenset(old.subtasks), old.subtasks))
        for old in plan.decompositions
    )
    return Plan(plan.actions, orders.get(frozenset(plan.roots), plan.roots), tuple(made), plan.cost)


class PlanFault(Exception):
    """Why a plan is no solution. `step` is its number in the plan; None if none is to blame."""

    def __init__(self, message: str, step: int | None = None, misses_goal: bool = False) -> None:
        self.message, self.step, self.misses_goal = message, step, misses_goal


class Draft:
    """A hierarchical plan in the making, whose steps may come in any order.

    Until it is done, tasks have negative numbers.
    """

    def __init__(self) -> None:
        self._actions: list[Atom] = []
        self._tasks: list[tuple[Atom, str, list[int], tuple[str, ...] | None]] = []

    def act(self, action: Atom) -> int:
        self._actions.append(action)
        return len(self._actions) - 1

    def decompose(
        self, task: Atom, method: str, subtasks: list[int], args: tuple[str, ...] | None = None
    ) -> int:
        """The list of `subtasks` may be filled in later."""
        self._tasks.append((task, method, subtasks, args))
        return -len(self._tasks)

    def plan(self, roots: list[int]) -> Plan:
        last = len(self._actions) - 1

        def final(steps: list[int]) -> tuple[int, ...]:
            return tuple([step if step >= 0 else last - step for step in steps])

        made = [Decomposition(t, m, final(steps), args) for t, m, steps, args in self._tasks]
        return Plan(tuple(self._actions), final(roots), tuple(made))
