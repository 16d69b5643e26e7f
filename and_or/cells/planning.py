"""Find the actions of an arc that gives only conditions and a goal."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ..base.errors import InputError, suggestion
from ..lifted import Atom, Domain, Plan, Problem
from ..lifted.checks import check
from ..lifted.conditions import OBJECT
from ..lifted.features import refuse_time_and_numbers
from ..lifted.history import History
from ..lifted.validation import apply
from .knowledge import Fact, Knowledge, fact_text

if TYPE_CHECKING:
    from .model import Goal


def objects_of(domain: Domain, knowledge: Knowledge) -> dict[str, tuple[str, ...]]:
    """Each object under its nearest type that the domain has."""
    return {
        name: (next((k for k in knowledge.ancestry(kind) if k in domain.types), OBJECT),)
        for name, kind in knowledge.objects.items()
        if name not in domain.constants
    }


def check_facts(domain: Domain, knowledge: Knowledge, facts: Iterable[Fact]) -> None:
    objects = {*knowledge.objects, *domain.constants}
    for fact in facts:
        name, *args = fact
        if name not in domain.predicates:
            remedy = suggestion(name, domain.predicates, "declare it in the domain")
            raise InputError(f"{fact_text(fact)} has no predicate of the domain", remedy)
        if len(args) != len(domain.predicates[name]):
            raise InputError(f"{fact_text(fact)} needs {len(domain.predicates[name])} object(s)")
        for unknown in (arg for arg in args if arg not in objects):
            remedy = suggestion(unknown, sorted(objects), "add it to the objects")
            raise InputError(f"{fact_text(fact)} has the unknown object {unknown!r}", remedy)


def problem_of(domain: Domain, knowledge: Knowledge, goal: "Goal") -> Problem:
    facts = sorted(knowledge.facts.union(map(tuple, goal.conditions)))
    check_facts(domain, knowledge, facts)
    problem = Problem(
        name="step",
        domain=domain,
        objects=objects_of(domain, knowledge),
        init=frozenset(Atom(fact[0], fact[1:]) for fact in facts),
        goal=goal.goal,
        metric=any(action.cost for action in domain.actions.values()),
    )
    refuse_time_and_numbers(problem, "a planned arc", "give its domain facts and costs alone")
    return check(problem)


def effects(problem: Problem, plan: Plan) -> Iterator[tuple[list[Fact], list[Fact]]]:
    """What each action deletes and adds."""
    history = History(problem)
    for action in plan.actions:
        before = history.facts()
        apply(problem, history, action)
        after = history.facts()
        yield _facts(before - after), _facts(after - before)


def _facts(atoms: set[Atom]) -> list[Fact]:
    return sorted((atom.name, *atom.args) for atom in atoms)
