"""The calls that an optimistic plan rests on."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from and_or.lifted import And, Atom, Comparison, Condition, Exists, Not, Or, Plan, Problem
from and_or.lifted.conditions import Binding, all_of, bound, conjuncts, literals, names_of, normal
from and_or.lifted.history import History
from and_or.lifted.model import Parameters
from and_or.lifted.validation import apply

from .assumptions import Assumptions
from .knowledge import required
from .optimistic_facts import OptimisticFacts, StreamCall, is_placeholder

#: Of so many witnesses, the one that needs the fewest calls is taken.
_WITNESSES = 10


class Support:
    """`calls` has each after those that it needs. `actions` are the plan's.

    A stream with fluents is called anew for each step, so its placeholders are renamed there.
    """

    def __init__(
        self, assumptions: Assumptions, optimistic: OptimisticFacts, problem: Problem, plan: Plan
    ) -> None:
        self._assumptions, self._optimistic = assumptions, optimistic
        self._domain = domain = assumptions.problem.domain
        problem = replace(problem, domain=replace(domain, predicates=problem.domain.predicates))
        self._history = history = History(problem)
        self._calls: dict[object, StreamCall] = {}
        self._renamed: dict[str, str] = {}
        self.actions: list[Atom] = []
        for call in plan.actions:
            action = domain.actions[call.name]
            binding = dict(zip(names_of(action.parameters), call.args, strict=True))
            self._require(self._why(action.precondition, binding, True))
            for effect in action.effects:
                self._require(self._settled(effect.parameters, effect.condition, binding))
            self.actions.append(bound(call, self._renamed))
            apply(problem, history, call)
        self._require(self._why(assumptions.problem.goal, {}, True))
        for made in plan.decompositions:
            method = domain.methods[made.method]
            binding = dict(zip(names_of(method.parameters), made.args or (), strict=True))
            for part in conjuncts(method.precondition):
                self._require(self._why(part, binding, True))
        steps = [*plan.actions, *(made.task for made in plan.decompositions)]
        used = {name for step in steps for name in step.args}
        used -= {name for call in self._calls.values() for name in call.outputs} | {*self._renamed}
        self._require(self._mentioning(sorted(filter(is_placeholder, used))))
        self.calls = list(self._calls.values())

    def _require(self, facts: Iterable[Atom]) -> None:
        for fact in facts:
            if test := self._assumptions.tests.get(fact.name):
                call, key = StreamCall(test, fact.args), fact
            elif source := self._optimistic.sources.get(fact):
                call, key = source, (source, self._history.now if source.stream.fluents else 0)  # type: ignore[assignment]
            else:
                continue
            if key not in self._calls:
                self._require(required(call.stream, call.inputs))
                self._calls[key] = self._here(call) if call.stream.fluents else call

    def _here(self, call: StreamCall) -> StreamCall:
        history, state = self._history, list[Atom]()
        for name in call.stream.fluents:
            parameters = self._domain.predicates[name]
            atom = Atom(name, names_of(parameters))
            state += {bound(atom, b) for b in history.bindings(parameters, atom, {}, history.now)}
        state = [bound(fact, self._renamed) for fact in state]
        self._renamed |= {name: f"{name}@{history.now}" for name in call.outputs}
        outputs = tuple(self._renamed[name] for name in call.outputs)
        return replace(call, outputs=outputs, state=tuple(sorted(state)))

    def _mentioning(self, placeholders: list[str]) -> Iterator[Atom]:
        """An action may take a placeholder without asking anything of it."""
        sources = self._optimistic.sources
        for name in placeholders:
            yield next(fact for fact, call in sources.items() if name in call.outputs)

    def _is_uncertain(self, condition: Condition) -> bool:
        return any(atom.name in self._assumptions.uncertain for atom, _ in literals(condition))

    def _why(self, condition: Condition, binding: Binding, truth: bool) -> list[Atom]:
        """The uncertain facts by which a condition has the truth value that it has."""
        history = self._history
        if not self._is_uncertain(condition):
            return []
        if isinstance(condition, Atom):
            return self._why_fact(bound(condition, binding), truth)
        if isinstance(condition, Not):
            return self._why(condition.part, binding, not truth)
        if isinstance(condition, And | Or):
            parts = condition.parts
            if isinstance(condition, And) == truth:
                return [fact for part in parts for fact in self._why(part, binding, truth)]
            deciding = (p for p in parts if history.holds(p, binding, history.now) == truth)
            return min((self._why(part, binding, truth) for part in deciding), key=len)
        assert not isinstance(condition, Comparison)  # `StreamSetting` refuses them
        exists = isinstance(condition, Exists)
        body = normal(condition.body, exists)
        if exists != truth:
            return self._settled(condition.parameters, body, binding)
        witnesses = self._bindings(condition.parameters, body, binding)
        return min((self._why(body, one, True) for one in islice(witnesses, _WITNESSES)), key=len)

    def _why_fact(self, fact: Atom, truth: bool) -> list[Atom]:
        rules = [rule for rule in self._domain.rules if rule.predicate == fact.name]
        if not rules:
            is_test = fact.name in self._assumptions.tests
            is_open = not truth if is_test else fact in self._optimistic.sources
            return [fact] if is_open else []
        history, reasons = self._history, []
        for rule in rules:
            binding = dict(zip(names_of(rule.parameters), fact.args, strict=True))
            if history.holds(rule.body, binding, history.now) == truth:
                reasons.append(self._why(rule.body, binding, truth))
        return min(reasons, key=len) if truth else [fact for own in reasons for fact in own]

    def _settled(self, parameters: Parameters, body: Condition, binding: Binding) -> list[Atom]:
        """The facts that decide `body` for each choice of objects that is not plainly out."""
        if not self._is_uncertain(body):
            return []
        history, tests = self._history, self._assumptions.tests
        derived = {rule.predicate for rule in self._domain.rules}
        plain = [
            part
            for part in conjuncts(normal(body))
            if not self._is_uncertain(part)
            or (isinstance(part, Atom) and part.name not in tests and part.name not in derived)
        ]
        facts = []
        for one in self._bindings(parameters, all_of(plain), binding):
            facts += self._why(body, one, history.holds(body, one, history.now))
        return facts

    def _bindings(self, parameters: Parameters, body: Condition, binding: Binding) -> list[Binding]:
        found = self._history.bindings(parameters, body, binding, self._history.now)
        return sorted(found, key=lambda one: [one[name] for name, _ in parameters])
