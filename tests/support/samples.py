"""Graphs and problems that are small enough to solve by eye."""

from dataclasses import replace

from and_or import Action, Graph, Variable
from and_or.online import Cell, Knowledge
from and_or.translators import parse_problem


def bike(sharing="consume"):
    """Both wheels can use the one stand. Consume: 9, reuse: 6, repeat: 8."""
    graph = Graph("bike", sharing=sharing)
    graph.add_node("stand", cost=2)
    graph.add_arc("bike", ["front", "rear"], 1, name="join")
    graph.add_arc("front", ["stand"], 1, name="front_on_stand")
    graph.add_arc("rear", ["stand"], 2, name="rear_on_stand")
    graph.add_arc("rear", ["floor"], 5, name="rear_on_floor")
    return graph


def diamond(sharing="consume"):
    """Consume: no solution, reuse: 8, repeat: 13."""
    graph = Graph("top", sharing=sharing)
    graph.add_node("base", cost=5)
    graph.add_arc("top", ["left", "right"], 1, name="join")
    graph.add_arc("left", ["base"], 1, name="go_left")
    graph.add_arc("right", ["base"], 1, name="go_right")
    return graph


def tea():
    """Costs 4.5: the sub-graph 1.5, the arc's action 2, the bag 1."""
    boil = Graph("hot", name="boil")
    boil.add_arc("hot", ["cold"], "1.5", name="kettle")
    boil.add_arc("hot", ["cold"], 4, name="pan")
    graph = Graph("tea")
    graph.add_node("bag", 1)
    graph.add_arc("water", ["tap"], 99, name="heat", subgraph=boil)
    pour = Action("pour", ["cup"], by={"robot": 2, "left+right": 3})
    graph.add_arc("tea", ["water", "bag"], name="brew", actions=[pour])
    return graph


def nested(depth, mentions=1):
    """Each level costs `mentions` times the one inside it; the innermost costs 1."""
    graph = Graph("done", name="level0")
    graph.add_arc("done", ["part"], 1)
    for level in range(1, depth + 1):
        inner, graph = graph, Graph(f"s{mentions}", name=f"level{level}")
        for index in range(mentions):
            graph.add_arc(f"s{index + 1}", [f"s{index}"], subgraph=inner)
    return graph


def doubling(depth, sharing):
    """Each node needs the one below twice. Repeat: 2^depth; reuse: 1."""
    graph = Graph(f"n{depth}", sharing=sharing)
    graph.add_node("n0", 1)
    for level in range(depth):
        graph.add_arc(f"n{level + 1}", [f"n{level}"] * 2)
    return graph


AWKWARD_NAMES = [
    *["no", "on", "1", "010", "1e3", "null", "~", "Leg", "leg", "a b", "a_b", "and", "1st", "at"],
    *[
        "object",
        "ready",
        "café",
        "cafe",
        "螺丝",
        "🙂",
        "a:b",
        "a: b",
        "#x",
        "(x)",
        '"q"',
        "\\",
        ";",
    ],
    *["-", "?x", "$x", " pad ", ":by", "no\u00a0break", "x" * 1500, "x" * 1501, "cos", "E", "<<"],
]


def awkward():
    """Every awkward name as a node, an arc, an action and an argument. Costs their number."""
    graph = Graph("define", name="domain")
    graph.add_arc("define", AWKWARD_NAMES, name="problem")
    for name in AWKWARD_NAMES:
        action = Action(name, [name], by={"Ann Lee": 0, "ann lee+1": 1})
        graph.add_arc(name, [f"{name}!"], 1, name=name, actions=[action])
    return graph


COURIER = """
(define (domain Courier)
  (:types Place Parcel)
  (:predicates (Road ?a ?b - Place) (At ?p - Place)
    (Lies ?x - Parcel ?p - Place) (Held ?x - Parcel))
  (:functions (total-cost) (Length ?a ?b - Place))
  (:task Deliver :parameters (?x - Parcel ?to - Place))
  (:task Reach :parameters (?to - Place))
  (:method Carry :parameters (?x - Parcel ?from ?to - Place) :task (Deliver ?x ?to)
    :precondition (Lies ?x ?from)
    :ordered-subtasks (and (Reach ?from) (Load ?x ?from) (Reach ?to) (Unload ?x ?to)))
  (:method Stay :parameters (?to - Place) :task (Reach ?to) :precondition (At ?to))
  (:method Via :parameters (?before ?to - Place) :task (Reach ?to)
    :ordered-subtasks (and (Reach ?before) (Drive ?before ?to)))
  (:action Drive :parameters (?a ?b - Place) :precondition (and (At ?a) (Road ?a ?b))
    :effect (and (not (At ?a)) (At ?b) (increase (total-cost) (Length ?a ?b))))
  (:action Load :parameters (?x - Parcel ?p - Place)
    :precondition (and (At ?p) (Lies ?x ?p) (not (Held ?x)))
    :effect (and (not (Lies ?x ?p)) (Held ?x) (increase (total-cost) 0.5)))
  (:action Unload :parameters (?x - Parcel ?p - Place) :precondition (and (At ?p) (Held ?x))
    :effect (and (Lies ?x ?p) (not (Held ?x)))))
"""
ERRAND = """
(define (problem Errand) (:domain Courier)
  (:objects A B C D - Place Box - Parcel)
  (:htn :ordered-subtasks (Deliver Box D))
  (:init (At A) (Lies Box A) (Road A B) (Road B C) (Road C D)
    (= (Length A B) 1) (= (Length B C) 2) (= (Length C D) 3))
  (:goal (Lies Box D))
  (:metric minimize (total-cost)))
"""
ERRAND_PLAN = """==>
0 Load Box A
1 Drive A B
2 Drive B C
3 Drive C D
4 Unload Box D
root 5
5 Deliver Box D -> Carry 6 0 7 4
6 Reach A -> Stay
7 Reach D -> Via 8 3
8 Reach C -> Via 9 2
9 Reach B -> Via 10 1
10 Reach A -> Stay
<==
"""


def errand():
    """Its one plan costs 6.5, and has three recursive calls open at once."""
    return parse_problem(COURIER, ERRAND)


def flat_errand():
    """The same without the hierarchy."""
    problem = errand()
    return replace(problem, network=None, domain=replace(problem.domain, tasks={}, methods={}))


def detour():
    """The first method takes one action and costs 9. Two actions cost 2."""
    return parse_problem(
        """(define (domain d) (:task go) (:method fly :task (go) :subtasks (jet))
        (:method walk :task (go) :ordered-subtasks (and (step) (step)))
        (:action jet :effect (increase (total-cost) 9))
        (:action step :effect (increase (total-cost) 1)))""",
        "(define (problem p) (:domain d) (:htn :subtasks (go)) (:metric minimize (total-cost)))",
    )


def counter(bits, hierarchical):
    """Unsolvable, but only a search of 2^bits states shows it: the parity never changes."""
    hierarchy = """(:task play) (:method stop :task (play))
      (:method more :parameters (?a ?b) :task (play) :ordered-subtasks (and (flip ?a ?b) (play)))"""
    flips = " ".join(
        f"(when (on {x}) (not (on {x}))) (when (not (on {x})) (on {x}))" for x in ("?a", "?b")
    )
    names = [f"b{number}" for number in range(bits)]
    return (
        f"""(define (domain d) (:predicates (on ?x)) {hierarchy * hierarchical}
        (:action flip :parameters (?a ?b) :precondition (not (= ?a ?b)) :effect (and {flips})))""",
        f"""(define (problem p) (:domain d) (:objects {" ".join(names)})
        {"(:htn :subtasks (play))" * hierarchical}
        (:goal (and (on b0) {" ".join(f"(not (on {name}))" for name in names[1:])})))""",
    )


def cart(*wheels):
    """Two wheels are to be mounted. The robot is cheaper, but reaches only the one called near."""

    graph, known = Graph("two_wheels", name="cart"), Knowledge(exclusive="wheel")
    mount = Action("mount", [Variable("wheel", "wheel")], by={"robot": 1, "human": 5})
    graph.add_arc("one_wheel", ["frame"], actions=[mount])
    graph.add_arc("two_wheels", ["one_wheel"], actions=[mount])
    for name in wheels:
        reach = ["robot", "human"] if name == "near" else ["human"]
        known.add(name, "wheel", {"reachable_by": reach})
    return Cell.of(graph, knowledge=known)
