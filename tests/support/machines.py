"""Seeded classical problems over variables with several values, and their optima by Dijkstra.

They have the mutexes, dead ends and long plans that the lifted random problems lack.
"""

from heapq import heappop, heappush
from random import Random

VARIABLES, VALUES = 6, 3


class Machine(Random):
    """A condition is `(variable, value, holds)`, a derived predicate's number, or a list of which
    one must hold."""

    def __new__(cls, seed, adl=True, unit=1):
        return super().__new__(cls)

    def __init__(self, seed, adl=True, unit=1):
        super().__init__(seed)
        self.adl, self.rules = adl, []
        for _ in range(self.choice([0, 0, 2]) if adl else 0):
            self.rules.append([self.condition() for _ in range(2)])
        self.actions = [self.action(unit) for _ in range(self.randint(30, 60))]
        self.goal = [(v, self.randrange(VALUES), True) for v in self.sample(range(VARIABLES), 3)]
        self.goal += [self.condition() for _ in range(self.randint(0, 1))]

    def condition(self):
        roll = self.random() if self.adl else 1
        if roll < 0.1:
            return [self.condition(), self.condition()]
        if roll < 0.3 and self.rules:
            return "derived", self.randrange(len(self.rules)), self.random() < 0.5
        return self.randrange(VARIABLES), self.randrange(VALUES), roll > 0.45

    def action(self, unit):
        """Its needs; each change, with its conditions, variable, old and new value; its cost."""
        needs, changes = [self.condition() for _ in range(self.choice([0, 1, 1, 2]))], []
        for variable in self.sample(range(VARIABLES), self.choice([1, 1, 2])):
            old, new = self.sample(range(VALUES), 2)
            if self.adl and self.random() < 0.15:
                changes.append(([(variable, old, True), self.condition()], variable, old, new))
            else:
                needs.append((variable, old, True))
                changes.append(([], variable, old, new))
        return needs, changes, self.choice([0, 1, 1, 2, 7]) * unit + self.randint(0, unit > 1)

    def holds(self, condition, state):
        if isinstance(condition, list):
            return any(self.holds(part, state) for part in condition)
        variable, value, wanted = condition
        if variable == "derived":
            return all(self.holds(part, state) for part in self.rules[value]) == wanted
        return (state[variable] == value) == wanted

    def optimum(self):
        queue, seen = [(0, (0,) * VARIABLES)], set()
        while queue:
            cost, state = heappop(queue)
            if all(self.holds(part, state) for part in self.goal):
                return cost
            for needs, changes, price in () if state in seen else self.actions:
                if all(self.holds(part, state) for part in needs):
                    after = list(state)
                    for when, variable, _, new in changes:
                        if all(self.holds(part, state) for part in when):
                            after[variable] = new
                    heappush(queue, (cost + price, tuple(after)))
            seen.add(state)
        return None

    def texts(self):
        facts = [f"(v{v}-{x})" for v in range(VARIABLES) for x in range(VALUES)]
        facts += [f"(vderived-{n})" for n in range(len(self.rules))]
        parts = [f"(:derived (vderived-{n}) {_all(rule)})" for n, rule in enumerate(self.rules)]
        for number, (needs, changes, cost) in enumerate(self.actions):
            effects = [f"(increase (total-cost) {cost})"]
            for when, v, old, new in changes:
                change = f"(not (v{v}-{old})) (v{v}-{new})"
                effects.append(f"(when {_all(when)} (and {change}))" if when else change)
            parts.append(
                f"(:action a{number} :parameters () :precondition {_all(needs)}"
                f" :effect (and {' '.join(effects)}))"
            )
        init = " ".join(f"(v{v}-0)" for v in range(VARIABLES))
        return (
            f"""(define (domain d) (:requirements :adl :derived-predicates :action-costs)
            (:predicates {" ".join(facts)}) (:functions (total-cost)) {" ".join(parts)})""",
            f"""(define (problem p) (:domain d) (:init {init} (= (total-cost) 0))
            (:goal {_all(self.goal)}) (:metric minimize (total-cost)))""",
        )


def _all(conditions):
    return f"(and {' '.join(map(_text, conditions))})"


def _text(condition):
    if isinstance(condition, list):
        return f"(or {' '.join(map(_text, condition))})"
    atom = "(v{}-{})".format(*condition)
    return atom if condition[2] else f"(not {atom})"
