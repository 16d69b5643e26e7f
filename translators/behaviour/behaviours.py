"""The py_trees behaviour for each node of a tree. Only this module imports py_trees."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from py_trees.behaviour import Behaviour
from py_trees.behaviours import Success
from py_trees.common import ParallelPolicy, Status
from py_trees.composites import Parallel, Selector, Sequence
from py_trees.decorators import FailureIsSuccess

from and_or.base.errors import InputError, excerpt
from and_or.graph.plan import Assignment

from .model import (
    BOUND,
    ActionLeaf,
    ControlNode,
    FlagChange,
    FlagCheck,
    Flow,
    SubTree,
    TreeNode,
    below,
)

Callback = Callable[[Assignment], object]

_ANSWERS = {"running": Status.RUNNING, "success": Status.SUCCESS, "failure": Status.FAILURE}


class _Acting(Behaviour):
    def __init__(self, work: Assignment, act: Callback, halt: Callback | None) -> None:
        super().__init__(str(work))
        # A copy, so that a callback can tell two leaves apart by identity.
        self.work, self._act, self._halt = replace(work), act, halt

    def update(self) -> Status:
        answer = self._act(self.work)
        if isinstance(answer, bool):
            return _status(answer)
        word = answer.name if isinstance(answer, Status) else answer
        if not isinstance(word, str) or word.lower() not in _ANSWERS:
            cause = f"the answer for '{self.work}' is {excerpt(answer)}"
            raise InputError(cause, "return 'running', 'success' or 'failure'")
        return _ANSWERS[word.lower()]

    def terminate(self, new_status: Status) -> None:
        if self._halt and self.status is Status.RUNNING and new_status is Status.INVALID:
            self._halt(self.work)


class _Flags(NamedTuple):
    """Those that are on."""

    own: set[str]
    shared: set[str]

    def home(self, flag: str) -> set[str]:
        return self.shared if flag.startswith(BOUND) else self.own

    def is_on(self, flag: str) -> bool:
        return flag in self.home(flag)


class _Checking(Behaviour):
    def __init__(self, check: FlagCheck, raised: _Flags) -> None:
        super().__init__(" and ".join([*check.on, *(f"not {flag}" for flag in check.off)]) + "?")
        self._check, self._raised = check, raised

    def update(self) -> Status:
        is_on = self._raised.is_on
        return _status(all(map(is_on, self._check.on)) and not any(map(is_on, self._check.off)))


class _Changing(Behaviour):
    def __init__(self, change: FlagChange, raised: _Flags) -> None:
        super().__init__(("set " if change.value else "clear ") + ", ".join(change.flags))
        self._change, self._raised = change, raised

    def update(self) -> Status:
        change = set.add if self._change.value else set.discard
        for flag in self._change.flags:
            change(self._raised.home(flag), flag)
        return Status.SUCCESS


def behaviour_of(tree: SubTree, act: Callback, halt: Callback | None) -> Behaviour:
    """Flags are kept off the blackboard, which all trees of a process share."""
    order: list[tuple[TreeNode, _Flags]] = []
    stack: list[tuple[TreeNode, _Flags]] = [(tree, _Flags(set(), set()))]
    while stack:
        node, raised = stack.pop()
        order.append((node, raised))
        inner = raised._replace(own=set()) if isinstance(node, SubTree) else raised
        stack += ((child, inner) for child in below(node))
    built: list[Behaviour] = []
    for node, raised in reversed(order):
        children = [built.pop() for _ in below(node)][::-1]
        match node:
            case ActionLeaf():
                built.append(_Acting(node.work, act, halt))
            case FlagCheck():
                built.append(_Checking(node, raised))
            case FlagChange():
                built.append(_Changing(node, raised))
            case SubTree():
                built.append(Sequence(node.name, memory=True, children=children))
            case ControlNode():
                built.append(_control(node, children, raised))
    return built[0]


def _control(node: ControlNode, children: list[Behaviour], raised: _Flags) -> Behaviour:
    """With memory, so that a tick goes on where the last one stopped."""
    name = node.name or node.flow.value
    if not children:
        return Success(name)
    if node.flow is Flow.ATTEMPT:
        return FailureIsSuccess(name, children[0])
    if node.flow is Flow.PARALLEL:
        return Parallel(name, ParallelPolicy.SuccessOnAll(synchronise=True), children)
    if node.flow is Flow.FALLBACK:
        return Selector(name, memory=True, children=children)
    work = Sequence(name, memory=True, children=children)
    if not node.unless:
        return work
    is_done = _Checking(FlagCheck((node.unless,), ()), raised)
    return Selector(name, memory=True, children=[is_done, work])


def _status(holds: bool) -> Status:
    return Status.SUCCESS if holds else Status.FAILURE
