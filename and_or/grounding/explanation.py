"""Why a problem has no plan: from its goal or its tasks down to the condition that blocks them."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from ..base.deadline import Deadline
from ..base.errors import LimitError
from ..graph.result import Reason
from ..lifted.conditions import (
    Atom,
    Binding,
    Comparison,
    Condition,
    Exists,
    Forall,
    Not,
    Or,
    all_of,
    binding_of,
    bound,
    conjuncts,
    free_variables,
    names_of,
    normal,
    substituted,
    type_text,
    unified,
)
from ..lifted.dependencies import clauses_of
from ..lifted.implied import TOP
from ..lifted.model import (
    Method,
    Problem,
    is_numeric,
    is_temporal,
    methods_of,
    signature_of,
    top_method,
    universe_of,
)
from .decomposition import ROOT, Decomposer
from .instances import Grounder
from .obstacles import Obstacle, Relaxation
from .quantities import without_time
from .suspects import likely_faults

#: An explanation may take as long as the proof did, or this many seconds.
_PATIENCE = 1.0
#: The most links of a chain that are spelled out.
_SHOWN = 4
NO_METRIC = "the metric has no value"


@dataclass(frozen=True, slots=True)
class _Link:
    """One step down: the action or method, what it lacks in words, and where that leads."""

    by: str
    text: str
    condition: Condition | None = None
    subtask: Atom | None = None
    ill_typed: bool = False


def why_unsolvable(problem: Problem, deadline: Deadline) -> Reason | None:
    """For a problem that is proved to have no plan. None if there is no time to find out."""
    deadline = Deadline(min(deadline.left, max(_PATIENCE, deadline.elapsed)))
    with suppress(TimeoutError, LimitError):
        if problem.network is None:
            is_timed = is_temporal(problem)
            grounder = Grounder(without_time(problem) if is_timed else problem, deadline)
            return _for_goal(Relaxation(grounder, grounder.actions(), is_timed), is_timed)
        decomposer = Decomposer(problem, deadline)
        hierarchy = decomposer.below(ROOT)
        if ROOT in hierarchy.methods:
            return _for_goal(Relaxation(decomposer.grounder, hierarchy.actions.values()))
        return _for_network(decomposer)
    return None


def _reason(problem: Problem, subject: str, start: str, links: list[_Link]) -> Reason:
    texts = [link.text for link in links]
    if len(texts) > _SHOWN:
        texts[1 : 1 - _SHOWN] = ["..."]
    text = ": ".join(filter(None, [start, "; ".join(texts)]))
    arcs = tuple(link.by for link in links if link.by)
    return Reason(text=text, graph=problem.name, node=subject, arcs=arcs)


def _for_goal(relaxed: Relaxation, is_timed: bool = False) -> Reason:
    problem = relaxed.problem
    for part in conjuncts(normal(problem.goal)):
        if not relaxed.may_hold(part, {}):
            start = f"the goal {part} cannot be reached"
            return _reason(problem, str(part), start, _chain(relaxed, part))
    what = "reach the goal" if problem.network is None else "do the tasks"
    if (metric := problem.objective) and (
        lack := relaxed.quantities.lack(metric.expression, metric.origin)
    ):
        return _reason(problem, "", f"{NO_METRIC}: {lack}", [])
    text = f"each condition can be met by itself, but no order of actions can {what}"
    if is_timed or is_numeric(problem):
        text = f"no {'schedule' if is_timed else 'order'} of actions can {what}: all were ruled out"
        text += likely_faults(problem, relaxed.grounder.deadline)
    return _reason(problem, "", text, [])


def _chain(relaxed: Relaxation, condition: Condition) -> list[_Link]:
    """The shortest way down to something that is missing; else, into a circle."""
    queue, seen = deque([(condition, list[_Link]())]), {condition}
    while True:
        condition, chain = queue.popleft()
        for link in _causes(relaxed, condition):
            if link.condition is None:
                return [*chain, link]
            if link.condition not in seen:
                seen.add(link.condition)
                queue.append((link.condition, [*chain, link]))
        if not queue:
            circle = f"every way to {condition} needs another fact that is out of reach"
            return [*chain, _Link("", circle)]


def _causes(relaxed: Relaxation, condition: Condition) -> list[_Link]:
    if isinstance(condition, Or | Exists | Forall):
        return _within(relaxed, condition)
    atom = condition.part if isinstance(condition, Not) else condition
    if isinstance(atom, Comparison):
        return [_Link("", relaxed.quantities.why_not(condition))]
    assert isinstance(atom, Atom)
    links = list(_givers(relaxed, atom, atom is condition))
    if links := [link for link in links if not link.ill_typed] or links[:1]:
        return links
    if atom.name == "=":
        return [_Link("", f"{condition} is false")]
    if atom is not condition:
        return [_Link("", f"{atom} holds at the start, and no action deletes it")]
    scope = " for any objects" if free_variables(atom) else ""
    return [_Link("", f"{atom} does not hold at the start{scope}, and no action adds it")]


def _within(relaxed: Relaxation, condition: Or | Exists | Forall) -> list[_Link]:
    if isinstance(condition, Or):
        found = [o for part in condition.parts for o in relaxed.obstacles((), {}, part)]
    elif isinstance(condition, Exists):
        found = list(relaxed.obstacles(condition.parameters, {}, condition.body))
    else:
        choices = relaxed.grounder.matches(condition.parameters, condition.body, False, {})
        found = [o for choice in choices for o in relaxed.obstacles((), choice, condition.body)]
    links = [_link("", "that", obstacle) for obstacle in found if _blocks(obstacle)]
    return links or [_Link("", f"{condition} never holds")]


def _givers(relaxed: Relaxation, fact: Atom, add: bool) -> Iterator[_Link]:
    domain = relaxed.problem.domain
    known_at = [position for position, term in enumerate(fact.args) if term[0] != "?"]

    def match(pattern: Atom) -> Binding | None:
        if pattern.name != fact.name:
            return None
        return unified(*(Atom("", tuple(a.args[i] for i in known_at)) for a in (pattern, fact)))

    rules = (rule for rule in domain.rules if rule.predicate == fact.name)
    for clause in (clause for rule in rules for clause in clauses_of(rule)):
        if not add:
            yield _Link("", f"{fact} is always derived")
        elif (known := match(clause.head)) is not None:
            for obstacle in filter(
                _blocks, relaxed.obstacles(clause.parameters, known, clause.body)
            ):
                yield _link("", f"the rule for {fact}", obstacle)
    for name, action in domain.actions.items():
        for effect in action.effects:
            parameters = action.parameters + effect.parameters
            if effect.add == add and (known := match(effect.atom)) is not None:
                needs = all_of([action.precondition, effect.condition])
                for obstacle in relaxed.obstacles(
                    parameters, known, needs, action.cost, action.updates
                ):
                    call = bound(Atom(name, names_of(action.parameters)), obstacle.binding)
                    if _blocks(obstacle):
                        yield _link(str(call), str(call), obstacle)
                    elif relaxed.problem.network is not None:
                        yield _Link(
                            str(call), f"{call} would do, but the hierarchy has no way to it"
                        )


def _blocks(obstacle: Obstacle) -> bool:
    return obstacle.condition is not None or bool(obstacle.fault)


def _link(by: str, subject: str, obstacle: Obstacle) -> _Link:
    lack = obstacle.fault or f"needs {obstacle.condition}"
    return _Link(by, f"{subject} {lack}", obstacle.condition, ill_typed=obstacle.ill_typed)


def _for_network(decomposer: Decomposer) -> Reason:
    problem, grounder = decomposer.grounder.problem, decomposer.grounder
    if TOP not in decomposer.methods:
        task = _endless(decomposer, top_method(problem))
        links = _to_a_dead_end(decomposer, task.name)
        return _reason(problem, str(task), f"the task {task} cannot be done", links)
    relaxed = Relaxation(grounder, grounder.actions())
    path, links = [ROOT], list[_Link]()
    while path[-1].name not in problem.domain.actions:
        task = path[-1]
        ways = [
            (name, way) for name, way in decomposer.methods.items() if way.task.name == task.name
        ]
        faults = [f for name, way in ways for f in _faults(decomposer, relaxed, name, way, task)]
        # A method that only leads back to its own task is not the cause.
        link = next((fault for fault in faults if fault.subtask not in path), None)
        if link is None:
            lack = "only leads back to itself" if faults else "has no method for these arguments"
            link = _Link("", f"{task} {lack}")
        links.append(link)
        if link.subtask is None:
            break
        path.append(link.subtask)
    else:
        links += _for_action(relaxed, path[-1])
    if links[-1].condition is not None:
        links += _chain(relaxed, links[-1].condition)
    if len(path) == 1:
        return _reason(problem, "", "", links)
    return _reason(problem, str(path[1]), f"the task {path[1]} cannot be done", links[1:])


def _endless(decomposer: Decomposer, method: Method) -> Atom:
    """A subtask that never comes down to actions, whatever its arguments."""
    actions = decomposer.grounder.problem.domain.actions
    alive = {*actions, *(way.task.name for way in decomposer.methods.values())}
    return next(task for task in method.network.tasks if task.name not in alive)


def _to_a_dead_end(decomposer: Decomposer, start: str) -> list[_Link]:
    domain = decomposer.grounder.problem.domain
    chains, tasks = {start: list[_Link]()}, [start]
    for task in tasks:
        if not methods_of(domain)[task]:
            return [*chains[task], _Link("", f"the task {task!r} has no method")]
        for name, method in methods_of(domain)[task].items():
            if (below := _endless(decomposer, method)).name not in chains:
                chains[below.name] = [
                    *chains[task],
                    _Link(name, f"the method {name!r} needs {below}"),
                ]
                tasks.append(below.name)
    return [*chains[tasks[-1]], _Link("", f"the task {tasks[-1]!r} only leads back to itself")]


def _for_action(relaxed: Relaxation, call: Atom) -> list[_Link]:
    action = relaxed.problem.domain.actions[call.name]
    known = binding_of(action.parameters, call.args)
    obstacle = next(
        relaxed.obstacles(
            action.parameters, known, action.precondition, action.cost, action.updates
        )
    )
    return [_link(str(call), str(call), obstacle)] if _blocks(obstacle) else []


def _faults(
    decomposer: Decomposer, relaxed: Relaxation, name: str, method: Method, task: Atom
) -> Iterator[_Link]:
    domain, universe = relaxed.problem.domain, universe_of(relaxed.problem)
    if (known := unified(method.task, task)) is None:
        return
    subject = f"the method {name!r} for {task}" if name else "the initial network"
    subtasks = [bound(method.network.tasks[i], known) for i in method.network.sequence]
    needs = [method.network.constraints, method.precondition]
    for subtask in subtasks:
        signature = signature_of(domain, subtask.name)
        for term, (_, kind) in zip(subtask.args, signature, strict=True):
            own = dict(method.parameters).get(term)
            if not (universe.overlap(own, kind) if own else term in universe.members(kind)):
                text = f"{subject} calls {subtask}, but {term} is no {type_text(kind)}"
                yield _Link(name, text)
                return
        if action := domain.actions.get(subtask.name):
            binding = binding_of(signature, subtask.args)
            needs.append(substituted(action.precondition, binding))
    for obstacle in relaxed.obstacles(method.parameters, known, all_of(needs)):
        if _blocks(obstacle):
            yield _link(name, subject, obstacle)
            continue
        calls = (bound(subtask, obstacle.binding) for subtask in subtasks)
        if call := next((c for c in calls if not _is_possible(decomposer, relaxed, c)), None):
            yield _Link(name, f"{subject} needs {call}", subtask=call)


def _is_possible(decomposer: Decomposer, relaxed: Relaxation, task: Atom) -> bool:
    domain, members = relaxed.problem.domain, universe_of(relaxed.problem).members
    if task.name in domain.actions:
        return decomposer.grounder.action(task) is not None
    pairs = zip(task.args, domain.tasks[task.name], strict=True)
    fits = all(value in members(parameter.type) for value, parameter in pairs)
    return fits and task in decomposer.below(task).methods
