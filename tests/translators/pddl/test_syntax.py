"""Reading and writing PDDL and HDDL."""

import re
import warnings
from dataclasses import replace
from random import Random

import pytest

from and_or import AndOrError, AndOrWarning, InputError, LimitError, UnsupportedError
from and_or.lifted import Atom, Parameter, TaskNetwork, summarize
from and_or.translators import (
    format_domain,
    format_problem,
    load_domain,
    load_model,
    load_problem,
    parse_domain,
    parse_problem,
    to_hddl,
    to_pddl,
)
from outside import data, fast_downward, problem_of, problem_rows, val_cost
from random_problems import random_classical, random_hierarchy
from samples import COURIER, ERRAND, errand


def rewritten(problem):
    with warnings.catch_warnings(action="ignore", category=AndOrWarning):
        return parse_problem(format_domain(problem), format_problem(problem))


@pytest.mark.parametrize(
    "row", [*problem_rows("hddl/instances.tsv"), *problem_rows("classical/optimal.tsv")]
)
def test_published_problems(row):
    problem = problem_of(row)
    assert problem.domain.actions
    assert rewritten(problem) == problem


@pytest.mark.filterwarnings("ignore:.*is not declared in .functions")
def test_published_domains():
    paths = [
        *data("pddlstream").rglob("domain.pddl"),
        *data("hddl/feature-tests").glob("*-domain.hddl"),
    ]
    assert len(paths) == 17
    for path in paths:
        domain = load_domain(path)
        assert parse_domain(format_domain(domain)) == domain
        if (other := path.with_name(path.name.replace("-domain", ""))) != path and other.exists():
            assert rewritten(load_problem(path, other)) == load_problem(path, other)


@pytest.mark.parametrize("row", problem_rows("classical/optimal.tsv"))
def test_fast_downward_and_val_on_what_we_write(row, tmp_path):
    problem = problem_of(row)
    to_pddl(problem).write(tmp_path)
    plan = fast_downward(
        tmp_path, "astar(blind())" if re.search("adl|gripper", row["domain"]) else "astar(lmcut())"
    )
    assert (
        val_cost(tmp_path, plan)
        == to_pddl(problem).decode(plan.read_text()).cost
        == int(row["cost"])
    )


def test_random_problems():
    for seed in range(150):
        for problem in random_classical(seed), random_hierarchy(seed, "general", partial=True):
            assert rewritten(problem) == problem


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("(and (At ?a) (Road ?a ?b))", "(AND (at ?A) (ROAD ?a ?B))"),
        ("(:types", "; a comment (with (parentheses\n(:TYPES"),
        ("(Road ?a ?b))", "(Road?a?b))"),
        ("(?a ?b - Place)", "(?a ?b -Place)"),
        ("(?a ?b - Place)", "(?a ?b- Place)"),
        (
            "(:types Place Parcel)",
            "(:requirements :strips :unheard-of) (:types Place) (:types Parcel - OBJECT)",
        ),
        ("(and (At ?a) (Road ?a ?b))", "(and () (and (and (At ?a)) (and)) (Road ?a ?b))"),
        ("(and (At ?a) (Road ?a ?b))", "(and " * 5000 + "(At ?a) (Road ?a ?b)" + ")" * 5000),
        (
            ":precondition (At ?to))",
            ":precondition (At ?to) :subtasks () :ordering ( ) :constraints (and))",
        ),
        (":ordered-subtasks (and (Reach ?before)", ":ordered-tasks (and (Reach ?before)"),
        *[
            (
                ":ordered-subtasks (and (Reach ?before) (Drive ?before ?to))",
                f"{key} (and (One (Reach ?before)) (two (Drive ?before ?to))) {order}",
            )
            for key, order in [
                (":subtasks", ":ordering (< one two)"),
                (":tasks", ":ordering (and (one < TWO))"),
                (":tasks", ":order (and (and (two > one)))"),
                (":subtasks", ":ordering (and (one<two))"),
            ]
        ],
        (
            "(total-cost) (Length ?a ?b - Place))",
            "(total-cost) - number (Length ?a ?b - Place) - number)",
        ),
        (
            "(define (domain Courier)",
            '(in-package "PDDL") (define (domain Courier) (:constraints (and))',
        ),
    ],
    ids=lambda text: text[:40],
)
def test_files_as_people_write_them(old, new):
    assert old in COURIER
    assert parse_problem(COURIER.replace(old, new), ERRAND) == errand()


def test_sections_in_any_order():
    for seed in range(10):
        texts = []
        for text in COURIER, ERRAND:
            head, *sections = re.split(r"\n(?=  \(:)", text.strip()[:-1])
            Random(seed).shuffle(sections)
            texts.append(" ".join([head, *sections, ")"]))
        assert parse_problem(*texts) == parse_problem(*texts[::-1]) == errand()


def test_declarations():
    domain = """(define (domain d) (:types Cup - Dish Dish Gift - Thing Cup - Gift)
      (:constants Mug - Cup Spoon - Thing) (:predicates (Cup ?x - (either Cup Gift)) (in ?o ?o))
      (:action fill :parameters (?c - CUP) :precondition (cup ?c) :effect (in Tea ?c)))"""
    problem = parse_problem(
        domain,
        """(define (problem p) (:domain D) (:objects MUG - cup spoon - Gift tea - Thing)
        (:init (CUP mug) (not (in tea mug))) (:goal (in TEA mug)))""",
    )
    assert problem.domain.types == {
        "Cup": ("Dish", "Gift"),
        "Dish": ("Thing",),
        "Gift": ("Thing",),
        "Thing": ("object",),
    }
    assert problem.domain.predicates["Cup"] == (Parameter("?x", ("Cup", "Gift")),)
    assert problem.domain.constants == {"Mug": ("Cup",), "Spoon": ("Thing",), "Tea": ("Thing",)}
    assert problem.objects == {"Spoon": ("Gift",)}
    assert (problem.init, problem.goal) == ({Atom("Cup", ("Mug",))}, Atom("in", ("Tea", "Mug")))
    assert rewritten(problem) == problem
    with pytest.warns(AndOrWarning, match=":3: 'Tea' is not declared"):
        parse_domain(domain)


def test_an_inner_variable_hides_an_outer_one():
    domain = parse_domain("""(define (domain d) (:predicates (p ?x) (q ?x))
      (:action a :parameters (?x) :effect (when (p ?x) (forall (?X) (forall (?x) (q ?x))))))""")
    (effect,) = domain.actions["a"].effects
    assert effect.condition.args == ("?x",) != effect.atom.args == (effect.parameters[1].name,)
    assert parse_domain(format_domain(domain)) == domain


@pytest.mark.parametrize(
    ("part", "needs"),
    [
        ("", ""),
        ("(:types t)", " :typing"),
        ("(:action a :precondition (not (p)))", " :negative-preconditions"),
        ("(:action a :precondition (or (p) (q)) :effect (not (p)))", " :disjunctive-preconditions"),
        ("(:action a :parameters (?x) :precondition (= ?x ?x))", " :equality"),
        ("(:action a :precondition (exists (?x) (p)))", " :existential-preconditions"),
        (
            "(:action a :effect (when (forall (?x) (p)) (q)))",
            " :universal-preconditions :conditional-effects",
        ),
        ("(:derived (p) (q))", " :derived-predicates"),
        ("(:action a :effect (increase (total-cost) 2))", " :action-costs"),
        ("(:task t) (:method m :task (t) :precondition (p))", " :hierarchy :method-preconditions"),
    ],
)
def test_the_writer_states_just_what_it_uses(part, needs):
    domain = parse_domain(f"(define (domain d) (:requirements :adl) (:predicates (p) (q)) {part})")
    assert f"(:requirements :strips{needs})" in format_domain(domain)


@pytest.mark.parametrize(
    ("old", "new", "kind", "message"),
    [
        (
            "(Road ?a ?b))",
            "(Raod ?a ?b))",
            InputError,
            ":15: the predicate 'Raod' is not declared; did you mean 'Road'",
        ),
        ("(Road ?a ?b))", "(Road ?a))", InputError, ":15: .* has 1 arguments, but 'Road' takes 2"),
        ("(Road ?a ?b))", "(Road ?a ?c))", InputError, r":15: the variable \?c is not declared"),
        (
            "(Road ?a ?b))",
            "(Road ?a b2))",
            InputError,
            "<domain>:15: the object 'b2' is not declared",
        ),
        ("(Road ?a ?b))", "(Road ?a ?b)", InputError, r":15: \(:action Drive .* is not closed"),
        ("(Road ?a ?b))", "(Road ?a ?b))))", InputError, r"`\)`"),
        ("(Road ?a ?b))", "(not " * 500 + "(At ?a)" + ")" * 501, LimitError, "nest over 100"),
        ("0.5", "-1", InputError, "is negative"),
        ("(:action Load", "(:durative-action Load", UnsupportedError, ":17: durative actions"),
        ("(:action Load", "(:acton Load", InputError, "did you mean ':action'"),
        ("(:action Load", "(:action drive", InputError, "already a task or action 'drive'"),
        (":precondition (Lies", ":preconditions (Lies", InputError, "did you mean ':precondition'"),
        ("(?a ?b - Place)", "(?a ?b - Plaice)", InputError, "did you mean 'Place'"),
        ("(?a ?b - Place)", "(?a ?A - Place)", InputError, "listed twice"),
        (
            "(:types Place Parcel)",
            "(:types Place - Parcel Parcel - Place)",
            InputError,
            "its own ancestor",
        ),
        (":task (Reach ?to) :pre", ":task (Drive ?to ?to) :pre", InputError, "is an action"),
        ("(:task Reach", "(:derived (Held ?x) (and)) (:task Reach", InputError, "is derived"),
        ("(:task Reach", "(:derived (p) (not (p))) (:task Reach", InputError, "its own negation"),
        (
            ":ordered-subtasks (Deliver Box D)",
            ":tasks (a (Reach D)) :ordering (< a a)",
            InputError,
            "has a cycle",
        ),
        (
            ":ordered-subtasks (Deliver Box D)",
            ":tasks (a (Reach D)) :ordering (< a b)",
            InputError,
            "labelled 'b'",
        ),
        ("(Road C D)", "(Road C E)", InputError, "<problem>:5: the object 'E'"),
        ("(Road C D)", "(at 5 (Road C D))", UnsupportedError, ":4: .*timed facts in a hierarchy"),
        ("(Road C D)", "(= (Length A B) 7)", InputError, "two values"),
        ("(:goal (Lies Box D))", "(:goal (At A) (At B))", InputError, "several parts"),
        ("minimize", "lessen", InputError, "write .:metric minimize"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_errors_name_the_line_and_the_cause(old, new, kind, message):
    assert old in COURIER + ERRAND
    with pytest.raises(kind, match=message):
        parse_problem(COURIER.replace(old, new), ERRAND.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("(:domain Courier)", "(:domain Post)", "for the domain 'Post'"),
        ("(:metric minimize (total-cost))", "", "each action costs 1"),
        ("(:htn :ordered-subtasks (Deliver Box D))", "", "methods are not used"),
    ],
)
def test_likely_slips(old, new, message):
    with pytest.warns(AndOrWarning, match=message):
        parse_problem(COURIER, ERRAND.replace(old, new))


@pytest.mark.filterwarnings("ignore::and_or.AndOrWarning")
def test_mutations_give_a_model_or_a_located_error():
    tokens = [re.findall(r"[()]|[^\s()]+", text) for text in (COURIER, ERRAND)]
    pool = [*tokens[0], *tokens[1], "()", "-", "?", "either", "forall", "when", "=", "<", "(())"]
    for seed in range(4000):
        random, texts = Random(seed), [list(words) for words in tokens]
        for _ in range(random.randint(1, 2)):
            words = random.choice(texts)
            at = random.randrange(len(words))
            words[at : at + random.randint(0, 2)] = random.sample(pool, random.randint(0, 2))
        try:
            problem = parse_problem(*map(" ".join, texts))
        except AndOrError as error:
            assert error.file and error.line
        else:
            summarize(replace(problem))  # a copy is checked afresh
            assert rewritten(problem) == problem, seed


def test_files_and_folders(tmp_path):
    with pytest.warns(AndOrWarning, match="some costs are not whole"):
        to_hddl(errand()).write(tmp_path)
    (tmp_path / "both").write_bytes((COURIER + ERRAND).replace("\n", "\r\n").encode("utf-16"))
    assert load_model(tmp_path) == load_model(tmp_path / "both") == errand()
    assert load_model(tmp_path / "domain.hddl") == errand().domain
    with pytest.raises(InputError, match="without its domain"):
        load_model(tmp_path / "problem.hddl")
    with pytest.raises(InputError, match="a second domain"):
        load_model(tmp_path / "domain.hddl", tmp_path / "domain.hddl")


def test_names_that_pddl_cannot_spell():
    objects = dict.fromkeys(["a b", "a_b", "box", "café"], ("Place",))
    problem = replace(
        errand(),
        objects={**errand().objects, **objects},
        network=TaskNetwork((Atom("Reach", ("a b",)),)),
    )
    with pytest.raises(InputError, match="cannot spell 'a b' and 'box'"):
        format_problem(problem)
    export = to_hddl(problem)
    assert len(parse_problem(export.domain, export.problem).objects) == len(problem.objects)
    assert export.names["renamed"]["terms"] == {"a_b-2": "a b", "box-2": "box", "cafe": "café"}


@pytest.mark.parametrize("used", ["?p", "y"])
@pytest.mark.parametrize(
    ("objects", "remedy"),
    [
        ("y, x - place", "the comma makes 'y,' one name"),
        ("x,y - place", "the comma makes 'x,y' one name"),
        ("x - place y- thing", "the dash makes 'y-' one name"),
    ],
)
def test_a_comma_or_a_dash_that_sticks_to_an_object_is_named(objects, remedy, used):
    domain = f"""(define (domain d) (:types place) (:predicates (at ?p))
        (:action go :parameters (?p) :effect (at {used})))"""
    problem = f"(define (problem p) (:domain d) (:objects {objects}) (:goal (at y)))"
    with pytest.raises(InputError, match=f"the object 'y' is not declared; {remedy}"):
        parse_problem(domain, problem)
