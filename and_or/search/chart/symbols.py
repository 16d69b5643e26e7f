"""The numbers by which the kernels know a problem's objects, predicates, sets and indexes."""

from array import array
from collections.abc import Callable, Collection, Iterable
from itertools import accumulate, chain

from ...base.costs import Cost
from ...base.names import free_name
from ...kernels.flat import Ragged
from ...lifted.conditions import EQUALS, Atom
from ...lifted.implied import plain_literals
from ...lifted.model import Problem, cost_functions, fluents_of, universe_of

Row = tuple[int, ...]


class ChartSymbols:
    def __init__(self, problem: Problem, whole: Callable[[Cost], int]) -> None:
        domain = problem.domain
        self.names = list(universe_of(problem).types)
        self.objects = {name: number for number, name in enumerate(self.names)}
        self.fluents = fluents_of(domain)
        deleted = {e.atom.name for a in domain.actions.values() for e in a.effects if not e.add}
        goals = [atom for atom, true in plain_literals(problem.goal) if true]
        goals = [atom for atom in goals if len(atom.args) > 1 and atom.name not in deleted]
        #: For a relation that nothing deletes, a static one with those of its facts that are goals.
        self.wanted = {name: free_name(f"goal {name}", domain.predicates) for name, _ in goals}
        names = [EQUALS, *domain.predicates, *self.wanted.values()]
        self.predicates = {name: number for number, name in enumerate(names)}
        #: A function counts as a predicate that holds where it has a value.
        self.functions = {
            name: n for n, name in enumerate(sorted(cost_functions(domain)), len(self.predicates))
        }
        #: Facts without objects share words, as those of one predicate do. -1 if nothing changes.
        self.groups = [
            -1 if name not in self.fluents else number if domain.predicates[name] else 0
            for name, number in self.predicates.items()
        ] + [-1] * len(self.functions)
        priced = sorted(atom for atom in problem.values if atom.name in self.functions)
        self.values = [whole(problem.values[atom]) if problem.metric else 0 for atom in priced]
        self._priced = [(self.functions[name], *self._numbers(args)) for name, args in priced]
        self._rows: dict[str, list[Row]] = {name: [] for name in self.predicates}
        self._rows[EQUALS] = [(0, number, number) for number in range(len(self.names))]
        for atom in [*problem.init, *(Atom(self.wanted[name], args) for name, args in goals)]:
            self._rows[atom.name].append(self.row(atom))
        self.sets: list[list[int]] = []
        #: A predicate and positions in its rows, which begin with the predicate.
        self.indexes: list[tuple[int, Row]] = []
        self._sets: dict[tuple[str, ...], int] = {}
        self._indexes: dict[tuple[int, Row], int] = {}
        self._fans: dict[tuple[str, Row], float] = {}

    def init(self) -> Ragged:
        """The functions' rows, and the facts in the order in which their objects were declared."""
        return ragged([*self._priced, *chain.from_iterable(map(sorted, self._rows.values()))])

    def row(self, atom: Atom) -> Row:
        return self.predicates[atom.name], *self._numbers(atom.args)

    def set_of(self, objects: Collection[str]) -> int:
        if (key := tuple(objects)) not in self._sets:
            self._sets[key] = len(self.sets)
            self.sets.append(list(self._numbers(key)))
        return self._sets[key]

    def index(self, predicate: str, known: Row) -> int:
        if (key := (self.predicates[predicate], known)) not in self._indexes:
            self._indexes[key] = len(self.indexes)
            self.indexes.append(key)
        return self._indexes[key]

    def fan(self, predicate: str, known: Row) -> float:
        """How many facts fit the objects at some positions, to judge by the initial state."""
        if (predicate, known) not in self._fans:
            rows = self._rows[predicate]
            keys = set(zip(*([row[i] for row in rows] for i in known), strict=True))
            self._fans[predicate, known] = len(rows) / max(1, len(keys)) or 1
        return self._fans[predicate, known]

    def _numbers(self, objects: Iterable[str]) -> Iterable[int]:
        return map(self.objects.__getitem__, objects)


def ragged(rows: Collection[Collection[int]]) -> Ragged:
    return array("i", accumulate(map(len, rows), initial=0)), array("i", chain.from_iterable(rows))
