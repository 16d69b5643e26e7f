"""Small seeded PDDL and HDDL problems that use every feature of the lifted problem, as text."""

import warnings
from random import Random

from and_or import AndOrWarning
from and_or.translators import parse_problem

TYPES = ["object", "object", "left", "right", "both", "(either both bare)"]
PREDICATES = {"flag": 0, "lit": 1, "link": 2, "fixed": 1}


def random_classical(seed, adl=True):
    return _Writer(seed, adl).problem(None, False)


def random_hierarchy(seed, recursion="none", partial=False, adl=True):
    """`recursion` is the most that it may have: none, tail or general."""
    return _Writer(seed, adl).problem(recursion, partial)


class _Writer(Random):
    def __new__(cls, seed, adl):
        return super().__new__(cls)

    def __init__(self, seed, adl):
        super().__init__(seed)
        self.adl = adl
        self.derived = adl and self.random() < 0.3
        self.costs = self.random() < 0.5
        self.arity = {}

    def some(self, make, *counts):
        return " ".join(make() for _ in range(self.choice(counts)))

    def typed(self, names):
        return " ".join(f"{name} - {self.choice(TYPES)}" for name in names)

    def atom(self, name, arity, terms):
        return f"({name} {self.some(lambda: self.choice([*terms, *terms, 'k']), arity)})"

    def fact(self, terms, names=("flag", "lit", "lit", "link")):
        name = self.choice(names)
        return self.atom(name, PREDICATES.get(name, 1), terms)

    def condition(self, terms, depth=1, derived=True):
        roll = self.random() if self.adl else self.random() * 0.7
        if roll < 0.6 or (roll > 0.7 and not depth):
            names = [*PREDICATES, "lit", *["near"] * (self.derived and derived) * 2]
            atom = self.fact(terms, names)
            return atom if self.random() < 0.6 else f"(not {atom})"
        if roll <= 0.7:
            equal = self.atom("=", 2, terms)
            return self.choice([equal, f"(not {equal})"])
        if roll < 0.85:
            parts = self.some(lambda: self.condition(terms, depth - 1, derived), 2)
            return self.choice([f"(or {parts})", f"(imply {parts})", f"(not (and {parts}))"])
        body = self.condition([*terms, "?q", "?q"], depth - 1, derived)
        return f"({self.choice(['exists', 'forall'])} ({self.typed(['?q'])}) {body})"

    def effect(self, terms):
        roll = self.random() if self.adl else 0
        inner = [*terms, "?x"] if roll > 0.88 else terms
        text = self.fact(inner) if self.random() < 0.6 else f"(not {self.fact(inner)})"
        text = f"(when {self.condition(inner, 0)} {text})" if roll > 0.75 else text
        return f"(forall ({self.typed(['?x'])}) {text})" if roll > 0.88 else text

    def action(self, name):
        terms = ["?a", "?b"][: self.arity[name]]
        cost = self.choice(["0", "1", "2", "0.5", self.atom("price", 1, terms)])
        cost = self.choice([cost, cost, f"(+ {cost} {self.atom('price', 1, terms)})"])
        return f"""(:action {name} :parameters ({self.typed(terms)})
          :precondition (and {self.some(lambda: self.condition(terms), 0, 0, 1, 1, 2)})
          :effect (and {self.some(lambda: self.effect(terms), 1, 2, 3)}
                       {f"(increase (total-cost) {cost})" * self.costs}))"""

    def network(self, terms, lower, again, recursion, partial):
        names = [
            self.choice(lower) for _ in range(self.choice([0, 1, 1, 2, 2, 3] if again else [1, 2]))
        ]
        is_tail = False
        if again and recursion != "none" and self.random() < 0.35:
            is_tail = recursion == "tail"
            names.insert(len(names) if is_tail else self.randint(0, len(names)), self.choice(again))
        tasks = [f"(s{i} {self.atom(n, self.arity[n], terms)})" for i, n in enumerate(names)]
        pairs = [(i, j) for j in range(len(names)) for i in range(j)]
        kept = [
            p
            for p in pairs
            if not partial or self.random() < 0.3 or (is_tail and p[1] == len(names) - 1)
        ]
        self.shuffle(tasks)
        tests = [
            f"(not {self.atom('=', 2, terms)})",
            f"(sortof {self.choice([*terms, 'k'])} - left)",
        ]
        return f""":subtasks (and {" ".join(tasks)})
          :ordering (and {" ".join(f"(< s{i} s{j})" for i, j in kept)})
          :constraints (and {self.some(lambda: self.choice(tests), *[0] * 7, 1)})"""

    def method(self, name, task, *shape):
        terms = ["?x", "?y"][: self.choice([0, 1, 1, 2, 2])]
        return f"""(:method {name} :parameters ({self.typed(terms)})
          :task {self.atom(task, self.arity[task], terms)}
          :precondition (and {self.some(lambda: self.condition(terms), 0, 0, 1)})
          {self.network(terms, *shape)})"""

    def problem(self, recursion, partial):
        actions, tasks = ["a0", "a1", "a2"], ["t0", "t1", "t2"] * (recursion is not None)
        self.arity = {name: self.choice([0, 1, 1, 2]) for name in actions}
        self.arity |= {name: self.choice([0, 0, 1]) for name in tasks}
        parts = list(map(self.action, actions))
        if self.derived:
            parts.append(
                f"(:derived (near {self.typed(['?n'])}) {self.condition(['?n'], 1, False)})"
            )
            if self.random() < 0.4:
                parts.append("(:derived (near ?n) (exists (?m) (and (link ?m ?n) (near ?m))))")
        for level, task in enumerate(tasks):
            parts.append(f"(:task {task} :parameters ({self.typed(['?t'] * self.arity[task])}))")
            # In a tail recursion, two tasks that call each other call nothing else of the two.
            lower = actions + tasks[2:] * 2 * (level < 2)
            shape = lower, tasks[:2] if level < 2 else [task], recursion, partial
            parts += [self.method(f"m{level}{n}", task, *shape) for n in range(self.randint(2, 3))]
        objects = ["k", "l", "r"]
        init = [self.fact(objects, list(PREDICATES)) for _ in range(self.randint(1, 7))]
        init += [f"(= (price {o}) {self.randint(0, 3)})" for o in objects if self.random() < 0.9]
        goal = self.some(lambda: self.condition(objects), *([0, 0, 1] if tasks else [2, 3]))
        variables = ["?v"] * (self.random() < 0.3)
        start = tasks and self.network([*objects, *variables], tasks, [], "none", partial)
        domain = f"""(define (domain random)
          (:types left right bare - object both - left both - right) (:constants k - both)
          (:predicates (flag) (lit ?a) (link ?a ?b - left) (fixed ?a) {"(near ?a)" * self.derived})
          (:functions (price ?a)) {" ".join(parts)})"""
        problem = f"""(define (problem p) (:domain random) (:objects l - left r - right)
          {f"(:htn :parameters ({self.typed(variables)}) {start})" if tasks else ""}
          (:init {" ".join(init)}) (:goal (and {goal}))
          {"(:metric minimize (total-cost))" * self.costs})"""
        with warnings.catch_warnings(action="ignore", category=AndOrWarning):
            return parse_problem(domain, problem)
