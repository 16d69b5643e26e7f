"""From a ground problem to its relaxed graph.

The first nodes are the literals. Disjunctions and conditional effects get nodes of their own, so
the graph is no larger than the problem.
"""

from .lists import Lists, grouped, inverse
from .meter import Meter
from .native import Ints, cclass, cfunc, final, i32
from .relaxation import RelaxedGraph
from .states import Valuation
from .task import GroundTask


@final
@cclass
class TaskRelaxation:
    """Add the operators and any arcs of your own, then `finish`."""

    graph: RelaxedGraph
    #: It always holds, and is needed by arcs that need nothing else.
    free: i32
    goals: Ints
    #: The nodes of a state, after `load`.
    start: Ints
    _task: GroundTask
    _meter: Meter
    #: For each choice its node, or -1.
    _choices: Ints
    #: For each condition the node of its negation, or -1.
    _failures: Ints
    #: The negations that something needs.
    _negations: Ints
    #: For each node, the last call of `nodes_of` that met it.
    _met: Ints
    _calls: i32

    def __init__(self, task: GroundTask, meter: Meter) -> None:
        self._task, self._meter, self.free, self._calls = task, meter, 2 * task.facts, 0
        self.graph, self._choices = RelaxedGraph(self.free + 1), Ints([-1] * task.choices.count())
        self.start, self._negations, self._met, self._failures = Ints(), Ints(), Ints(), Ints()
        for rule in range(0, task.rules.size, 3):
            needs = self.nodes_of(task.rules.data[rule])
            self.graph.add_arc(needs, single(2 * task.rules.data[rule + 1]), 0, -1)
        self.goals = self.nodes_of(task.goal)

    @cfunc
    def nodes_of(self, condition: i32) -> Ints:
        """What a condition needs: at least one node, and none twice."""
        conditions, nodes, count = self._task.conditions, Ints(), 0
        for i in range(conditions.start(condition), conditions.end(condition)):
            item = conditions.items.data[i]
            nodes.append(item if item >= 0 else self._choice(~item))
        self._calls += 1
        self._met.resize(self.graph.nodes, 0)
        for i in range(nodes.size):
            if self._met.data[nodes.data[i]] != self._calls:
                self._met.data[nodes.data[i]], nodes.data[count] = self._calls, nodes.data[i]
                count += 1
        nodes.resize(max(count, 1), self.free)
        self._meter.spend(100 + 10 * count)
        return nodes

    @cfunc
    def add_operator(self, operator: i32, also: i32) -> i32:
        """Gives its arc, which reaches the node `also` too, unless that is -1.

        Conditional effects follow from it at no cost, so that it is paid only once.
        """
        task, graph, gives = self._task, self.graph, Ints()
        needs, pairs = self.nodes_of(task.preconditions.data[operator]), task.conditionals
        for i in range(task.effects.start(operator), task.effects.end(operator)):
            literal = task.effects.items.data[i]
            gives.append(literal)
        if also >= 0:
            gives.append(also)
        done = graph.add_node() if pairs.length(operator) else -1
        if done >= 0:
            gives.append(done)
        arc = graph.add_arc(needs, gives, task.costs.data[operator], operator)
        for i in range(pairs.start(operator), pairs.end(operator), 2):
            needs = self.nodes_of(pairs.items.data[i])
            needs.append(done)
            graph.add_arc(needs, single(pairs.items.data[i + 1]), 0, -1)
        return arc

    @cfunc
    def finish(self) -> i32:
        """Negations that nothing needs are taken out."""
        graph, count = self.graph, 0
        self._refute_derived()
        is_needed, gives = self._needed(), graph.gives
        for arc in range(gives.count()):
            first, gives.starts.data[arc] = gives.starts.data[arc], count
            for i in range(first, gives.end(arc)):
                if gives.items.data[i] >= self.free or is_needed.data[gives.items.data[i]]:
                    gives.items.data[count] = gives.items.data[i]
                    count += 1
        gives.starts.data[gives.count()] = count
        gives.items.resize(count, 0)
        for literal in range(1, self.free, 2):
            if is_needed.data[literal]:
                self._negations.append(literal)
        graph.finish()
        return self._meter.spend(10 * (graph.needs.items.size + count))

    @cfunc
    def load(self, state: Valuation) -> Ints:
        start = self.start
        start.reset(1, self.free)
        for i in range(state.facts.size):
            start.append(2 * state.facts.data[i])
        for i in range(self._negations.size):
            if state.truth.data[self._negations.data[i]]:
                start.append(self._negations.data[i])
        return start

    @cfunc
    def _needed(self) -> Ints:
        """For each node, whether it is a fact or something needs it."""
        is_needed, needs = Ints([1, 0] * self._task.facts), self.graph.needs.items
        is_needed.resize(self.graph.nodes, 0)
        for i in range(needs.size):
            is_needed.data[needs.data[i]] = 1
        for i in range(self.goals.size):
            is_needed.data[self.goals.data[i]] = 1
        return is_needed

    @cfunc
    def _choice(self, choice: i32) -> i32:
        choices = self._task.choices
        if self._choices.data[choice] < 0:
            node = self.graph.add_node()
            self._choices.data[choice] = node
            for i in range(choices.start(choice), choices.end(choice)):
                self.graph.add_arc(self.nodes_of(choices.items.data[i]), single(node), 0, -1)
        return self._choices.data[choice]

    @cfunc
    def _refute_derived(self) -> i32:
        """A derived fact is false if all its rules fail. If it rests on itself, that is free."""
        task, heads, bodies, due = self._task, Ints(), Ints(), Ints()
        if not task.rules.size:
            return 0
        for rule in range(0, task.rules.size, 3):
            bodies.append(task.rules.data[rule])
            heads.append(task.rules.data[rule + 1])
        rules, is_needed = grouped(heads, bodies, task.facts), self._needed()
        is_cyclic, literals = _cyclic(task, rules, self._meter), Ints()
        is_gathered = Ints([0] * task.choices.count())
        self._failures.reset(task.conditions.count(), -1)
        for fact in range(task.facts):
            if task.is_derived.data[fact] and is_needed.data[2 * fact + 1]:
                due.append(fact)
        while due.size:
            fact, needs = due.pop(), single(self.free)
            if not is_cyclic.data[fact]:
                for i in range(rules.start(fact), rules.end(fact)):
                    needs.append(self._failure(rules.items.data[i]))
                    task.gather_new(rules.items.data[i], literals, is_gathered, 1)
            self.graph.add_arc(needs, single(2 * fact + 1), 0, -1)
            while literals.size:
                literal = literals.pop() ^ 1
                if task.is_derived.data[literal >> 1] and not is_needed.data[literal]:
                    is_needed.data[literal] = 1
                    due.append(literal >> 1)
        return 0

    @cfunc
    def _failure(self, condition: i32) -> i32:
        """A node for the condition's negation."""
        if self._failures.data[condition] >= 0:
            return self._failures.data[condition]
        conditions, choices, node = self._task.conditions, self._task.choices, self.graph.add_node()
        self._failures.data[condition] = node
        for i in range(conditions.start(condition), conditions.end(condition)):
            item = conditions.items.data[i]
            needs = single(item ^ 1 if item >= 0 else self.free)
            if item < 0:
                for j in range(choices.start(~item), choices.end(~item)):
                    needs.append(self._failure(choices.items.data[j]))
            self.graph.add_arc(needs, single(node), 0, -1)
            self._meter.spend(190 + 10 * needs.size)
        return node


@cfunc
def single(value: i32) -> Ints:
    values: Ints = Ints.__new__(Ints)
    values.append(value)
    return values


@cfunc
def _cyclic(task: GroundTask, rules: Lists, meter: Meter) -> Ints:
    """For each fact, whether it lies on a cycle of rules, or between two."""
    reads, is_left = Lists(), Ints([1] * task.facts)
    for fact in range(task.facts):
        for i in range(rules.start(fact), rules.end(fact)):
            task.gather(rules.items.data[i], reads.items)
        meter.spend(10 * reads.length(reads.close()))
    for i in range(reads.items.size):
        reads.items.data[i] >>= 1
    readers = inverse(reads, task.facts)
    _peel(reads, readers, is_left)
    _peel(readers, reads, is_left)
    return is_left


@cfunc
def _peel(onward: Lists, back: Lists, is_left: Ints) -> i32:
    """Take out the nodes from which no cycle can be reached."""
    counts, due = Ints(), Ints()
    for node in range(is_left.size):
        counts.append(onward.length(node))
        if not onward.length(node):
            due.append(node)
    while due.size:
        node = due.pop()
        is_left.data[node] = 0
        for i in range(back.start(node), back.end(node)):
            counts.data[back.items.data[i]] -= 1
            if not counts.data[back.items.data[i]]:
                due.append(back.items.data[i])
    return 0
