"""Small random problems with numbers, and their optima by exhaustive search.

A problem is nested tuples, which `text` spells as PDDL. The search reads those tuples, so it shares
nothing with the product, not even the reader.
"""

import operator
from contextlib import suppress
from fractions import Fraction
from heapq import heappop, heappush
from itertools import count
from random import Random

OBJECTS = "a", "b"
FACTS = [("p",), ("q",), ("r", "a"), ("r", "b")]
FUNCTIONS = [("x",), ("y",), ("z", "a"), ("z", "b")]
NUMBERS = "0", "1", "1", "1", "2", "3", "-1", "0.5", "1.5"
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
RELATIONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq}
RELATIONS |= {">=": operator.ge, ">": operator.gt}
UPDATES = {"increase": "+", "decrease": "-", "scale-up": "*", "scale-down": "/", "assign": None}


class TooLarge(Exception):
    pass


def text(form):
    return form if isinstance(form, str) else f"({' '.join(map(text, form))})"


class RandomNumeric(Random):
    """With `fuel`, plans are short and the metric is anything. Without, steps cost 0 or more.

    A `tame` one has what VAL judges as the definition does: no undefined values, no rules, no
    two updates of one function, and no quantified one, which fails its check of types.
    """

    def __init__(self, seed, fuel=True, hierarchical=False, tame=False):
        super().__init__(seed)
        self.fuel, self.tame, self.has_rule = fuel, tame, False
        self.rule = self.condition(1)
        self.has_rule = not tame and self.random() < 0.3
        self.facts = frozenset(fact for fact in FACTS if self.random() < 0.4)
        kept = [f for f in [*FUNCTIONS, ("k",)] if tame or self.random() < 0.92]
        self.values = {f: self.choice(NUMBERS) for f in kept}
        self.values |= {("fuel",): "4", ("spent",): self.choice(["0", "2"])}
        self.actions = {f"act{n}": self.action() for n in range(self.randint(3, 5))}
        self.goal = self.far_goal()
        self.metric = self.choice([None, ("minimize", ("spent",))])
        if fuel and self.random() < 0.7:
            extra = self.choice([("spent",), ("total-time",), ("*", ("total-time",), ("spent",))])
            self.metric = self.choice(["minimize", "maximize"]), ("+", self.expression(1), extra)
        self.methods, self.network = [], None
        if hierarchical:
            self.goal = self.choice([("and",), self.goal[:2]])
            self.network = [self.choice(["t0", "t1"]) for _ in range(self.randint(1, 2))]
            self.is_ordered = self.random() < 0.5
            for task in ["t0", "t1"] * 3:
                steps = self.choices([*self.actions], k=self.randint(0, 2))
                steps += [self.choice(["t0", "t1"])] if steps and self.random() < 0.5 else []
                self.methods.append((task, self.choice([("and",), self.condition(0)]), steps))

    def expression(self, depth):
        if depth and self.random() < 0.5:
            sign = self.choice("++--*" if self.tame else "++--*/")
            first, second = self.expression(depth - 1), self.expression(depth - 1)
            return sign, first, _divisor(second) if sign == "/" else second
        return self.choice([*FUNCTIONS, ("k",)] if self.random() < 0.6 else NUMBERS)

    def condition(self, depth):
        dice = self.random()
        if depth and dice < 0.3:
            return self.choice(["and", "or"]), self.condition(depth - 1), self.condition(depth - 1)
        if depth and dice < 0.4:
            return "not", self.condition(depth - 1)
        if dice < 0.55 and dice > 0.5:
            body = self.choice([*RELATIONS]), ("z", "?o"), self.expression(0)
            return self.choice(["forall", "exists"]), ("?o", "-", "thing"), body
        if self.random() < 0.3:
            return self.choice(FACTS + [("d",)] * 2 * self.has_rule)
        sides = self.choice(FUNCTIONS), self.expression(2 if self.random() < 0.3 else 0)
        return self.choice([*RELATIONS]), *sides

    def action(self):
        needs, effects = [self.condition(1) for _ in range(self.randint(0, 1))], []
        pick = self.sample if self.tame else self.choices
        for target in pick(
            [("x",), ("y",), ("z", self.choice([*OBJECTS, *["?o"] * (not self.tame)]))],
            k=self.randint(1, 2),
        ):
            kinds = ["increase", "decrease", "assign"] * 3 + ["scale-up"] * self.fuel
            kind = self.choice(kinds + ["scale-down"] * (self.fuel and not self.tame))
            value = self.expression(self.fuel) if self.random() < 0.5 else self.choice(NUMBERS)
            effect = kind, target, _divisor(value) if kind == "scale-down" else value
            effect = ("when", self.condition(0), effect) if self.random() < 0.25 else effect
            if "?o" in target:
                effect = "forall", ("?o", "-", "thing"), effect
            elif not self.fuel:
                needs += ("<=", target, "2"), (">=", target, "-1")
            effects.append(effect)
        fact = self.choice(FACTS)
        effects.append(self.choice([fact, ("not", fact), ("when", self.condition(0), fact)]))
        price = self.choice(["0", "1", "2.5", ("*", ("x",), ("x",))])
        if self.fuel:
            needs.append((">=", ("fuel",), "1"))
            effects.append(("decrease", ("fuel",), "1"))
            price = self.choice([price, self.expression(1)])
        return ("and", *needs), ("and", *effects, ("increase", ("spent",), price))

    def far_goal(self):
        """Mostly what a random walk has made true."""
        state = self.start()
        for _ in range(12):
            state = self.after(self.choice([*self.actions]), *state) or state
        wishes = [
            w for w in (self.condition(1) for _ in range(30)) if not self.holds(w, *self.start())
        ]
        if self.random() < 0.75:
            wishes.sort(key=lambda wish: not self.holds(wish, *state))
        return "and", *wishes[: self.randint(1, 3)]

    def texts(self):
        parts = [f"(:derived (d) {text(self.rule)})"] * self.has_rule
        network = ""
        if self.network:
            parts += [f"(:task {task} :parameters ())" for task in ("t0", "t1")]
            for number, (task, needs, steps) in enumerate(self.methods):
                parts.append(
                    f"(:method m{number} :parameters () :task ({task}) :precondition {text(needs)}"
                    f" :ordered-subtasks {text(['and', *zip(steps)])})"
                )
            key = ":ordered-subtasks" if self.is_ordered else ":subtasks"
            network = f"(:htn :parameters () {key} {text(['and', *zip(self.network)])})"
        for name, (needs, effect) in self.actions.items():
            parts.append(
                text([":action", name, ":parameters ()", ":precondition", needs, ":effect", effect])
            )
        needs = ":adl :fluents" + " :derived-predicates" * self.has_rule
        needs += " :hierarchy :method-preconditions" * bool(self.network)
        values = (("=", *pair) for pair in self.values.items())
        return (
            f"(define (domain d) (:requirements {needs}) (:types thing) (:constants a b - thing)\n"
            f"(:predicates (p) (q) {'(d)' * self.has_rule} (r ?o - thing))\n"
            "(:functions (x) (y) (z ?o - thing) (k) (fuel) (spent))\n" + "\n".join(parts) + ")",
            f"(define (problem p) (:domain d) {network}\n"
            f"{text([':init', *sorted(self.facts), *values])}\n(:goal {text(self.goal)})\n"
            f"{text([':metric', *self.metric]) if self.metric else ''})",
        )

    def start(self):
        return self.facts, {f: Fraction(value) for f, value in self.values.items()}

    def holds(self, form, facts, values, positive=True):
        head, *parts = form
        if head == "not":
            return self.holds(parts[0], facts, values, not positive)
        if head in ("forall", "exists"):
            head, parts = "and" if head == "forall" else "or", _instances(parts[1])
        if head in ("and", "or"):
            join = all if (head == "and") == positive else any
            return join(self.holds(part, facts, values, positive) for part in parts)
        if head not in RELATIONS:
            return (
                self.holds(self.rule, facts, values) if head == "d" else form in facts
            ) == positive
        try:
            return RELATIONS[head](*(_value(part, values) for part in parts)) == positive
        except (KeyError, ZeroDivisionError):
            return False

    def after(self, name, facts, values):
        needs, effect = self.actions[name]
        if not self.holds(needs, facts, values):
            return None
        due, added, deleted, sums, results = [effect], set(), set(), {}, {}
        while due:
            head, *parts = form = due.pop()
            if head in ("and", "forall"):
                due += parts if head == "and" else _instances(parts[1])
            elif head == "when":
                due += parts[1:] if self.holds(parts[0], facts, values) else []
            elif head in UPDATES:
                try:
                    new = _value((UPDATES[head], *parts) if UPDATES[head] else parts[1], values)
                except (KeyError, ZeroDivisionError):
                    return None
                if head in ("increase", "decrease"):
                    sums[parts[0]] = sums.get(parts[0], values[parts[0]]) + new - values[parts[0]]
                elif results.setdefault(parts[0], new) != new:
                    return None
            else:
                (deleted if head == "not" else added).add(parts[0] if head == "not" else form)
        return None if sums.keys() & results else (facts - deleted | added, values | sums | results)

    def _moves(self, facts, values, network):
        """A network is sequences that may interleave. A method's precondition is a step in one."""
        if network is None:
            yield from (
                (made, None, 1) for a in self.actions if (made := self.after(a, facts, values))
            )
        for i, (first, *rest) in enumerate(network or ()):
            if first in self.actions:
                ways = [(self.after(first, facts, values), rest, 1)]
            elif isinstance(first, tuple):
                ways = [(self.holds(first, facts, values) and (facts, values), rest, 0)]
            else:
                methods = (method for method in self.methods if method[0] == first)
                ways = [((facts, values), [needs, *steps, *rest], 0) for _, needs, steps in methods]
            for made, tasks, length in ways:
                if made:
                    yield (
                        made,
                        (*network[:i], *[tuple(tasks)] * bool(tasks), *network[i + 1 :]),
                        length,
                    )

    def optimum(self, most=3000):
        """The best value of the metric, or None if there is no plan."""
        network = (
            self.network and (tuple(zip(self.network)), (tuple(self.network),))[self.is_ordered]
        )
        sense, metric = self.metric or ("minimize", ("total-time",))
        ties, seen, found = count(), set(), []
        queue = [(0, 0, *self.start(), network, 0)]
        while queue and (self.fuel or not found):
            _, _, facts, values, network, length = heappop(queue)
            kept = frozenset(pair for pair in values.items() if self.fuel or pair[0] != ("spent",))
            if (key := (facts, kept, network)) in seen:
                continue
            seen.add(key)
            if len(seen) > most:
                raise TooLarge
            if not network and self.holds(self.goal, facts, values):
                with suppress(KeyError, ZeroDivisionError):
                    found.append(_value(metric, values | {("total-time",): Fraction(length)}))
            for made, tasks, more in self._moves(facts, values, network):
                cost = made[1]["spent",] if self.metric else length + more
                heappush(queue, (cost, next(ties), *made, tasks, length + more))
        return (min if sense == "minimize" else max)(found, default=None)


def _divisor(form):
    """The reader refuses a 0 that is spelled out."""
    return form if any(f in text(form) for f in "xyzk") or _value(form, {}) else ("k",)


def _value(form, values):
    if isinstance(form, str):
        return Fraction(form)
    if form[0] in ARITHMETIC:
        return ARITHMETIC[form[0]](_value(form[1], values), _value(form[2], values))
    return values[form]


def _instances(form):
    def bound(part, name):
        return (
            part.replace("?o", name)
            if isinstance(part, str)
            else tuple(bound(p, name) for p in part)
        )

    return (
        [bound(form, name) for name in OBJECTS]
        if form[0] != "when"
        else [("when", form[1], bound(form[2], name)) for name in OBJECTS]
    )
