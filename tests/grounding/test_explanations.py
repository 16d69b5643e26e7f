"""An unsolvable problem says what blocks it, and a slip in its files is named with its line."""

import re
import warnings
from decimal import Decimal

import pytest

from and_or import AndOrWarning, InputError, Status, UnsupportedError
from and_or.lifted import Atom, solve
from and_or.planners import solve_with
from and_or.translators import format_domain, format_problem, parse_domain, parse_problem
from progression import UNKNOWN, optimum
from random_problems import random_classical, random_hierarchy

DOMAIN = """(define (domain harbour)
  (:types boat quay crate)
  (:predicates (moored ?b - boat ?q - quay) (lane ?from ?to - quay) (blocked ?q - quay)
               (stacked ?c - crate ?q - quay) (aboard ?c - crate ?b - boat))
  (:functions (miles ?from ?to - quay) (depth ?q - quay))
  (:action sail :parameters (?b - boat ?from ?to - quay)
    :precondition (and (moored ?b ?from) (lane ?from ?to) (not (blocked ?to)))
    :effect (and (not (moored ?b ?from)) (moored ?b ?to) (increase (total-cost) (miles ?from ?to))))
  (:action load :parameters (?c - crate ?b - boat ?q - quay)
    :precondition (and (moored ?b ?q) (stacked ?c ?q))
    :effect (and (not (stacked ?c ?q)) (aboard ?c ?b))))"""
PROBLEM = """(define (problem trip) (:domain harbour)
  (:objects ferry - boat
            north south - quay
            tea - crate)
  (:init (moored ferry north) (lane north south) (stacked tea south)
         (= (miles north south) 3))
  (:goal (aboard tea ferry)) (:metric minimize (total-cost)))"""
TASKS = """(:task fetch :parameters (?c - crate ?b - boat)) (:task clear :parameters (?q - quay))
  (:method across :parameters (?c - crate ?b - boat ?p ?q - quay) :task (fetch ?c ?b)
    :ordered-subtasks (and (sail ?b ?p ?q) (load ?c ?b ?q)))
  (:action sail"""


def harbour(*changes, hierarchy=False):
    texts = [DOMAIN, PROBLEM]
    if hierarchy:
        top = "(:htn :subtasks (fetch tea ferry)) (:init"
        texts = [DOMAIN.replace("(:action sail", TASKS), PROBLEM.replace("(:init", top)]
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in "".join(texts)
        texts = [text.replace(old, new) for text in texts]
    return parse_problem(*texts)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("- quay\n", "- quay // two quays\n", "<problem>:3: '//' is not a name; a comment begins"),
        ("- quay\n", "- quay /* two */\n", r":3: '/\*' is not a name"),
        ("- quay\n", "- quay #two quays\n", ":3: '#two' is not a name"),
        ("- quay\n", "- quay % two\n", ":3: '%' is not a name"),
        ("north south - quay", "north , south - quay", ":3: ',' is not a name"),
        ("ferry - boat", "ferry \N{EM DASH} boat", r":2: .*plain `-` .*U\+2014"),
        ("ferry - boat", "ferry \N{MINUS SIGN}boat", r":2: .*plain `-` .*U\+2212"),
        ("quay crate)", "quay crate \N{EN DASH} object)", r"<domain>:2: .*U\+2013"),
        ("(?b - boat ?from", "(?b \N{EN DASH} boat ?from", r"<domain>:6: .*U\+2013"),
        ("(:init", "(:init // facts\n", ":5: .*'//'; a comment begins"),
        ("(not (stacked ?c ?q))", "(not (and (stacked ?c ?q)))", ":11: `and` cannot stand in"),
        ("(aboard ?c ?b))))", "(exists (?d) (aboard ?d ?b)))))", ":11: `exists` cannot stand in"),
        ("(aboard ?c ?b))))", "(= ?c ?b))))", ":11: `=` cannot stand in an effect"),
        ("(not (blocked ?to))", "(increase (total-cost) 1)", ":7: `increase` cannot stand in"),
        ("(aboard tea ferry)", "(when (blocked north) (blocked south))", ":7: `when` cannot"),
        ("(lane north south)", "(or (lane north south))", "`or` cannot stand in the initial"),
        ("south) 3)", "south) -3)", ":6: the cost -3 is negative"),
    ],
)
def test_a_word_out_of_place_is_named(old, new, message):
    with pytest.raises(InputError, match=message):
        harbour(old, new)


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (":observe (blocked ?q) :effect (and (not (stacked", ":11: sensing actions"),
        (":effect (and (oneof (blocked ?q)) (not (stacked", ":11: uncertain effects"),
    ],
)
def test_other_dialects_are_refused_by_name(new, message):
    with pytest.raises(UnsupportedError, match=message):
        harbour(":effect (and (not (stacked", new)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("(stacked tea south)", "(stacked south tea)", "<problem>:5: .* south has the type quay"),
        ("(aboard tea ferry)", "(aboard ferry tea)", ":7: .*'aboard' takes the type crate"),
        ("(miles north south)", "(miles ferry south)", ":6: .* ferry has the type boat"),
        ("(moored ?b ?q) (stacked", "(moored ?q ?b) (stacked", r"<domain>:13: .*\?q has the type"),
        ("(load ?c ?b ?q)", "(load ?b ?c ?q)", r":8: .*\?b has the type boat, .* type crate"),
        (":task (fetch ?c ?b)", ":task (fetch ?b ?c)", ":7: .*'fetch' takes the type crate"),
        ("(fetch tea ferry)", "(fetch ferry tea)", "<problem>:5: .* ferry has the type boat"),
        ("(and (sail", "(and (clear ?q) (sail", ":8: the task 'clear' has no method"),
        ("ferry - boat", "ferry boat", ":2: the type 'boat' is declared as an object"),
    ],
)
def test_a_slip_that_leaves_no_plan_is_named(old, new, message):
    assert solve(harbour(hierarchy=True)).cost == 3
    with pytest.warns(AndOrWarning) as caught:
        problem = harbour(old, new, hierarchy=True)
    assert re.search(message, str(caught[0].message))
    result = solve(problem)
    assert result.status is Status.UNSOLVABLE and result.reason


def test_what_only_looks_like_a_slip():
    assert (
        solve(harbour("ferry", "boat", "tea", "+", "(?c - crate ?b", "(?c - object ?b")).cost == 3
    )
    shared = harbour(
        "tea - crate", "tea - crate tea - boat", "(stacked ?c ?q))\n", "(moored ?c ?q))\n"
    )
    assert shared.objects["tea"] == ("crate", "boat")


def test_one_slip_does_not_bury_the_user():
    names = [f"c{number}" for number in range(50)]
    facts = " ".join(f"(blocked {name})" for name in names)
    with pytest.warns(AndOrWarning) as caught:
        harbour("tea - crate", f"tea {' '.join(names)} - crate", "(:init", f"(:init {facts}")
    assert len(caught) == 6 and "45 more" in str(caught[-1].message)


@pytest.mark.parametrize("hierarchy", [False, True])
@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("(miles north south)", "(miles south north)", "(miles north south), which has no value"),
        ("(:init", "(:init (blocked south)", "(blocked south) holds at the start"),
        ("(lane north south)", "", "(lane "),
        ("(stacked tea south)", "", "(stacked tea "),
    ],
)
def test_the_reason_names_what_is_missing(old, new, cause, hierarchy):
    reason = solve(harbour(old, new, hierarchy=hierarchy)).reason
    assert reason.node == ("(fetch tea ferry)" if hierarchy else "(aboard tea ferry)")
    assert reason.node in reason.text and cause in reason.text.rpartition("; ")[2]


def test_reasons_for_other_goals_and_from_other_planners():
    every = harbour("(aboard tea ferry)", "(forall (?q - quay) (stacked tea ?q))")
    assert "(stacked tea north) does not hold at the start" in solve(every).reason.text
    both = harbour("(aboard tea ferry)", "(and (moored ferry north) (moored ferry south))")
    assert "no order of actions" in solve(both).reason.text
    unset = harbour("(miles north south)", "(miles south north)")
    assert solve_with(unset, "pyperplan-opt").reason == solve(unset).reason
    endless = harbour("(and (sail", "(and (fetch ?c ?b) (sail", hierarchy=True)
    assert "only leads back to itself" in solve(endless).reason.text


def test_a_goal_that_is_blamed_is_out_of_reach():
    blamed = 0
    for seed in range(120):
        problem = random_classical(seed) if seed % 2 else random_hierarchy(seed, "general")
        result = solve(problem, timeout=5)
        assert (result.reason is not None) == (result.status is Status.UNSOLVABLE), seed
        if result.reason and result.reason.text.startswith("the goal") and not problem.network:
            text = re.sub(r"\(:goal .*\)\n", "\0", format_problem(problem), flags=re.S)
            with warnings.catch_warnings(action="ignore"):
                text = text.replace("\0", f"(:goal {result.reason.node}))")
                assert optimum(parse_problem(format_domain(problem), text)) in (None, UNKNOWN)
            blamed += 1
    assert blamed > 10


def test_a_value_that_is_no_cost_may_be_negative():
    problem = harbour("(:init", "(:init (= (depth north) -4.25)")
    assert problem.values[Atom("depth", ("north",))] == Decimal("-4.25")
    assert parse_problem(format_domain(problem), format_problem(problem)) == problem
    assert solve(problem).cost == solve_with(problem, "pyperplan").cost == 3


def test_a_type_named_object_with_a_parent():
    """As VAL and Fast Downward have it, a boat is then no object."""
    types = "(:types boat quay crate)", "(:types object boat - cargo quay)"
    problem = harbour(*types, "crate", "object")
    assert solve(problem).cost == 3
    assert problem.domain.types["quay"] == problem.objects["tea"] != ("object",)
    assert parse_domain(format_domain(problem)) == problem.domain
    with pytest.warns(AndOrWarning, match="ferry has the type boat"):
        harbour(*types, "crate", "object", "(aboard tea ferry)", "(aboard ferry ferry)")


def test_an_action_that_would_help_is_named_with_what_rules_it_out():
    with pytest.warns(AndOrWarning):
        afloat = harbour("(aboard tea ferry)", "(aboard tea north)")
    assert "the type boat, which north is not" in solve(afloat).reason.text
    crane = (
        "(:action stack :parameters (?c - crate ?q - quay) :effect (stacked ?c ?q)) (:action load"
    )
    unused = harbour("(stacked tea south)", "", "(:action load", crane, hierarchy=True)
    assert "would do, but the hierarchy has no way to it" in solve(unused).reason.text
