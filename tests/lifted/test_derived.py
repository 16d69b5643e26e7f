"""Derived predicates in the validator and in each search, against their definition."""

from dataclasses import replace
from functools import partial
from random import Random

import pytest

from and_or import Status
from and_or.base.deadline import Deadline
from and_or.lifted import And, Atom, Not, Plan, solve, validate
from and_or.lifted.history import History
from and_or.lifted.model import Action, TaskNetwork
from and_or.lifted.validation import apply
from and_or.search.control.incumbent import Incumbent
from and_or.search.control.time_sharing import time_sharing
from and_or.search.hierarchical import HierarchicalPortfolio
from and_or.translators import parse_problem, to_hddl
from progression import World

#: Each stratum reads those before it, also under negation.
STRATA = [
    {
        "fed": [
            "(or (wire ?a ?b) (exists (?c) (and (wire ?a ?c) (fed ?c ?b))))",
            "(or (wire ?a ?b) (exists (?c) (and (fed ?a ?c) (fed ?c ?b))))",
            "(or (rail ?a ?b) (exists (?c) (and (rail ?a ?c) (fed ?c ?b))))",
            "(or (= ?a ?b) (and (on ?a) (exists (?a) (and (wire ?a ?b) (fed ?a ?a)))))",
            "(and (not (on ?b)) (forall (?c) (imply (wire ?a ?c) (fed ?c ?b))))",
            """(or (rail ?a ?b) (forall (?c) (or (not (wire ?a ?c)) (on ?c)
                 (exists (?a) (and (wire ?c ?a) (fed ?a ?b))))))""",
        ]
    },
    {
        "cut": [
            "(not (fed ?a ?b))",
            "(forall (?c) (or (not (fed ?c ?a)) (safe ?c ?b)))",
            "(or (and (on ?a) (not (fed ?b ?b))) (safe ?b ?a))",
        ],
        "safe": [
            "(or (rail ?a ?b) (exists (?c) (and (cut ?a ?c) (wire ?c ?b))))",
            "(and (or (on ?a) (cut ?a k)) (or (fed ?a ?b) (not (on ?b))))",
        ],
    },
    {"odd": ["(and (safe ?a ?b) (not (cut ?b ?a)))", "(forall (?a) (not (cut ?a ?b)))"]},
]
NODES = ["k", "l", "m", "n"]


def grid(seed):
    random = Random(seed)
    rules = [
        f"(:derived ({name} ?a ?b{random.choice(['', '', ' - hub'])}) {random.choice(bodies)})"
        for stratum in STRATA
        for name, bodies in stratum.items()
    ]
    facts = [
        f"({name} {random.choice(NODES)} {random.choice(NODES)})" for name in ["wire", "rail"] * 3
    ]
    return parse_problem(
        f"""(define (domain grid) (:types hub) (:constants k - hub)
          (:predicates (wire ?a ?b) (rail ?a ?b) (on ?a)
                       (fed ?a ?b) (cut ?a ?b) (safe ?a ?b) (odd ?a ?b)) {" ".join(rules)}
          (:action join :parameters (?a ?b) :effect (and (wire ?a ?b) (not (on ?a))))
          (:action part :parameters (?a ?b) :effect (and (not (wire ?a ?b)) (on ?b))))""",
        f"""(define (problem p) (:domain grid) (:objects l m - hub n)
          (:init {" ".join(facts)}) (:goal (and)))""",
    )


def by_definition(problem, state):
    for stratum in STRATA:
        rules = tuple(rule for rule in problem.domain.rules if rule.predicate in stratum)
        state = World(replace(problem, domain=replace(problem.domain, rules=rules))).closed(state)
    return state


def walk(problem, seed, length=7):
    """The steps, and all that holds before and after each."""
    random, world = Random(seed), World(replace(problem, domain=replace(problem.domain, rules=())))
    steps, states = [], [problem.init]
    for _ in range(length):
        wires = sorted(fact.args for fact in states[-1] if fact.name == "wire")
        steps.append(Atom("join", (random.choice(NODES), random.choice(NODES))))
        if wires and random.random() < 0.5:
            steps[-1] = Atom("part", random.choice(wires))
        states.append(next(world.apply(steps[-1], states[-1]))[1])
    return steps, [by_definition(problem, state) for state in states]


DERIVED = [Atom(name, (a, b)) for s in STRATA for name in s for a in NODES for b in NODES]


@pytest.mark.parametrize("seed", range(48))
def test_the_validator_and_the_searches_derive_what_the_rules_say(seed):
    problem = grid(seed)
    steps, states = walk(problem, seed)
    history = History(problem)
    for step in steps:
        apply(problem, history, step)
    questions = [(fact, time) for fact in DERIVED for time in range(len(states))]
    Random(seed).shuffle(questions)
    assert all(history.holds(fact, {}, time) == (fact in states[time]) for fact, time in questions)

    # The one plan of this hierarchy takes the steps, and looks at all derived facts in between.
    looks = {
        f"look{time}": Action((), And(tuple(f if f in state else Not(f) for f in DERIVED)))
        for time, state in enumerate(states)
    }
    tasks = [Atom("look0")]
    for time, step in enumerate(steps, 1):
        tasks += step, Atom(f"look{time}")
    domain = replace(problem.domain, actions={**problem.domain.actions, **looks})
    problem = replace(problem, domain=domain, network=TaskNetwork.ordered(*tasks))
    for search in (HierarchicalPortfolio.cheapest_in_chart, HierarchicalPortfolio.greedy):
        incumbent = Incumbent(problem)
        with time_sharing() as searches:
            searches.add(partial(search, HierarchicalPortfolio(problem, incumbent)))
            while searches.play(Deadline()) is None:
                pass
        assert incumbent.plan.actions == tuple(tasks)


@pytest.mark.parametrize("seed", range(8))
def test_goals_of_derived_facts(seed):
    problem = grid(seed)
    steps, states = walk(problem, seed, 2)
    changed = [fact for fact in DERIVED if (fact in states[0]) != (fact in states[-1])] or DERIVED
    problem = replace(problem, goal=changed[-1] if changed[-1] in states[-1] else Not(changed[-1]))
    assert validate(problem, Plan(tuple(steps))).valid
    result = solve(problem, optimal=True)
    assert result.status is Status.OPTIMAL and result.cost <= 2
    assert solve(to_hddl(problem).model, optimal=True).cost == result.cost


def test_a_plan_is_kept_however_long_it_takes_to_validate(monkeypatch):
    """The validator is real; the clock jumps past the limit when it starts."""
    from and_or.search import run

    problem, late = replace(grid(0), goal=Atom("on", ("k",))), []

    def slowly(*arguments, validator=run.certified):
        late.append(1000)
        return validator(*arguments)

    elapsed = Deadline.elapsed.fget
    monkeypatch.setattr(Deadline, "elapsed", property(lambda self: elapsed(self) + sum(late)))
    monkeypatch.setattr(run, "certified", slowly)
    result = solve(problem, timeout=100)
    assert (result.cost, result.seconds > 1000) == (1, True)
    assert "validating it went past the limit" in result.notes[0]
