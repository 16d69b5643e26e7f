"""Methods as chains of compiled stages, one for each subtask and one for the end.

A variable is bound by the first stage that can narrow it down. One that nothing narrows is passed
to a subtask *open*, and comes back with a value. So a task is compiled once for each pattern of
open arguments, and only when the search gets there.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from ...base.deadline import Deadline
from ...base.digraphs import tree_costs
from ...lifted.conditions import (
    TRUE,
    Atom,
    Condition,
    Forall,
    Not,
    Or,
    Parameter,
    binding_of,
    bound,
    conjuncts,
    free_variables,
    literals,
    normal,
    substituted,
)
from ...lifted.dependencies import strata
from ...lifted.implied import TOP, Literal, as_condition, plain_literals
from ...lifted.model import Action, Method, Problem, methods_of, signature_of, universe_of
from ..control.incumbent import Incumbent
from .code import Code, Opcode, Routine, Scope
from .derived import stratum_routines
from .lookahead import Lookahead
from .symbols import ChartSymbols, ragged

ACT, CALL, JUMP, END, ENTER = range(5)

#: For each argument of a task: None if it has a value, or else the objects that it may get.
Pattern = tuple[tuple[str, ...] | None, ...]
#: How many subtasks ahead a stage looks for actions that would undo what is protected.
_HORIZON = 8


@dataclass(eq=False, slots=True)
class Stage:
    #: The least that the rest of its method costs.
    rest: int
    way: "CompiledMethod | None" = None
    index: int = 0
    #: The variables, or at the start the task's terms, whose values it is given.
    given: tuple[str, ...] = ()
    #: Static conditions whose variables have no values yet.
    deferred: tuple[Condition, ...] = ()
    #: For ENTER, which stands for a task.
    task: str = TOP
    pattern: Pattern = ()
    routine: Routine | None = None


@dataclass(eq=False, slots=True)
class CompiledMethod:
    """A method for one pattern of its task."""

    name: str
    method: Method
    tasks: list[Atom]
    domains: dict[str, dict[str, None]]
    outputs: tuple[str, ...]
    #: For each variable, the last stage that needs it.
    last_use: dict[str, int]


class Program:
    """All that the kernels read. The searches share it, and each has a copy of what it has used."""

    def __init__(
        self, problem: Problem, incumbent: Incumbent, ceiling: int, deadline: Deadline
    ) -> None:
        self.ceiling = ceiling
        self.problem, self._whole, self._deadline = problem, incumbent.whole, deadline
        self.symbols = symbols = ChartSymbols(problem, incumbent.whole)
        self._lookahead = Lookahead(problem, deadline)
        self._least = _least_costs(problem, incumbent, self._lookahead.methods.values())
        self.stages: list[Stage] = []
        self._entries: dict[tuple[str, Pattern], int] = {}
        self._strata = self._compiled_strata()
        #: The initial network's stage, and one that lists all strata.
        self.top = self._entry(TOP, ())
        self.rules = self._added(Stage(0, routine=Routine(others=list(self._strata))))
        goals = [atom for atom, true in plain_literals(problem.goal) if true]
        self.init = symbols.init()
        self.goal = ragged([symbols.row(atom) for atom in goals if atom.name in symbols.fluents])
        deadline.spend(1500 * len(self.init[0]))

    def routine(self, number: int) -> Routine:
        stage = self.stages[number]
        if stage.routine is None:
            stage.routine = self._compiled(stage, stage.way) if stage.way else self._task(stage)
            self._deadline.spend(30_000 + 1000 * len(stage.routine.code))
        return stage.routine

    def _added(self, stage: Stage) -> int:
        self.stages.append(stage)
        return len(self.stages) - 1

    def _entry(self, task: str, pattern: Pattern) -> int:
        if (task, pattern) not in self._entries:
            stage = Stage(self._least.get(task, 0), task=task, pattern=pattern)
            self._entries[task, pattern] = self._added(stage)
        return self._entries[task, pattern]

    def _compiled_strata(self) -> dict[int, set[str]]:
        """The stage of each stratum, with the predicates that it rests on."""
        found, bases = {}, dict[str, set[str]]()
        for rules in strata(self.problem.domain):
            self._deadline.spend(200_000 * len(rules))
            first, *others = stratum_routines(self.problem, self.symbols, rules)
            new, again = (self._added(Stage(0, routine=routine)) for routine in others)
            reads = {atom.name for rule in rules for atom, _ in literals(rule.body)}
            reads = reads.union(*(bases.get(name, ()) for name in reads))
            bases |= {rule.predicate: reads for rule in rules}
            found[self._added(Stage(0, routine=first._replace(callee=new, next=again)))] = reads
        return found

    def _task(self, stage: Stage) -> Routine:
        starts = []
        for name in [TOP] if stage.task == TOP else methods_of(self.problem.domain)[stage.task]:
            self._deadline.spend(30_000)
            if name in self._lookahead.methods and (way := self._way(name, stage.pattern)):
                head = zip(way.method.task.args, stage.pattern, strict=True)
                given = tuple(term for term, objects in head if objects is None)
                rest = sum(self._least[task.name] for task in way.tasks)
                starts.append(self._added(Stage(rest, way, 0, given)))
        return Routine(kind=ENTER, others=starts)

    def _way(self, name: str, pattern: Pattern) -> CompiledMethod | None:
        """None if the types alone rule it out."""
        method, members = self._lookahead.methods[name], universe_of(self.problem).members
        tasks = [method.network.tasks[position] for position in method.network.sequence]
        domains = {variable: dict(members(kind)) for variable, kind in method.parameters}
        head = list(zip(method.task.args, pattern, strict=True))
        limits: list[tuple[str, Collection[str]]] = [(t, set(o)) for t, o in head if o is not None]
        for task in tasks:
            signature = signature_of(self.problem.domain, task.name)
            limits += [
                (term, members(p.type)) for term, p in zip(task.args, signature, strict=True)
            ]
        for term, objects in limits:
            if term in domains:
                domains[term] = {value: None for value in domains[term] if value in objects}
            elif term not in objects:
                return None
        if not all(domains.values()):
            return None
        outputs = tuple(term for term, objects in head if objects is not None)
        last_use = {term: index for index, task in enumerate(tasks) for term in task.args}
        last_use |= dict.fromkeys(outputs, len(tasks))
        return CompiledMethod(name, method, tasks, domains, outputs, last_use)

    def _compiled(self, stage: Stage, way: CompiledMethod) -> Routine:
        code, index = Code(self.problem, self.symbols, len(stage.given)), stage.index
        scope: Scope = {}
        # The first stage must also check that the task's arguments fit its method.
        given = ((term, register) for register, term in enumerate(stage.given))
        code.receive(given, scope, None if index else way.domains)
        conditions, deferred = self._conditions(stage, way)
        wanted = {name for condition in conditions for name in free_variables(condition)}
        task = way.tasks[index] if index < len(way.tasks) else Atom(TOP, way.outputs)
        action = self.problem.domain.actions.get(task.name)
        if action or task.name == TOP:
            wanted.update(task.args)
        else:
            wanted.update(term for term in task.args if task.args.count(term) > 1)
        if action:
            binding = binding_of(action.parameters, task.args)
            conditions.append(substituted(action.precondition, binding))
        hints = [*map(as_condition, self._lookahead.tests(way.name, index)), *deferred]
        domains = {name: objects for name, objects in way.domains.items() if name in wanted}
        optional = {term: way.domains[term] for term in task.args if term in way.domains}
        if way.name == TOP:
            code.test_if_strict(list(map(as_condition, self._lookahead.goals_due(index))), scope)
        code.solve(scope, domains, conditions, hints, optional)
        deferred = [part for part in deferred if not free_variables(part) <= scope.keys()]
        needed = {name for part in deferred for name in free_variables(part)}
        kept = tuple(v for v in scope if way.last_use.get(v, -1) > index or v in needed)
        opened = tuple(term for term in task.args if term in way.domains and term not in scope)
        args = code.terms((term for term in task.args if term not in opened), scope)
        terms, routine = [*code.terms(kept, scope), *args], Routine(kind=END, kept=len(kept))
        matter = terms
        if task.name != TOP:
            rest = stage.rest - self._least[task.name]
            following = Stage(rest, way, index + 1, kept + opened, tuple(deferred))
            routine = routine._replace(next=self._added(following))
        if action:
            inner = dict(zip((name for name, _ in action.parameters), args, strict=True))
            routine = self._act(code, action, inner, routine)
            matter = [*terms[: len(kept)], *(inner[name] for name in _telling(action, inner))]
        elif task.name != TOP:
            pattern = tuple(tuple(way.domains[t]) if t in opened else None for t in task.args)
            # Nothing is left to do after a last call, so the callee may answer for the caller.
            is_last = index + 1 == len(way.tasks) and way.name != TOP
            kind = JUMP if is_last and not (opened or way.outputs) else CALL
            routine = routine._replace(kind=kind, callee=self._entry(task.name, pattern))
            matter = [*terms, *self._protect(code, way, index, scope)]
        # Other values for the variables that do not matter would give the same result.
        code.emit(Opcode.YIELD, *terms, otherwise=code.loop_of(matter))
        made = code.finished()
        return routine._replace(code=made.code, registers=made.registers)

    def _act(self, code: Code, action: Action, scope: Scope, routine: Routine) -> Routine:
        functions = [
            [~self.symbols.functions[term.name], *code.terms(term.args, scope)]
            for term in action.cost
            if isinstance(term, Atom)
        ]
        code.test_if_strict(self._rivals(action), scope)
        for operation in (Opcode.HOLDS, Opcode.PAY):
            for function in functions:
                code.emit(operation, *function)
        code.effects(action.effects, scope)
        changed = {effect.atom.name for effect in action.effects}
        fixed = sum(self._whole(term) for term in action.cost if not isinstance(term, Atom))
        return routine._replace(
            kind=ACT,
            price=fixed if self.problem.metric else 1,
            others=[stratum for stratum, reads in self._strata.items() if changed & reads],
        )

    def _protect(self, code: Code, way: CompiledMethod, index: int, scope: Scope) -> list[int]:
        """Before a call: what it must keep. Gives the registers that this reads."""
        at_risk = self._lookahead.at_risk(way.name, index)
        kept = [literal for literal in at_risk if free_variables(literal[0]) <= scope.keys()]
        for task in way.tasks[index + 1 : index + 1 + _HORIZON]:
            if action := self.problem.domain.actions.get(task.name):
                for atom, true in _certain_effects(action, task):
                    if free_variables(atom) <= scope.keys():
                        code.literal(Opcode.UNPROTECTED, (atom, not true), scope)
        for literal in kept:
            code.literal(Opcode.MAKE, literal, scope)
        return [register for atom, _ in kept for register in code.terms(atom.args, scope)]

    def _rivals(self, action: Action) -> list[Condition]:
        """That the action does not for good give something another value than the goal names."""
        found: list[Condition] = []
        for effect in action.effects:
            name, args = self.symbols.wanted.get(effect.atom.name), effect.atom.args
            if name and not effect.parameters and effect.condition == TRUE:
                other = Not(Atom(name, (*args[:-1], "? value")))
                found.append(Or((Atom(name, args), Forall((Parameter("? value"),), other))))
        return found

    def _conditions(
        self, stage: Stage, way: CompiledMethod
    ) -> tuple[list[Condition], list[Condition]]:
        """Those that the stage must test, and those that can wait for their variables."""
        method, later = way.method, list(stage.deferred)
        now: list[Condition] = []
        if stage.index == 0:
            for whole in (method.network.constraints, method.precondition):
                for part in conjuncts(normal(whole)):
                    can_wait = free_variables(part) <= way.last_use.keys()
                    (later if can_wait and self._denies_static(part) else now).append(part)
        if stage.index == len(way.tasks):
            goal = [self.problem.goal] if way.name == TOP else []
            return [*now, *later, *goal], []
        return now, later

    def _denies_static(self, part: Condition) -> bool:
        """Of a conjunct in normal form: whether it denies a fact that never changes."""
        denied = part.part if isinstance(part, Not) else None
        return isinstance(denied, Atom) and denied.name not in self.symbols.fluents


def _telling(action: Action, parameters: Iterable[str]) -> list[str]:
    """The parameters on which the action's effects or its cost depend."""
    parts = [part for effect in action.effects for part in (effect.atom, effect.condition)]
    parts += [term for term in action.cost if isinstance(term, Atom)]
    used = set[str]().union(*map(free_variables, parts))
    return [name for name in parameters if name in used]


def _certain_effects(action: Action, call: Atom) -> list[Literal]:
    added = {effect.atom.name for effect in action.effects if effect.add}
    return [
        (bound(effect.atom, binding_of(action.parameters, call.args)), effect.add)
        for effect in action.effects
        if not effect.parameters
        and effect.condition == TRUE
        and (effect.add or effect.atom.name not in added)
    ]


def _least_costs(
    problem: Problem, incumbent: Incumbent, methods: Iterable[Method]
) -> dict[str, int]:
    """The least that each task and action can cost, whatever its arguments and the state."""
    values: dict[str, int] = {}
    for (function, _), value in problem.values.items():
        whole = incumbent.whole(value)
        values[function] = min(whole, values.get(function, whole))
    arcs = [(way.task.name, [task.name for task in way.network.tasks], 0) for way in methods]
    for name, action in problem.domain.actions.items():
        terms = (
            values.get(t.name, 0) if isinstance(t, Atom) else incumbent.whole(t)
            for t in action.cost
        )
        arcs.append((name, [], sum(terms) if problem.metric else 1))
    return tree_costs(arcs)
