"""Small random temporal problems, and an exhaustive search that moves a clock tick by tick.

It shares nothing with the planner: it tries each set of starts at each tick, by PDDL 2.1's rules.
A literal is a fact's number and a truth value. There is one counter, which stays within 0 to 2.
"""

from collections import deque
from itertools import combinations, product
from typing import NamedTuple

FACTS, TICKS, MOST_RUNNING = 4, 3, 3
COUNTER = "n"


class Instant(NamedTuple):
    needs: tuple = ()
    effects: tuple = ()
    #: A literal that is set if another holds.
    when: tuple | None = None
    #: What it adds to the counter.
    count: int = 0


class Act(NamedTuple):
    start: Instant
    #: None for an instant action.
    end: Instant | None
    #: Clauses: tuples of literals, of which one must hold.
    invariant: tuple
    shortest: int
    longest: int


class Toy(NamedTuple):
    acts: tuple
    init: frozenset
    goal: tuple
    #: Times, each with a literal.
    timed: tuple


def random_toy(random):
    def some(*counts, true=0.7):
        facts = random.sample(range(FACTS), random.choice(counts))
        return tuple((fact, random.random() < true) for fact in facts)

    def instant(needs):
        effects = some(0, 1, 1, 2, true=0.6)
        when = (*some(1), *some(1)) if random.random() < 0.08 else None
        if when and any(fact == when[1][0] for fact, _ in effects):
            when = None
        return Instant(needs, effects, when, random.choice([1, -1]) * (random.random() < 0.12))

    def act():
        start = instant(some(0, 0, 1, 1))
        if random.random() < 0.15:
            return Act(start, None, (), 0, 0)
        end, shortest = instant(some(0, 0, 0, 1)), random.choice([1, 1, 2])
        if start.effects and not end.when and random.random() < 0.5:  # it lends something
            fact, value = start.effects[0]
            end = end._replace(
                effects=((fact, not value), *(e for e in end.effects if e[0] != fact))
            )
        invariant = (some(2),) if random.random() < 0.1 else tuple((one,) for one in some(0, 1))
        return Act(start, end, invariant, shortest, shortest + (random.random() < 0.15))

    init = frozenset(fact for fact in range(FACTS) if random.random() < 0.4)
    acts = tuple(act() for _ in range(3))
    given = {one for a in acts for part in (a.start, a.end) if part for one in part.effects}
    wanted = sorted(one for one in given if (one[0] in init) != one[1]) or [(0, 0 not in init)]
    goal = tuple(random.sample(wanted, min(len(wanted), random.choice([1, 2, 2]))))
    times = random.sample([1, 2, 3], random.choice([0, 0, 1, 2]))
    timed = tuple((time, *some(1, true=0.4)) for time in times)
    return Toy(acts, init, goal, timed)


def as_pddl(toy):
    def text(literal):
        return f"(p{literal[0]})" if literal[1] else f"(not (p{literal[0]}))"

    def needs(instant):
        return [
            *map(text, instant.needs),
            *{0: [], 1: ["(< (n) 2)"], -1: ["(> (n) 0)"]}[instant.count],
        ]

    def effects(instant, at="{}"):
        plain = [*map(text, instant.effects)]
        plain += {0: [], 1: ["(increase (n) 1)"], -1: ["(decrease (n) 1)"]}[instant.count]
        found = [at.format(part) for part in plain]
        if instant.when:
            found.append(f"(when {' '.join(at.format(text(one)) for one in instant.when)})")
        return " ".join(found)

    actions = []
    for number, (start, end, invariant, shortest, longest) in enumerate(toy.acts):
        if end is None:
            body = f":precondition (and {' '.join(needs(start))}) :effect (and {effects(start)})"
            actions.append(f"(:action a{number} :parameters () {body})")
            continue
        conditions = [f"(at start {part})" for part in needs(start)]
        conditions += [f"(at end {part})" for part in needs(end)]
        conditions += [f"(over all (or {' '.join(map(text, one))}))" for one in invariant]
        limits = f"(and (>= ?duration {shortest}) (<= ?duration {longest}))"
        actions.append(
            f"(:durative-action a{number} :parameters ()\n"
            f" :duration {limits if shortest < longest else f'(= ?duration {shortest})'}\n"
            f" :condition (and {' '.join(conditions)})\n"
            f" :effect (and {effects(start, '(at start {})')} {effects(end, '(at end {})')}))"
        )
    domain = (
        "(define (domain toy) (:requirements :adl :fluents :durative-actions"
        " :duration-inequalities :timed-initial-literals)\n"
        f"(:predicates {' '.join(f'(p{fact})' for fact in range(FACTS))}) (:functions (n))\n"
    )
    init = [f"(p{fact})" for fact in sorted(toy.init)]
    init += [f"(at {time} {text(literal)})" for time, literal in toy.timed]
    problem = (
        f"(define (problem toy) (:domain toy) (:init (= (n) 1) {' '.join(init)})\n"
        f"(:goal (and {' '.join(map(text, toy.goal))})) (:metric minimize (total-time)))"
    )
    return domain + "\n".join(actions) + ")", problem


def _holds(literal, facts):
    return (literal[0] in facts) == literal[1]


def _happen(instants, facts, count):
    """The next facts and count, if all of these can happen at once."""
    uses = []
    for instant in instants:
        if not all(_holds(one, facts) for one in instant.needs):
            return None
        if not 0 <= count + instant.count <= 2:
            return None
        reads, sets = {fact for fact, _ in instant.needs}, set(instant.effects)
        if instant.when:
            reads.add(instant.when[0][0])
            sets.update(instant.when[1:] if _holds(instant.when[0], facts) else ())
        if instant.count:
            reads.add(COUNTER)
            sets.add((COUNTER, None))
        uses.append((reads, sets))
    for pair in combinations(uses, 2):
        for (reads, own), (_, sets) in pair, pair[::-1]:
            if any(fact in reads or (fact, not value) in own for fact, value in sets):
                return None
    changes = {fact: value for _, sets in uses for fact, value in sets}
    after = frozenset(fact for fact in range(FACTS) if changes.get(fact, fact in facts))
    return after, count + sum(instant.count for instant in instants)


def least_makespan(toy):
    """Of the plans whose times are multiples of 1 / TICKS. None if there is no such plan."""
    due = {time * TICKS: Instant(effects=(literal,)) for time, literal in toy.timed}
    horizon = max(due, default=-1) + 1
    if _meets_goal(toy, due, 0, toy.init):
        return 0
    queue, seen = deque([(0, toy.init, 1, ())]), set()
    while queue:
        tick, facts, count, running = queue.popleft()
        options = [
            [True]
            if age == toy.acts[n].longest * TICKS
            else [False, True][: 1 + (age >= toy.acts[n].shortest * TICKS)]
            for n, age in running
        ]
        for ends, starts in product(product(*options), product([0, 1], repeat=len(toy.acts))):
            begun = [n for n, is_begun in enumerate(starts) if is_begun]
            going = [(n, age + 1) for (n, age), end in zip(running, ends, strict=True) if not end]
            going += [(n, 1) for n in begun if toy.acts[n].end]
            if len(going) > MOST_RUNNING:
                continue
            instants = [toy.acts[n].end for (n, _), end in zip(running, ends, strict=True) if end]
            instants += [toy.acts[n].start for n in begun] + ([due[tick]] if tick in due else [])
            if (after := _happen(instants, facts, count)) is None:
                continue
            clauses = (clause for n, _ in going for clause in toy.acts[n].invariant)
            if not all(any(_holds(one, after[0]) for one in clause) for clause in clauses):
                continue
            if not going and _meets_goal(toy, due, tick + 1, after[0]):
                return tick / TICKS
            state = *after, tuple(sorted(going))
            if (key := (min(tick + 1, horizon), *state)) not in seen:
                seen.add(key)
                queue.append((tick + 1, *state))
    return None


def _meets_goal(toy, due, tick, facts):
    for time in sorted(due):
        if time >= tick:
            facts, _ = _happen([due[time]], facts, 0)
    return all(_holds(literal, facts) for literal in toy.goal)
