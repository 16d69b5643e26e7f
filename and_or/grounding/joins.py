"""Relations and conjunctive queries over names, which the kernels answer.

The names of exported operators can depend on the order of solutions, so that must not change.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter

from ..base.deadline import Deadline
from ..base.limits import GROUNDING
from ..kernels.grounding import NamedJoin
from .terms import Row as Row
from .terms import TermNumbers

_BATCH = 2_000


class Relation:
    """Rows in the order in which they came. Once a query has read it, they come only by `add`."""

    __slots__ = ("_table", "_terms", "rows")

    def __init__(self, rows: Iterable[Row] = ()) -> None:
        self.rows = dict.fromkeys(rows)
        self._terms: TermNumbers | None = None
        self._table = -1

    def add(self, rows: Iterable[Row]) -> list[Row]:
        """Returns those that are new."""
        new = [row for row in dict.fromkeys(rows) if row not in self.rows]
        self.rows.update(dict.fromkeys(new))
        if self._terms is not None:
            self._terms.base.add_rows(self._table, new, self._terms)
        return new

    def table(self, terms: TermNumbers, arity: int) -> int:
        """Its copy in the kernels. All queries that read it have the same `terms`."""
        if self._terms is None:
            self._table, self._terms = terms.table(arity, self.rows), terms
        assert self._terms is terms
        return self._table


def new_terms(deadline: Deadline) -> TermNumbers:
    """For queries that share relations."""
    return TermNumbers(deadline.spend, GROUNDING.value)


def picker(positions: Sequence[int]) -> Callable[[Row], Row]:
    """Like `itemgetter`, but it always gives a tuple."""
    if len(positions) > 1:
        return itemgetter(*positions)
    return itemgetter(slice(positions[0], positions[0] + 1) if positions else slice(0))


Pattern = tuple[Relation, tuple[str, ...]]


@dataclass(frozen=True, slots=True)
class Conjunction:
    """Variables with their objects, patterns that must be among their relations' rows or not.

    A variable of a `present` pattern need not be in `domains`.
    """

    terms: TermNumbers
    domains: Mapping[str, Collection[str]]
    present: Sequence[Pattern]
    absent: Sequence[Pattern] = ()


class Query:
    """Extends rows for the terms `inputs` to all solutions, and gives those for `outputs`.

    The order of the joins is chosen greedily, by the sizes that the relations have now.
    """

    def __init__(self, body: Conjunction, inputs: Sequence[str], outputs: Sequence[str]) -> None:
        self._body, self._inputs, self._outputs = body, inputs, outputs
        self._bound: dict[str, None] = {}
        #: Tables with their terms, and whether the row must be absent.
        self._order: list[tuple[int, Sequence[str], bool]] = []
        #: A search may be paused within a run, and then another needs a join of its own.
        self._idle: list[NamedJoin] = []
        terms = body.terms
        present = [(relation.table(terms, len(args)), args) for relation, args in body.present]
        absent = [(relation.table(terms, len(args)), args) for relation, args in body.absent]
        self._bind(inputs)
        while True:
            present = [pattern for pattern in present if not self._test(*pattern, False)]
            absent = [pattern for pattern in absent if not self._test(*pattern, True)]
            if present:
                table, args = present.pop(
                    min(range(len(present)), key=lambda i: self._fan(*present[i]))
                )
                self._order.append((table, args, False))
                self._bind(args)
            elif unbound := [name for name in body.domains if name not in self._bound]:
                self._bind(unbound[:1])
            else:
                break

    def run(self, rows: Iterable[Row]) -> Iterator[list[Row]]:
        """The solutions in batches. The relations must not change until the last has come."""
        join = self._idle.pop() if self._idle else self._new_join()
        join.start(rows)
        while len(batch := join.batch(_BATCH)) == _BATCH:
            yield batch
        self._idle.append(join)
        yield batch

    def _known(self, args: Sequence[str]) -> list[int]:
        return [i for i, term in enumerate(args) if term in self._bound or term[0] != "?"]

    def _fan(self, table: int, args: Sequence[str]) -> float:
        base, known = self._body.terms.base, self._known(args)
        size = base.size(table)
        return (size + 1) / (base.keys(table, known) + 1) if known else size + 1 + (not size)

    def _test(self, table: int, args: Sequence[str], is_absent: bool) -> bool:
        """Add the pattern as a filter, if all its terms are known."""
        if len(self._known(args)) < len(args):
            return False
        self._order.append((table, args, is_absent))
        return True

    def _bind(self, args: Sequence[str]) -> None:
        for term in args:
            if term[0] == "?" and term not in self._bound:
                self._bound[term] = None
                if (domain := self._body.domains.get(term)) is not None:
                    self._order.append((self._body.terms.set_of(domain), (term,), False))

    def _new_join(self) -> NamedJoin:
        terms = self._body.terms
        wanted = dict.fromkeys(term for term in self._outputs if term in self._bound)
        variables = {name: terms.fresh(name) for name in wanted | self._bound}

        def numbers(args: Sequence[str]) -> list[int]:
            return [variables[term] if term in variables else terms[term] for term in args]

        order = [(terms.table(len(self._inputs)), self._inputs, False), *self._order]
        literals = [2 * terms.base.add_atom(t, numbers(args)) + sign for t, args, sign in order]
        return NamedJoin(terms, literals, variables.values(), len(wanted), numbers(self._outputs))
