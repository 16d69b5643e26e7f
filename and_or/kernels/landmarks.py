"""Landmarks and their orders, as LAMA has them. They only guide a search, and never prune it."""

from .labels import CausalLabels
from .lists import Lists, grouped
from .meter import Meter
from .mutexes import Mutexes
from .native import Ints, cclass, cfunc, final, i32
from .relaxation import RelaxedGraph, RelaxedPlanner
from .relaxing import TaskRelaxation, single
from .states import Valuation
from .task import GroundTask

#: The most literals of a disjunctive landmark.
_WIDEST: i32 = 4
#: With more landmarks, trying each pair for a reasonable order would take too long.
_MOST_ORDERED: i32 = 3000


@final
@cclass
class LandmarkGraph:
    #: For each landmark: the literals of which one must hold at some time; whether it is a goal;
    #: the landmarks that it must hold right before; those that would undo it, so should come first.
    literals: Lists
    is_goal: Ints
    enables: Lists
    follows: Lists
    _task: GroundTask
    _graph: RelaxedGraph
    _labels: CausalLabels
    _meter: Meter
    _start: Valuation
    #: For each literal, a landmark that has it, or -1.
    _homes: Ints
    #: For each landmark, a literal that cannot hold before it.
    _anchors: Ints

    def __init__(
        self,
        task: GroundTask,
        relaxation: TaskRelaxation,
        planner: RelaxedPlanner,
        mutexes: Mutexes,
        meter: Meter,
    ) -> None:
        self._task, self._graph, self._meter = task, relaxation.graph, meter
        self.literals, self.is_goal, self._anchors = Lists(), Ints(), Ints()
        self._homes, self._start = Ints([-1] * (2 * task.facts)), Valuation(task, meter)
        self._start.load(task.start.data, 0)
        start, goals = Ints(relaxation.load(self._start)), relaxation.goals
        planner.explore(start, goals)
        candidates = self._candidates(goals, planner.plan)
        self._labels = CausalLabels(self._graph, start, candidates, meter)
        for i in range(goals.size):
            if goals.data[i] < relaxation.free:
                self._add(single(goals.data[i]), goals.data[i])
        self.is_goal.reset(self.literals.count(), 1)
        for i in range(candidates.size):
            literal = candidates.data[i]
            meter.spend(goals.size)
            for j in range(goals.size):
                if self._homes.data[literal] < 0 and self._labels.needs(goals.data[j], literal):
                    self._add(single(literal), literal)
        self._chain_back()
        self._order(mutexes)

    @cfunc
    def _candidates(self, goals: Ints, plan: Ints) -> Ints:
        """A landmark is needed by every relaxed plan, so by this one."""
        nodes, needs, found = Ints(goals), self._graph.needs, Ints()
        for i in range(plan.size):
            for j in range(needs.start(plan.data[i]), needs.end(plan.data[i])):
                nodes.append(needs.items.data[j])
        is_found = Ints([0] * self._homes.size)
        for i in range(nodes.size):
            if nodes.data[i] < is_found.size and not is_found.data[nodes.data[i]]:
                is_found.data[nodes.data[i]] = 1
                found.append(nodes.data[i])
        return found

    @cfunc
    def _add(self, literals: Ints, anchor: i32) -> i32:
        for i in range(literals.size):
            self._homes.data[literals.data[i]] = self.literals.count()
        self.is_goal.append(0)
        self._anchors.append(anchor)
        return self.literals.add(literals)

    @cfunc
    def _chain_back(self) -> i32:
        """What all first achievers of a landmark need is a landmark too."""
        before, after, landmark = Ints(), Ints(), 0
        while landmark < self.literals.count():
            needs = self._first_needs(landmark)
            shared = _common(needs, self._homes.size)
            for i in range(shared.size):
                home = self._homes.data[shared.data[i]]
                if home < 0:
                    before.append(self._add(single(shared.data[i]), self._anchors.data[landmark]))
                elif self.literals.length(home) == 1 and home != landmark:
                    before.append(home)
            kinds = self._shared_predicates(needs)
            for i in range(kinds.size):
                home = self._disjunction(needs, kinds.data[i], self._anchors.data[landmark])
                if 0 <= home != landmark:
                    before.append(home)
            after.resize(before.size, landmark)
            self._meter.spend(1000 + self._homes.size + 30 * needs.items.size)
            landmark += 1
        self.enables = grouped(before, after, landmark)
        return 0

    @cfunc
    def _first_needs(self, landmark: i32) -> Lists:
        """The literals that each arc needs which may be the first to reach the landmark."""
        makers, needs = self._graph.makers, Lists()
        for i in range(self.literals.start(landmark), self.literals.end(landmark)):
            literal = self.literals.items.data[i]
            if self._start.truth.data[literal]:
                return Lists()
            for j in range(makers.start(literal), makers.end(literal)):
                arc = makers.items.data[j]
                if self._labels.can_precede(arc, literal) and self._labels.can_precede(
                    arc, self._anchors.data[landmark]
                ):
                    self._literals_for(arc, needs.items, True)
                    needs.close()
        return needs

    @cfunc
    def _literals_for(self, arc: i32, literals: Ints, deeply: bool) -> i32:
        """A conditional effect also needs what its operator does."""
        needs, makers = self._graph.needs, self._graph.makers
        for i in range(needs.start(arc), needs.end(arc)):
            node = needs.items.data[i]
            if node < self._homes.size:
                literals.append(node)
            elif deeply and makers.length(node) == 1:
                self._literals_for(makers.items.data[makers.start(node)], literals, False)
        return 0

    @cfunc
    def _is_open(self, literal: i32) -> bool:
        """Whether it may be part of a disjunction."""
        home = self._homes.data[literal]
        return not literal & 1 and (home < 0 or self.literals.length(home) > 1)

    @cfunc
    def _shared_predicates(self, needs: Lists) -> Ints:
        kinds, count = Lists(), 0
        for number in range(needs.count()):
            for i in range(needs.start(number), needs.end(number)):
                if self._is_open(needs.items.data[i]):
                    kinds.items.append(self._task.predicates.data[needs.items.data[i] >> 1])
                    count = max(count, kinds.items.data[kinds.items.size - 1] + 1)
            kinds.close()
        return _common(kinds, count)

    @cfunc
    def _disjunction(self, needs: Lists, predicate: i32, anchor: i32) -> i32:
        """The landmark of the needs that have this predicate, or -1 if it would say little."""
        members = Ints()
        for i in range(needs.items.size):
            literal = needs.items.data[i]
            if self._task.predicates.data[literal >> 1] == predicate and self._is_open(literal):
                for j in range(members.size):
                    if members.data[j] == literal:
                        break
                else:
                    members.append(literal)
                if members.size > _WIDEST or self._start.truth.data[literal]:
                    return -1
        home = self._homes.data[members.data[0]] if members.size else -1
        for j in range(members.size):
            if self._homes.data[members.data[j]] != home:
                return -1
        if home < 0:
            return self._add(members, anchor) if members.size > 1 else -1
        return home if self.literals.length(home) == members.size else -1

    @cfunc
    def _order(self, mutexes: Mutexes) -> i32:
        """One landmark should come first if it undoes another that is still needed after it."""
        count, later, earlier = self.literals.count(), Ints(), Ints()
        for first in range(count if count <= _MOST_ORDERED else 0):
            literal = self.literals.items.data[self.literals.start(first)]
            if self.literals.length(first) > 1 or self._start.truth.data[literal]:
                continue
            effects = self._sure_effects(literal)
            self._meter.spend(self._homes.size + count * (10 + 3 * effects.size))
            for second in range(count):
                other = self.literals.items.data[self.literals.start(second)]
                if second != first and self.literals.length(second) == 1:
                    for i in range(effects.size):
                        if mutexes.are_mutex(effects.data[i], other):
                            if self._outlasts(second, literal):
                                later.append(second)
                                earlier.append(first)
                            break
        self.follows = grouped(later, earlier, count)
        return 0

    @cfunc
    def _sure_effects(self, literal: i32) -> Ints:
        """The literals that come true whenever this one does."""
        makers, effects, lists = self._graph.makers, self._task.effects, Lists()
        for i in range(makers.start(literal), makers.end(literal)):
            operator = self._graph.owners.data[makers.items.data[i]]
            lists.items.append(literal)
            if operator >= 0:
                for j in range(effects.start(operator), effects.end(operator)):
                    lists.items.append(effects.items.data[j])
            lists.close()
        return _common(lists, self._homes.size)

    @cfunc
    def _outlasts(self, landmark: i32, literal: i32) -> bool:
        """Whether the landmark is needed at a time when the literal has held."""
        for i in range(self.enables.start(landmark), self.enables.end(landmark)):
            enabled = self.enables.items.data[i]
            node = self.literals.items.data[self.literals.start(enabled)]
            is_later: bool = node != literal and self._labels.needs(node, literal)
            if is_later and self.literals.length(enabled) == 1:
                return True
        return self.is_goal.data[landmark] == 1


@cfunc
def _common(lists: Lists, limit: i32) -> Ints:
    """The values that all the lists have. They are below `limit`."""
    counts, found = Ints(), Ints()
    counts.reset(limit, 0)
    for number in range(lists.count()):
        for i in range(lists.start(number), lists.end(number)):
            if counts.data[lists.items.data[i]] == number:
                counts.data[lists.items.data[i]] += 1
                if number + 1 == lists.count():
                    found.append(lists.items.data[i])
    return found
