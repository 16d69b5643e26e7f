"""Events at one time. As in PDDL 2.1, none may set what another reads or sets otherwise.

Increases and decreases of one function commute, so they may coincide.
"""

from collections.abc import Iterator, Sequence

from .conditions import (
    Atom,
    Condition,
    bound,
    comparisons,
    literals,
    names_of,
    substituted,
    unified,
)
from .events import ADDITIVE, Event, changes, due_updates
from .expressions import functions_in
from .history import History
from .model import Domain
from .plan import PlanFault

#: By name and atom: who sets it, and how. Two may do so together only in the same way.
_Setters = dict[str, dict[Atom, list[tuple[Event, str]]]]


class Interference(PlanFault):
    """Events of one time are not independent."""


def check_independent(domain: Domain, history: History, events: Sequence[Event]) -> None:
    """Raises `PlanFault` if the events, which are all due now, interfere."""
    if len(events) < 2:
        return
    facts: _Setters = {}
    functions: _Setters = {}
    for event in events:
        deleted, added = changes(event.action, event.binding, history)
        for how, some in ("deletes", deleted - added), ("adds", added):
            for fact in sorted(some):
                facts.setdefault(fact.name, {}).setdefault(fact, []).append((event, how))
        for update, match in due_updates(history, event, event.action.updates):
            function = bound(update.function, match)
            who = functions.setdefault(function.name, {}).setdefault(function, [])
            who.append((event, "changes" if update.operator in ADDITIVE else "assigns"))
    for event in events:
        for pattern, is_fact in _reads(domain, event):
            named = (facts if is_fact else functions).get(pattern.name, {})
            is_open = any(term[0] == "?" for term in pattern.args)
            for atom in (
                [a for a in named if unified(pattern, a) is not None] if is_open else [pattern]
            ):
                for other, _ in named.get(atom, ()):
                    if other is not event:
                        raise _fault(event, other, f"depends on {atom}")
    for named in (*facts.values(), *functions.values()):
        for atom, who in named.items():
            for other, way in (entry for entry in who if entry[1] in ("adds", "assigns")):
                for event, how in who:
                    if how == "adds" or event is other or event.step is other.step is None:
                        continue
                    if event.step is None:
                        raise _fault(other, event, f"{way} {atom}")
                    raise _fault(event, other, f"{how} {atom}")


def _fault(event: Event, other: Event, text: str) -> PlanFault:
    setter = other.call if other.time is None else other
    fault = event.fault(f"{text}, which {setter} sets at the same time; give them different times")
    return Interference(fault.message, fault.step)


def _reads(domain: Domain, event: Event) -> Iterator[tuple[Atom, bool]]:
    """Facts, with True, and functions. A variable stands for any object."""
    action = event.action
    conditions = [action.precondition, *(part.condition for part in action.effects)]
    for update in action.updates:
        conditions.append(update.condition)
        hidden = names_of(update.parameters)
        binding = {name: term for name, term in event.binding.items() if name not in hidden}
        yield from ((bound(function, binding), False) for function in functions_in(update.value))
    for part in unfolded(domain, [substituted(part, event.binding) for part in conditions]):
        yield from ((atom, True) for atom, _ in literals(part))
        for comparison in comparisons(part):
            for side in comparison.left, comparison.right:
                yield from ((function, False) for function in functions_in(side))


def unfolded(domain: Domain, conditions: list[Condition]) -> Iterator[Condition]:
    """The conditions, and the bodies of all rules that their derived facts rest on."""
    seen: set[Atom] = set()
    for condition in (found := list(conditions)):
        yield condition
        for atom, _ in literals(condition):
            if atom not in seen:
                seen.add(atom)
                for rule in (rule for rule in domain.rules if rule.predicate == atom.name):
                    given = zip(names_of(rule.parameters), atom.args, strict=True)
                    known = {name: term for name, term in given if term[0] != "?"}
                    found.append(substituted(rule.body, known))
