"""The operators that can be done in a state, from a trie of their preconditions."""

from .lists import Lists, grouped
from .meter import Meter
from .native import Ints, cclass, cfunc, final, i32
from .states import Valuation
from .tables import WordTable
from .task import GroundTask


@final
@cclass
class SuccessorTrie:
    _task: GroundTask
    _meter: Meter
    #: In preorder, for each node its literal and where its subtree ends. A leaf has `~operator`
    #: instead, and whether its precondition has a choice, which the trie does not test.
    _cells: Ints

    def __init__(self, task: GroundTask, meter: Meter) -> None:
        self._task, self._meter, self._cells = task, meter, Ints()
        ranks, path, edges = self._ranks(), Ints(), WordTable(1)
        parents, children, labels = Ints(), Ints(), Ints([0])
        for i in range(task.operators.size):
            operator, node = task.operators.data[i], 0
            self._sort(task.preconditions.data[operator], ranks, path)
            for j in range(path.size):
                child = edges.pair(node, path.data[j], True) + 1
                if child == labels.size:
                    labels.append(path.data[j])
                    parents.append(node)
                    children.append(child)
                node = child
            parents.append(node)
            children.append(~operator)
            meter.spend(30 * path.size)
        self._lay_out(grouped(parents, children, labels.size), labels)

    @cfunc
    def applicable(self, state: Valuation, operators: Ints) -> i32:
        cells, truth, at, work = self._cells.data, state.truth.data, 0, 10
        operators.clear()
        while at < self._cells.size:
            label, work = cells[at], work + 3
            if label >= 0:
                at = at + 2 if truth[label] else cells[at + 1]
            else:
                if not cells[at + 1] or state.holds(self._task.preconditions.data[~label]):
                    operators.append(~label)
                at += 2
        return self._meter.spend(work)

    @cfunc
    def _ranks(self) -> Ints:
        """A literal is tested early if many need it, and late if it is a negation."""
        task = self._task
        ranks, conditions = Ints([0] * (2 * task.facts)), task.conditions
        for i in range(task.operators.size):
            condition = task.preconditions.data[task.operators.data[i]]
            for j in range(conditions.start(condition), conditions.end(condition)):
                literal = conditions.items.data[j]
                if literal >= 0 and not literal & 1:
                    ranks.data[literal] -= 1
        return ranks

    @cfunc
    def _sort(self, condition: i32, ranks: Ints, path: Ints) -> i32:
        conditions = self._task.conditions
        path.clear()
        for i in range(conditions.start(condition), conditions.end(condition)):
            literal, at = conditions.items.data[i], path.size
            if literal >= 0:
                path.append(literal)
                # The order only saves time, so that of a long condition may stay rough.
                while at > max(0, path.size - 32) and (
                    ranks.data[path.data[at - 1]] > ranks.data[literal]
                ):
                    path.data[at] = path.data[at - 1]
                    at -= 1
                path.data[at] = literal
        return 0

    @cfunc
    def _lay_out(self, children: Lists, labels: Ints) -> i32:
        """The stack has, for each open node, itself, its next child and its cell."""
        cells, stack = self._cells, Ints([0, 0, -1])
        while stack.size:
            top = stack.size - 3
            if stack.data[top + 1] == children.end(stack.data[top]):
                if stack.data[top + 2] >= 0:
                    cells.data[stack.data[top + 2] + 1] = cells.size
                stack.resize(top, 0)
                continue
            child = children.items.data[stack.data[top + 1]]
            stack.data[top + 1] += 1
            if child < 0:
                cells.append(child)
                cells.append(self._has_choice(self._task.preconditions.data[~child]))
            else:
                stack.append(child)
                stack.append(children.start(child))
                stack.append(cells.size)
                cells.append(labels.data[child])
                cells.append(0)
        return 0

    @cfunc
    def _has_choice(self, condition: i32) -> bool:
        conditions = self._task.conditions
        for i in range(conditions.start(condition), conditions.end(condition)):
            if conditions.items.data[i] < 0:
                break
        else:
            return False
        return True
