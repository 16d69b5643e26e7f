"""The optimum of a small lifted problem by uniform-cost search, straight from the definitions."""

from functools import cache
from heapq import heappop, heappush
from itertools import count, product

from and_or.lifted import And, Atom, Exists, Method, Not, Or

#: What `optimum` gives if the search was cut short before it could tell.
UNKNOWN = "unknown"


class World:
    def __init__(self, problem):
        self.problem, self.domain = problem, problem.domain
        self.members = cache(self._members)
        self.closed = cache(self._closed)

    def is_a(self, kind, wanted):
        parents = self.domain.types.get(kind, ())
        return wanted in (kind, "object") or any(self.is_a(parent, wanted) for parent in parents)

    def _members(self, kind):
        declared = [*self.domain.constants.items(), *self.problem.objects.items()]
        wanted = [kind] if isinstance(kind, str) else kind
        return sorted(
            {o for o, own in declared if any(self.is_a(*p) for p in product(own, wanted))}
        )

    def bindings(self, parameters, outer):
        rows = product(*(self.members(kind) for _, kind in parameters))
        return [
            outer | dict(zip((name for name, _ in parameters), row, strict=True)) for row in rows
        ]

    def holds(self, condition, binding, facts):
        if isinstance(condition, Atom):
            atom = ground(condition, binding)
            return atom.args[0] == atom.args[1] if atom.name == "=" else atom in facts
        if isinstance(condition, Not):
            return not self.holds(condition.part, binding, facts)
        if isinstance(condition, And | Or):
            results = (self.holds(part, binding, facts) for part in condition.parts)
        else:
            inner = self.bindings(condition.parameters, binding)
            results = (self.holds(condition.body, each, facts) for each in inner)
        return any(results) if isinstance(condition, Or | Exists) else all(results)

    def _closed(self, state):
        """With the derived facts. No rule here negates another."""
        new = {
            Atom(rule.predicate, tuple(binding.values()))
            for rule in self.domain.rules
            for binding in self.bindings(rule.parameters, {})
            if self.holds(rule.body, binding, state)
        }
        return state if new <= state else self._closed(state | new)

    def fits(self, call, parameters):
        return all(
            arg in self.members(kind) for arg, (_, kind) in zip(call.args, parameters, strict=True)
        )

    def apply(self, call, state):
        """The cost and the next state, if the action can be done."""
        action, facts = self.domain.actions[call.name], self.closed(state)
        binding = dict(zip((name for name, _ in action.parameters), call.args, strict=True))
        values = self.problem.values
        costs = [values.get(ground(t, binding)) if isinstance(t, Atom) else t for t in action.cost]
        if None not in costs and self.fits(call, action.parameters):
            if not self.holds(action.precondition, binding, facts):
                return
            fired = [
                (effect.add, ground(effect.atom, inner))
                for effect in action.effects
                for inner in self.bindings(effect.parameters, binding)
                if self.holds(effect.condition, inner, facts)
            ]
            after = state - {a for add, a in fired if not add} | {a for add, a in fired if add}
            yield sum(costs) if self.problem.metric else 1, after

    def calls(self):
        for name, action in self.domain.actions.items():
            yield from (Atom(name, tuple(b.values())) for b in self.bindings(action.parameters, {}))

    def expansions(self, method, task):
        """A network is a tuple of (task, positions before it). A precondition is its first task."""
        network = method.network
        for binding in self.bindings(method.parameters, {}):
            if ground(method.task, binding) == task and self.holds(
                network.constraints, binding, ()
            ):
                guard = method.precondition, tuple(binding.items()) * (method.precondition != And())
                steps = [
                    (ground(sub, binding), {0, *(i + 1 for i, j in network.order if j == position)})
                    for position, sub in enumerate(network.tasks)
                ]
                yield [([*guard], set()), *steps]

    def progress(self, state, network):
        free = [position for position, (_, before) in enumerate(network) if not before]
        for position in free:
            task = network[position][0]
            if isinstance(task, Atom) and task.name in self.domain.tasks:
                methods = self.domain.methods.values()
                for method in methods if self.fits(task, self.domain.tasks[task.name]) else ():
                    for steps in self.expansions(method, task):
                        yield 0, state, replaced(network, position, steps)
                return
        for position in free:
            task, rest = network[position][0], replaced(network, position, [])
            if isinstance(task, Atom):
                yield from ((cost, after, rest) for cost, after in self.apply(task, state))
            elif self.holds(task[0], dict(task[1]), self.closed(state)):
                yield 0, state, rest


def ground(atom, binding):
    return Atom(atom.name, tuple(binding.get(term, term) for term in atom.args))


def replaced(network, position, steps):
    def moved(old):
        return (
            range(old, old + len(steps))
            if old == position
            else [old + (len(steps) - 1) * (old > position)]
        )

    rest = [
        (task, frozenset(new for old in before for new in moved(old))) for task, before in network
    ]
    inner = [
        (task if isinstance(task, Atom) else tuple(task), frozenset(position + i for i in before))
        for task, before in steps
    ]
    return (*rest[:position], *inner, *rest[position + 1 :])


def optimum(problem, most_tasks=12, most_nodes=4000):
    """The least cost, None if there is no plan, or UNKNOWN."""
    world, ties, queue, seen, cut = World(problem), count(), [], set(), []
    if problem.network is None:
        queue.append((0, 0, problem.init, None))
    else:
        top = Method(problem.parameters, Atom(""), problem.network)
        queue += [
            (0, next(ties), problem.init, replaced([(None, ())], 0, s))
            for s in world.expansions(top, top.task)
        ]
    while queue and len(seen) < most_nodes:
        cost, _, state, network = heappop(queue)
        if not network and world.holds(problem.goal, {}, world.closed(state)):
            return cost if min(cut, default=cost) >= cost else UNKNOWN
        if (state, network) in seen:
            continue
        seen.add((state, network))
        if network is None:
            moves = [(*move, None) for call in world.calls() for move in world.apply(call, state)]
        elif len(network) > most_tasks:
            moves = []
            cut.append(cost)
        else:
            moves = world.progress(state, network)
        for price, *after in moves:
            heappush(queue, (cost + price, next(ties) + 1, *after))
    return UNKNOWN if queue or cut else None
