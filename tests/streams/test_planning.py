"""Planning with streams, without geometry."""

import re
from dataclasses import replace
from itertools import count, pairwise, permutations
from operator import attrgetter
from random import Random

import pytest

import pddlstream_problems as theirs
from and_or import Action, Graph, InputError, UnsupportedError, Variable, lifted, validate
from and_or.sim import World, replay
from and_or.streams import Function, Miss, SamplerError, Stream, StreamProblem, load_streams, solve
from and_or.translators import load_domain, parse_domain, parse_problem, to_pddl
from outside import data, require_planner

ALGORITHMS = ["lazy", "incremental"]
LINE = parse_domain("""(define (domain line) (:requirements :adl :action-costs)
  (:predicates (at ?x) (point ?x) (step ?x ?y) (safe ?x) (far ?x))
  (:functions (toll ?x) (total-cost))
  (:action go :parameters (?x ?y) :precondition (and (at ?x) (step ?x ?y) (safe ?y))
    :effect (and (at ?y) (not (at ?x)) (increase (total-cost) (toll ?y)))))""")


def line(step=lambda x: [(x + 1,), (x + 2,)], safe=lambda x: x != 2, end=5, **fields):
    one = {"inputs": "?x", "domain": "(point ?x)"}
    streams = [
        Stream("next", step, **one, outputs="?y", certified="(step ?x ?y) (point ?y)", **fields),
        Stream("check", safe, **one, certified="(safe ?x)"),
        Stream("arrive", lambda x: x == end, **one, certified="(far ?x)"),
        Function("toll", lambda x: x / 4, **one),
    ]
    goal = "exists", ["?x"], ("and", ("at", "?x"), ("far", "?x"))
    return StreamProblem(LINE, streams, [("at", 0), ("point", 0)], goal)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_both_algorithms_find_a_plan_exactly_when_there_is_one(algorithm):
    solvable = 0
    for seed in range(40):
        random = Random(seed)
        edges = [pair for pair in permutations(range(6), 2) if random.random() < 0.3]
        unsafe, reached = {x for x in range(1, 5) if random.random() < 0.3}, [0]
        for x in reached:
            reached += [b for a, b in edges if a == x and b not in unsafe and b not in reached]
        problem = line(
            lambda x, e=edges: [(b,) for a, b in e if a == x], lambda x, u=unsafe: x not in u
        )
        result = solve(problem, algorithm=algorithm)
        assert result.status == ("solved" if 5 in reached else "gave-up")
        assert all((x, y) in edges and y not in unsafe for _, x, y in result.steps)
        if result.plan:
            solvable += 1
            assert (result.steps[-1][2], result.cost) == (5, sum(s[2] for s in result.steps) / 4)
    assert 10 < solvable < 35


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_pddlstreams_examples(algorithm):
    result = solve(theirs.discrete(data("pddlstream/discrete_tamp"), 3), algorithm=algorithm)
    cells = {f"block{n}": (n, 0) for n in range(3)}
    for _, block, cell, _ in (step for step in result.steps if step[0] == "place"):
        assert cell not in cells.values()
        cells[block] = cell
    assert cells["block0"] == (1, 0)
    result = solve(theirs.motion(data("pddlstream/motion")), algorithm=algorithm)
    assert len(result.steps) > 1 and all(theirs.is_clear(*step[1:]) for step in result.steps)
    assert result.steps[-1][2][0] >= 0.8
    scene = theirs.kuka_scene(1)
    with World(scene) as world:
        result = solve(theirs.kuka(data("pddlstream/pybullet/kuka"), world, 1), algorithm=algorithm)
    assert replay(scene, theirs.kuka_motions(result.steps)).cost >= 3


def test_the_lazy_algorithm_samples_nothing_for_bystanders():
    scene = theirs.kuka_scene(0, distractors=10)
    with World(scene) as world:
        result = solve(theirs.kuka(data("pddlstream/pybullet/kuka"), world, 0))
    assert replay(scene, theirs.kuka_motions(result.steps))
    assert result.report.streams["inverse-kinematics"].calls < 30


@pytest.mark.filterwarnings("ignore::and_or.AndOrWarning")
def test_all_their_stream_files_read():
    files = sorted(data("pddlstream").rglob("stream.pddl"))
    for file in files:
        names = re.findall(r"^\s*\(:(?:stream|function)\s+\(?([\w-]+)", file.read_text(), re.M)
        streams = load_streams(file, dict.fromkeys(names, lambda *_, **__: None))
        assert [stream.name for stream in streams if stream.sampler] == names
        StreamProblem(load_domain(file.with_name("domain.pddl")), streams)
    assert len(files) == 7


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_stream_with_fluents_sees_the_state_and_the_planner_changes_it(algorithm):
    folder = data("pddlstream/advanced/fluent")
    samplers = {
        "sample-pickable": lambda b, fluents: [(b + "-way",)] * (b == "b2" or len(fluents) == 1),
        "test-cleanable": lambda b, fluents: ("OnTable", b) not in fluents,
    }
    init = [(name, block) for name in ("Block", "OnTable") for block in ("b1", "b2")]
    result = solve(theirs.problem(folder, samplers, init, ("Cooked", "b1")), algorithm=algorithm)
    assert result.steps[:2] == (("pick", "b2", "b2-way"), ("pick", "b1", "b1-way"))


def test_the_certified_problem_is_plain_pddl_and_an_external_planner_can_serve(tmp_path):
    require_planner("fast-downward")
    result = solve(line(end=3), planner="fast-downward")
    assert [step[2] for step in result.steps] == [1, 3]
    export = to_pddl(result.problem)
    again = lifted.solve(parse_problem(export.domain, export.problem))
    assert len(again.plan.actions) == 2


def test_the_same_seed_gives_the_same_plan():
    def step(x, random):
        while True:
            yield (x + random.choice([0.5, 1, 1.5, 2]),)

    plans = [solve(line(step, end=3), seed=seed).steps for seed in (1, *range(1, 10))]
    assert plans[0] == plans[1] and len(set(plans)) > 1


def test_it_ends_by_its_deadline_and_says_what_blocked():
    result = solve(line(lambda x: (Miss("a ditch") for _ in count())), timeout=0.3)
    assert (result.status, result.plan) == ("timeout", None)
    assert "next for 0: a ditch" in str(result.report)
    assert result.report.streams["next"].successes == 0 < result.report.streams["next"].calls
    limited = solve(line(lambda x: (None for _ in count()), limit=5))
    assert (limited.status, limited.report.streams["next"].calls) == ("gave-up", 5)


def test_tests_alone_can_prove_that_there_is_no_plan():
    problem = line()
    init = [("at", 0), ("step", 0, 2), ("step", 2, 5), *(("point", x) for x in (0, 2, 5))]
    assert solve(replace(problem, streams=problem.streams[1:], init=init)).status == "unsolvable"


def test_a_sampler_that_raises_is_named_with_its_line():
    def step(x):
        yield (1 / x,)

    with pytest.raises(SamplerError, match="'next' raised ZeroDivisionError") as caught:
        solve(line(step))
    assert (caught.value.file, caught.value.line) == (__file__, step.__code__.co_firstlineno + 1)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    with pytest.raises(InputError, match=r"gave 1; yield a tuple of 1"):
        solve(line(lambda x: [1]))


def test_a_hierarchy_with_types():
    problem = parse_problem(
        """(define (domain d) (:requirements :typing :hierarchy) (:types cup grip)
          (:predicates (cup ?c - cup) (grips ?c - cup ?g - grip) (firm ?g - grip))
          (:task lift :parameters (?c - cup)) (:action take :parameters (?c - cup ?g - grip))
          (:method m :parameters (?c - cup ?g - grip) :task (lift ?c)
            :precondition (and (grips ?c ?g) (firm ?g)) :subtasks (take ?c ?g)))""",
        "(define (problem p) (:domain d) (:objects mug - cup)"
        " (:htn :subtasks (lift mug)) (:init (cup mug)))",
    )
    streams = [
        Stream(
            "grip",
            lambda size: zip(count(size)),
            inputs="?c",
            domain="(cup ?c)",
            outputs="?g",
            certified="(grips ?c ?g) (any ?g)",
        ),
        Stream("test", lambda g: g > 16, inputs="?g", domain="(any ?g)", certified="(firm ?g)"),
    ]
    assert solve(StreamProblem(problem, streams, values={"mug": 10})).steps == (("take", 10, 17),)


def fetching(reachable):
    grip, conf = Variable("g", "g"), Variable("q", "q")
    graph = Graph("done")
    for arm, cost in ("left", 1), ("right", 2):
        actions = [Action("grasp", ["cup", grip]), Action("ik", [arm, grip, conf])]
        graph.add_arc("held", ["cup"], name=arm, cost=cost, actions=actions)
    graph.add_arc("done", ["held"], actions=[Action("lift", ["cup", conf])])
    streams = [
        Stream(
            "grasp",
            lambda o: zip(range(3)),
            inputs="?o",
            domain="(thing ?o)",
            outputs="?g",
            certified="(grip ?o ?g) (any ?g)",
        ),
        Stream(
            "ik",
            lambda arm, g: [((arm, g),)] * ((arm, g) in reachable),
            inputs="?a ?g",
            domain="(arm ?a) (any ?g)",
            outputs="?q",
            certified="(kin ?a ?g ?q)",
        ),
    ]
    return StreamProblem(graph, streams, [("thing", "cup"), ("arm", "left"), ("arm", "right")])


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_graph_takes_the_cheapest_arc_whose_streams_succeed(algorithm):
    for reachable, cost in ([("left", 0), ("right", 0)], 1), ([("right", 2)], 2):
        problem = fetching(reachable)
        result = solve(problem, algorithm=algorithm)
        assert result.cost == validate(problem.model, result.plan).cost == cost
        assert result.steps[-1] == ("lift", "cup", reachable[0])
    failed = solve(fetching([]), algorithm=algorithm)
    assert failed.status == "gave-up" and str(failed.report.blocked[0]).startswith("ik for ")


@pytest.mark.parametrize(
    ("section", "kind", "message"),
    [
        ("(:predicate (P ?x) (Q ?x))", UnsupportedError, "procedural predicates"),
        ("(:optimizer gurobi)", UnsupportedError, "optimizers"),
        ("(:stream s :inputs (?x - t))", UnsupportedError, "types in streams"),
        ("(:stream s :domain (or (a) (b)))", UnsupportedError, "streams with `or`"),
        ("(:stream s :imputs (?x))", InputError, "did you mean ':inputs'"),
        ("(:stream s :inputs () :inp ())", InputError, "exactly one value"),
        ("(:stream s :inputs (?x))", InputError, r"says nothing of \?x"),
        ("(:stream s :certified (P ?x))", InputError, r"\?x is no input or output"),
        ("(:stream t)", InputError, "no sampler for 't'"),
        ("(:stream s) (:stream S)", InputError, "declared twice"),
    ],
)
def test_bad_stream_files(section, kind, message, tmp_path):
    (tmp_path / "stream.pddl").write_text(f"(define (stream x)\n{section})")
    with pytest.raises(kind, match=f"stream.pddl:2: .*{message}"):
        load_streams(tmp_path / "stream.pddl", {"s": print})


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"init": [("pont", 0)]}, "did you mean 'point'"),
        ({"init": [("at", 0, 1)]}, "at takes 1 values, not 2"),
        ({"goal": ("at", "?x")}, r"\?x"),
        ({"streams": [Stream("s", print, inputs="?x", domain="(at ?x)")]}, "changes in a plan"),
    ],
)
def test_bad_problems(fields, message):
    with pytest.raises(InputError, match=message):
        solve(replace(line(), **fields))


@pytest.mark.parametrize("planner", ["native", "pyperplan"])
def test_names_that_collide_in_pddl_stay_distinct(planner):
    names = ["start", "Leg", "leg", "a b", "a_b", "and", "1st", "y1", "#x", "螺丝"]
    after = dict(pairwise(names))
    problem = line(lambda x: [(after[x],)] if x in after else [], lambda x: True, names[-1])
    streams = [*problem.streams[:3], replace(problem.streams[3], sampler=len)]
    init = [("at", "start"), ("point", "start")]
    result = solve(
        replace(problem, streams=streams, init=init), algorithm="incremental", planner=planner
    )
    assert [step[2] for step in result.steps] == names[1:]
    assert parse_problem(*attrgetter("domain", "problem")(to_pddl(result.problem)))


def tiny(action, streams, goal=("done",), types=""):
    """With the items a and b. `go` has the action's parameters and precondition, and is done."""
    kind = " - thing" * bool(types)
    domain = parse_domain(f"""(define (domain d) {types}
      (:predicates (item ?o) (odd ?o{kind}) (num ?x) (on ?o) (done))
      (:action put :parameters (?o) :precondition (item ?o) :effect (on ?o))
      (:action go {action} :effect (done)))""")
    return StreamProblem(domain, streams, [("item", "a"), ("item", "b")], goal)


def odd(test, on="item", certified="(odd ?o)", **fields):
    return Stream("odd", test, inputs="?o", domain=f"({on} ?o)", certified=certified, **fields)


NUMBERS = Stream("numbers", lambda: zip(count()), outputs="?x", certified="(num ?x)")
NOT_ODD = ":parameters (?o) :precondition (and ({} ?o) (not (odd ?o)))"
IS_ODD = ":parameters (?o) :precondition (odd ?o)"


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("problem", "steps"),
    [
        (tiny(NOT_ODD.format("item"), [odd(lambda o: o == "a")]), [("go", "b")]),
        (tiny(NOT_ODD.format("item"), [odd(bool, certified="(odd ?o) (seen ?o)")]), None),
        (tiny(NOT_ODD.format("num"), [NUMBERS, odd(lambda x: x != 3, "num")]), [("go", 3)]),
        (tiny(IS_ODD, [odd(lambda o: o == "b")], types="(:types thing)"), [("go", "b")]),
        (
            tiny(
                ":parameters (?x ?y) :precondition (and (num ?x) (num ?y) (not (= ?x ?y)))",
                [NUMBERS],
            ),
            [("go", 0, 1)],
        ),
        (
            tiny(
                IS_ODD,
                [odd(lambda o, fluents: fluents == [("on", "b")] and o == "a", fluents="on")],
            ),
            [("put", "b"), ("go", "a")],
        ),
    ],
    ids=["negated", "negated, all hold", "negated sample", "typed", "two samples", "a fact helps"],
)
def test_what_optimism_must_not_get_wrong(problem, steps, algorithm):
    result = solve(problem, algorithm=algorithm, timeout=20)
    assert (result.status, list(result.steps)) == ("solved" if steps else "unsolvable", steps or [])


def test_in_a_graph_each_stream_must_itself_succeed():
    graph = Graph("done")
    calls = [Action("find", [thing, Variable("x", "x")]) for thing in ("cup", "mug")]
    graph.add_arc("done", cost=1, actions=calls)
    graph.add_arc("done", cost=2, actions=[Action("check", ["mug"])])
    graph.add_arc("done", cost=3, actions=[Action("check", ["cup"])])
    given = {"inputs": "?o", "domain": "(thing ?o)"}
    streams = [
        Stream(
            "find", lambda o: [(1,)] * (o == "cup"), **given, outputs="?x", certified="(any ?x)"
        ),
        Stream("check", lambda o: o == "cup", **given),
    ]
    assert solve(StreamProblem(graph, streams, [("thing", "cup"), ("thing", "mug")])).cost == 3
