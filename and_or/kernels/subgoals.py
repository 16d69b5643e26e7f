"""The relaxed graph of a problem with numbers: arcs also move the sides of comparisons."""

from typing import Any

from .lists import Lists, grouped
from .lmcut import LandmarkCut
from .native import Floats, Ints, cclass, cfunc, final, i32, i64
from .readings import rough
from .relaxation import RelaxedGraph
from .relaxing import TaskRelaxation, single
from .stepping import Stepper


@final
@cclass
class SubgoalGraph:
    """Add operators and arcs, say what else they do, then `finish`."""

    stepper: Stepper
    #: In it, one step reaches each comparison that it helps. That suits LM-cut.
    graph: RelaxedGraph
    #: For each arc: where its sure gifts end; its operator's arc; its moves.
    sure_ends: Ints
    mains: Ints
    moves: Lists
    #: For each move: its side, and how far it goes; or else the reading that tells that.
    sides: Ints
    amounts: Floats
    sources: Ints
    #: For each arc, its shifts. Each adds a fixed amount to a position.
    shifts: Lists
    shifted: Ints
    shift_amounts: Floats
    #: Pairs of a fact and an arc that is of no use once that holds.
    expiries: Ints
    _relaxation: TaskRelaxation
    _givers: Ints
    _gifts: Ints
    _movers: Ints
    _shifters: Ints
    _lmcut: LandmarkCut

    def __init__(self, stepper: Stepper) -> None:
        self.stepper, self._relaxation = stepper, TaskRelaxation(stepper.task, stepper.meter)
        self.graph, self.mains, self.expiries = self._relaxation.graph, Ints(), Ints()
        self._movers, self.sides, self.amounts, self.sources = Ints(), Ints(), Floats(), Ints()
        self._shifters, self.shifted, self.shift_amounts = Ints(), Ints(), Floats()
        self._givers, self._gifts, self.sure_ends = Ints(), Ints(), Ints()
        # A rule may need a comparison to fail, and no operator says that it brings that about.
        facts, failures = stepper.readings.facts, Ints()
        for i in range(facts.size):
            failures.append(2 * facts.data[i] + 1)
        self.graph.add_arc(single(self._relaxation.free), failures, 0, -1)

    def add_node(self) -> i32:
        return self.graph.add_node()

    def nodes_of(self, condition: i32) -> list[int]:
        return self._relaxation.nodes_of(condition).tolist()

    def needs_of(self, arc: i32) -> list[int]:
        needs = self.graph.needs
        return [needs.items.data[i] for i in range(needs.start(arc), needs.end(arc))]

    def owners(self) -> list[int]:
        return self.graph.owners.tolist()

    def counts(self) -> Ints:
        return Ints(self.graph.counts)

    def add_operator(self, operator: i32) -> i32:
        return self._relaxation.add_operator(operator, -1)

    def add_arc(self, needs: Any, gives: Any, owner: i32) -> i32:
        return self.graph.add_arc(Ints(dict.fromkeys(needs)), Ints(gives), 0, owner)

    def give(self, arc: i32, node: i32) -> None:
        self._givers.append(arc)
        self._gifts.append(node)

    def move(self, arc: i32, main: i32, side: i32, amount: Any, source: i32) -> None:
        """Each time that the operator with the arc `main` is done. `source` is a reading, or -1."""
        if self.stepper.readings.of_side.length(side):
            self.mains.resize(max(self.mains.size, arc + 1), -1)
            self.mains.data[arc] = main
            self._movers.append(arc)
            self.sides.append(side)
            self.amounts.append(rough(amount))
            self.sources.append(source)

    def shift(self, arc: i32, position: i32, amount: Any) -> None:
        self._shifters.append(arc)
        self.shifted.append(position)
        self.shift_amounts.append(rough(amount))

    def expire(self, fact: i32, arc: i32) -> None:
        self.expiries.append(fact)
        self.expiries.append(arc)

    def finish(self) -> None:
        self._relaxation.finish()
        graph, readings, gives = self.graph, self.stepper.readings, Lists()
        arcs, of_side = graph.counts.size, readings.of_side
        self.mains.resize(arcs, -1)
        self.moves = grouped(self._movers, Ints(range(self._movers.size)), arcs)
        self.shifts = grouped(self._shifters, Ints(range(self._shifters.size)), arcs)
        more = grouped(self._givers, self._gifts, arcs)
        for arc in range(arcs):
            for i in range(graph.gives.start(arc), graph.gives.end(arc)):
                gives.items.append(graph.gives.items.data[i])
            for i in range(more.start(arc), more.end(arc)):
                gives.items.append(more.items.data[i])
            self.sure_ends.append(gives.items.size)
            for i in range(self.moves.start(arc), self.moves.end(arc)):
                side = self.sides.data[self.moves.items.data[i]]
                for j in range(of_side.start(side), of_side.end(side)):
                    gives.items.append(2 * readings.facts.data[of_side.items.data[j]])
            self.stepper.meter.spend(20 + 10 * gives.length(gives.close()))
        graph.gives = gives
        graph.finish()
        self._lmcut = LandmarkCut(graph, self.stepper.meter)

    @cfunc
    def load(self, bits: bytes, allowed: Ints, counts: Ints) -> Ints:
        """The nodes that hold. It sets `counts` to those of `allowed` that have not expired."""
        self.stepper.load(bits)
        counts.assign(allowed)
        for i in range(0, self.expiries.size, 2):
            if self.stepper.state.truth.data[2 * self.expiries.data[i]]:
                counts.data[self.expiries.data[i + 1]] = 0
        return self._relaxation.load(self.stepper.state)

    def cut_bound(self, bits: bytes, goals: Ints, allowed: Ints) -> i64:
        """By LM-cut; -1 at a dead end."""
        counts = Ints()
        return self._lmcut.bound(self.load(bits, allowed, counts), goals, counts)
