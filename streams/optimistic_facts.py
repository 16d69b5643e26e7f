"""What would be known if every stream succeeded once more, up to a level.

Placeholders, whose names begin with ``#``, stand for the samples. A stream has one set of them for
all inputs that no plan has yet cared about, which keeps bystanders from multiplying.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from and_or.base.costs import Cost
from and_or.grounding.joins import Conjunction, Query, Relation, new_terms
from and_or.lifted import Atom, Problem
from and_or.lifted.checks import trust

from .assumptions import Assumptions
from .declarations import StreamSchema
from .failures import avoiding
from .knowledge import CertifiedFacts, Names, certified, required


@dataclass(frozen=True, slots=True, eq=False)
class StreamCall:
    """A call that a plan would need. Its inputs and `state` may hold placeholders."""

    stream: StreamSchema
    inputs: Names
    outputs: Names = ()
    level: int = 0
    shared: bool = False
    state: tuple[Atom, ...] = ()


def is_placeholder(name: str) -> bool:
    return name[0] == "#"


def as_planned(name: str) -> str:
    """One placeholder may stand for several samples in a plan, which `@` then tells apart."""
    return name.partition("@")[0] if is_placeholder(name) else name


class OptimisticFacts:
    """Only the `hopeful` streams are taken to succeed; calls that can be made are `due`."""

    def __init__(
        self,
        knowledge: CertifiedFacts,
        assumptions: Assumptions,
        limit: int,
        relevant: Collection[str],
        hopeful: Collection[str],
        focused: bool,
    ) -> None:
        self._knowledge, self._assumptions, self._limit = knowledge, assumptions, limit
        self._relevant, self._hopeful = relevant, hopeful
        self.facts: dict[Atom, int] = {}
        #: The call behind each fact that is not certain.
        self.sources: dict[Atom, StreamCall] = {}
        #: The calls that could be made now, with real inputs and in any state.
        self.due: list[StreamCall] = []
        #: Whether a call was left out for its level.
        self.cut = False
        #: Whether, being `focused`, it has left out calls for bystanders.
        self._focused, self.narrowed = focused, False
        self._relations = {name: Relation() for name in assumptions.problem.domain.predicates}
        self._terms = new_terms(knowledge.deadline)
        self._shared: set[str] = set()
        self._named = set(knowledge.setting.named)
        self._grow()

    def problem(self) -> Problem:
        knowledge, tests = self._knowledge, self._assumptions.tests
        objects = dict.fromkeys(
            [*knowledge.setting.named, *(n for f in self.facts for n in f.args)]
        )
        problem, clashes = knowledge.claims.avoiding(self._assumptions.problem, list(objects))
        problem, facts = avoiding(problem, knowledge.failed.values(), knowledge.exact, objects)
        facts += clashes
        marks = {stream.name: mark for mark, stream in tests.items()}
        for (name, inputs, _), instance in knowledge.instances.items():
            if name in marks and instance.exhausted and not instance.results:
                facts.append(Atom(marks[name], inputs))
        tried = (f for f in knowledge.failed.values() if objects.keys() >= {*f.inputs})
        facts += [Atom(marks[f.stream.name], f.inputs) for f in tried if f.stream.name in marks]
        facts += [fact for fact in self.facts if fact.name in problem.domain.predicates]
        problem = knowledge.setting.with_facts(facts, problem)
        return trust(replace(problem, values={**knowledge.setting.start.values, **self.costs()}))

    def costs(self) -> dict[Atom, Cost]:
        return {
            Atom(function.name, inputs): 0
            if any(map(is_placeholder, inputs))
            else self._knowledge.cost(function, inputs)
            for function in self._knowledge.setting.functions
            for inputs in self.inputs(function)
        }

    def inputs(self, stream: StreamSchema) -> Iterator[Names]:
        patterns = [(self._relations[name], args) for name, args in stream.domain]
        query = Query(Conjunction(self._terms, {}, patterns), (), stream.inputs)
        return iter([row for rows in query.run([()]) for row in rows])

    def _grow(self) -> None:
        knowledge, compiled = self._knowledge, self._assumptions.tests.values()
        streams = [s for s in knowledge.setting.streams if s not in compiled]
        self._add(dict(knowledge.facts))
        seen: set[tuple[str, Names]] = set()
        waiting: dict[int, list[StreamCall]] = {}
        grown = set(self._relations) | {""}
        while True:
            for stream in streams:
                if grown.intersection([atom.name for atom in stream.domain] or [""]):
                    for inputs in self.inputs(stream):
                        if (stream.name, inputs) not in seen:
                            seen.add((stream.name, inputs))
                            if call := self._call(stream, inputs):
                                waiting.setdefault(call.level, []).append(call)
            if not waiting:
                return
            new: dict[Atom, int] = {}
            for call in waiting.pop(min(waiting)):
                knowledge.deadline.check()
                new |= dict.fromkeys(self._hope(call), call.level)
            self._add(new)
            grown = {fact.name for fact in new}

    def _call(self, stream: StreamSchema, inputs: Names) -> StreamCall | None:
        knowledge = self._knowledge
        knowledge.deadline.check()
        if stream.fluents and stream.name not in self._hopeful:
            return None
        instance = knowledge.instances.get((stream.name, inputs, ()))
        if instance and instance.exhausted and not stream.fluents:
            return None
        level = max([self.facts[fact] for fact in required(stream, inputs)], default=0)
        if stream.name in self._assumptions.eager:
            return StreamCall(stream, inputs, (), level)
        level += (1 if stream.sampler else 0) + knowledge.rounds.get((stream.name, inputs), 0)
        if level > self._limit and stream.sampler:
            self.cut = True
            return None
        shared = bool(stream.outputs) and not all(map(self._matters, inputs))
        if shared and self._focused:
            self.narrowed = True
            return None
        serials = knowledge.serials
        suffix = "" if shared else f"-{serials.setdefault((stream.name, inputs), len(serials))}"
        outputs = tuple(f"#{stream.name}{name}{suffix}" for name in stream.outputs)
        self._shared.update(outputs if shared else ())
        return StreamCall(stream, inputs, outputs, level, shared)

    def _matters(self, name: str) -> bool:
        return name in self._relevant if name in self._named else name not in self._shared

    def _hope(self, call: StreamCall) -> Iterator[Atom]:
        """The new facts. A rule's are as certain as those that it follows from."""
        stream, knowledge = call.stream, self._knowledge
        facts = certified(stream, call.inputs, call.outputs)
        if not stream.fluents and all(f in knowledge.facts for f in required(stream, call.inputs)):
            if stream.name in self._assumptions.eager:
                if knowledge.draw(knowledge.instance(stream, call.inputs), call.level) is not None:
                    yield from (fact for fact in facts if fact not in self.facts)
            elif stream.sampler:
                self.due.append(call)
            else:
                knowledge.learn(facts, call.level)
        is_hoped = stream.name in self._hopeful and stream.name not in self._assumptions.eager
        for fact in facts if is_hoped else ():
            if fact not in self.facts:
                if fact not in knowledge.facts:
                    self.sources.setdefault(fact, call)
                yield fact

    def _add(self, facts: dict[Atom, int]) -> None:
        self.facts |= facts
        rows: dict[str, list[Names]] = {}
        for name, args in facts:
            rows.setdefault(name, []).append(args)
        for name, own in rows.items():
            self._relations[name].add(own)
