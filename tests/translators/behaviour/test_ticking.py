"""Trees are ticked in py_trees, and what they do is judged by the rules of the manual alone."""

import os
import sys
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
from py_trees.common import Status

from and_or import Action, AndOrWarning, Graph, InputError, LimitError, UnsupportedError, Variable
from and_or.domains import example, example_cell
from and_or.online import Cell, Knowledge
from and_or.translators import to_py_trees
from random_cells import job_bindings, may, optimum, random_cell, solutions
from random_graphs import RULES, random_graph

SEEDS = range(int(os.environ.get("TREE_SEEDS", 60)))
lossy = pytest.mark.filterwarnings("ignore:.*behaviour tree:and_or.AndOrWarning")


class Crew:
    """Takes some ticks for each action, and sees that nobody does two at once."""

    def __init__(self, model, seed=None):
        self.random = Random(seed) if seed is not None else None
        self.root = to_py_trees(model, self.act, halt=lambda work: self.busy.pop(id(work)))

    def run(self, fails=lambda work: False):
        self.fails, self.done, self.busy, self.most = fails, [], {}, 0
        self.root.tick_once()
        while self.root.status is Status.RUNNING:
            self.root.tick_once()
        assert not self.busy
        return self.root.status is Status.SUCCESS

    def act(self, work):
        if self.random and id(work) not in self.busy:
            assert not any(set(work.team) & set(other.team) for other in self.busy.values())
            self.busy[id(work)] = work
            self.most = max(self.most, len(self.busy))
            return "running"
        if self.random and self.random.random() < 0.3:
            return Status.RUNNING
        self.busy.pop(id(work), None)
        if self.fails(work):
            return "failure"
        self.done.append(work)
        return True

    @property
    def said(self):
        return list(map(str, self.done))


def marked(graph, prefix, copies=None):
    """Each action gets a name of its own, and each arc an action, so that a run tells its plan."""
    copies = {} if copies is None else copies
    if id(graph) not in copies:
        new = copies[id(graph)] = Graph(graph.root, name=graph.name, sharing=graph.sharing)

        def renamed(step, actions):
            names = (f"{prefix}-{graph.name}-{step}-{n}" for n in range(len(actions)))
            return [Action(n, a.args, by=a.options) for n, a in zip(names, actions, strict=True)]

        for node in graph.nodes.values():
            new.add_node(node.name, node.cost, actions=renamed(node.name, node.actions))
        for arc in graph.arcs.values():
            inner = arc.subgraph and marked(arc.subgraph, prefix, copies)
            work = renamed(arc.name, arc.actions or [Action("mark")])
            new.add_arc(
                arc.parent, arc.children, arc.cost, name=arc.name, actions=work, subgraph=inner
            )
    return copies[id(graph)]


def marked_cell(seed):
    cell = random_cell(seed)
    graphs = {name: marked(graph, "a") for name, graph in cell.graphs.items()}
    requires = {"*": {"sound": True}} if cell.requires else {}
    return replace(cell, graphs=graphs, end=cell.end and marked(cell.end, "a"), requires=requires)


def plan_costs(cell, done, exactly):
    """The cost of each solution, with objects and teams, that has only actions that were done."""
    stock = Counter((work.action, work.args, work.team) for work in done)
    names = Counter(work.action for work in done)
    for fixed, jobs in solutions(cell):
        wanted = Counter(action.name for job in jobs for action in job.actions)
        if wanted == names if exactly else wanted <= names:
            yield from (fixed + cost for cost in _fitted(cell, jobs, stock, {}, {}, frozenset()))


def _fitted(cell, jobs, stock, named, passing, taken):
    if not jobs:
        yield 0
        return
    job, *rest = jobs
    own, others = named.get(job.copy, {}), passing.get(job.copy, frozenset())
    for binding, new in job_bindings(cell, job, own, others, taken):
        left, cost = stock.copy(), 0
        for action in job.actions:
            parts = (arg if isinstance(arg, tuple) else (arg,) for arg in action.args)
            args = tuple("-".join(str(binding.get(p, p)) for p in arg) for arg in parts)
            able = [o for o in action.options if may(cell, action, o.team, binding)]
            if not (option := next((o for o in able if left[action.name, args, o.team]), None)):
                break
            left[action.name, args, option.team] -= 1
            cost += Fraction(option.cost)
        else:
            kept = {v: name for v, name in new.items() if v.name != v.type}
            spent = set(new.values())
            now = {job.copy: own | kept}, {job.copy: others | (spent - set(kept.values()))}
            later = _fitted(cell, rest, left, named | now[0], passing | now[1], taken | spent)
            yield from (cost + more for more in later)


def judge_runs(model, cell, seed):
    if (best := optimum(cell)) is None:
        with pytest.raises(UnsupportedError, match="there is no plan"):
            Crew(model)
        return
    crew, random = Crew(model, seed), Random(seed)
    assert crew.run()
    assert best in plan_costs(cell, crew.done, exactly=True)
    names = sorted({work.action for work in crew.done})
    for name in random.sample(names, min(3, len(names))):
        if crew.run(lambda work, name=name: work.action == name):
            assert next(plan_costs(cell, crew.done, exactly=False), None) is not None
    if crew.run(lambda _: random.random() < 0.2):
        assert next(plan_costs(cell, crew.done, exactly=False), None) is not None


@lossy
@pytest.mark.parametrize("rule", [*RULES, None])
def test_random_graphs_are_carried_out_at_their_optimum(rule):
    for seed in SEEDS:
        graph = marked(random_graph(seed, rule, depth=1, most=4), "a")
        judge_runs(graph, Cell.of(graph), seed)


@lossy
def test_random_cells_are_carried_out_at_their_optimum():
    for seed in SEEDS:
        judge_runs(cell := marked_cell(seed), cell, seed)


def replay(graph, done):
    """Carry the finished arcs out, in their order, on the things that there are."""
    there, made = Counter(), Counter()
    for arc in (graph.arcs[work.action.split("-")[2]] for work in done):
        for child in arc.children:
            if not graph.arcs_of(child) and (graph.sharing == "repeat" or not made[child]):
                there[child] += 1
                made[child] += 1
            assert there[child], f"{arc.name} lacks {child}"
            there[child] -= graph.sharing != "reuse"
        assert graph.sharing == "repeat" or not made[arc.parent], f"{arc.parent} is made again"
        there[arc.parent] += 1
        made[arc.parent] += 1
    return there[graph.root] > 0


@lossy
@pytest.mark.parametrize("rule", RULES)
def test_whatever_fails_each_arc_has_its_children_and_nothing_is_made_again(rule):
    saved = 0
    for seed in SEEDS:
        graph, random = marked(random_graph(seed, rule, actions=False, depth=0), "a"), Random(seed)
        if optimum(Cell.of(graph)) is None:
            continue
        crew = Crew(graph, seed)
        assert crew.run() and replay(graph, crew.done)
        for name in [work.action for work in crew.done]:
            succeeded = crew.run(lambda work, name=name: work.action == name)
            assert succeeded == replay(graph, crew.done)
            saved += succeeded
        for _ in range(5):
            assert crew.run(lambda _, r=random: r.random() < 0.3) == replay(graph, crew.done)
    assert saved > len(SEEDS) / 4


@lossy
def test_under_reuse_a_failure_is_survived_whenever_a_solution_does_without_that_arc():
    for seed in SEEDS:
        graph = marked(random_graph(seed, "reuse", actions=False, depth=0), "a")
        ways = [{job.actions[0].name for job in jobs} for _, jobs in solutions(Cell.of(graph))]
        if ways and not any(c <= a.parent for a in graph.arcs.values() for c in a.children):
            (crew := Crew(graph)).run()
            for name in [work.action for work in crew.done]:
                survives = crew.run(lambda work, name=name: work.action == name)
                assert survives == any(name not in way for way in ways), (seed, name)


@lossy
@pytest.mark.parametrize("rule", RULES)
def test_an_arc_with_the_same_children_always_stands_in(rule):
    for seed in SEEDS:
        graph = random_graph(seed, rule, actions=False, depth=0, most=5)
        if optimum(Cell.of(graph)) is None:
            continue
        for arc in list(graph.arcs.values()):
            graph.add_arc(arc.parent, arc.children, arc.cost + 1, name=f"{arc.name}twin")
        (crew := Crew(graph := marked(graph, "a"))).run()
        for name in [work.action for work in crew.done]:
            assert crew.run(lambda work, name=name: work.action == name), (seed, name)
            assert replay(graph, crew.done)


def test_teams_and_then_arcs_are_tried_cheapest_first_and_finished_work_stays():
    crew = Crew(example("table", size=2))
    assert crew.run(lambda work: str(work) == "screw leg2 by left_arm")
    assert crew.said[3:5] == ["fetch leg2 by left_arm", "screw leg2 by right_arm"]
    assert crew.run(lambda work: work.args == ("leg2",) and work.team != ("human",))
    assert crew.said == [
        "place plate by left_arm+right_arm",
        "fetch leg1 by left_arm",
        "screw leg1 by left_arm",
        "fetch leg2 by human",
        "screw leg2 by human",
        "turn_over table by human",
    ]
    assert not crew.run(lambda work: work.action == "place")


@pytest.mark.parametrize("rule", RULES)
def test_a_long_chain_gives_a_tree_in_proportion(rule):
    def size(legs):
        root = to_py_trees(example("table", size=legs), lambda _: True, sharing=rule)
        return sum(1 for _ in root.iterate())

    assert size(100) < 11 * size(10)


def test_a_ladder_of_choices_is_cut_short_with_a_warning():
    graph = Graph("n60")
    for rung in range(60, 1, -1):
        graph.add_arc(f"n{rung}", [f"n{rung - 1}"], 1)
        graph.add_arc(f"n{rung}", [f"m{rung - 1}"], 2)
        graph.add_arc(f"m{rung}", [f"n{rung - 1}"], 2)
        graph.add_arc(f"m{rung}", [f"m{rung - 1}"], 1)
    with pytest.warns(AndOrWarning, match="only some of the alternatives"):
        crew = Crew(graph)
    assert crew.run() and len(crew.done) == 59


@pytest.mark.parametrize(("second", "most"), [("right", 2), ("left", 1), (["right", "left"], 1)])
def test_work_is_parallel_unless_it_may_need_the_same_agent(second, most):
    graph = Graph("both")
    graph.add_arc("both", ["a", "b"])
    graph.add_arc("a", actions=[Action("wash", by="left")])
    graph.add_arc("b", actions=[Action("dry", by=second)])
    crew = Crew(graph, seed=0)
    assert crew.run() and crew.most == most


def test_the_cheapest_arc_yields_to_the_optimum_and_the_warning_names_it():
    graph = Graph("bike")
    graph.add_arc("bike", ["front", "rear"], 1, name="join")
    graph.add_arc("front", ["stand"], 1, name="front_on_stand")
    graph.add_arc("rear", ["stand"], 1, name="rear_on_stand")
    graph.add_arc("rear", ["floor"], 7, name="rear_on_floor")
    with pytest.warns(AndOrWarning, match="lacks the arc 'rear_on_stand'"):
        crew = Crew(graph)
    assert crew.run()
    assert [work.args[1] for work in crew.done] == ["front_on_stand", "rear_on_floor", "join"]


def test_an_alternative_keeps_the_object_of_the_step_that_failed():
    crew = Crew(example_cell("first-order-table", size=4))
    assert crew.run()
    legs = [work.args[0] for work in crew.done if work.action == "screw"]
    assert crew.run(lambda work: work.args == (legs[1],) and work.team != ("human",))
    assert [work.args[0] for work in crew.done if work.action == "screw"] == legs
    assert f"screw {legs[1]} by human" in crew.said


def test_an_exclusive_object_that_a_finished_step_has_is_not_bound_again():
    graph, wheel = Graph("cart"), [Variable("wheel", "wheel")]
    graph.add_arc("half", actions=[Action("mount", wheel, cost=1)])
    graph.add_arc("cart", ["half"], actions=[Action("test")])
    graph.add_arc("cart", actions=[Action("weld", wheel, cost=5)])
    known = Knowledge(exclusive=["wheel"])
    known.add("only", "wheel")
    crew = Crew(Cell({"cart": graph}, knowledge=known))
    assert crew.run(lambda work: work.action == "mount") and crew.said == ["weld only"]
    assert not crew.run(lambda work: work.action == "test")


def wheels(steps, reach, variable="wheel", exclusive=True, parts=1):
    """A chain of steps, each a list of actions, which a robot does for 1 and a human for 5."""
    graph, known = Graph(f"n{len(steps)}"), Knowledge(exclusive=["wheel"] * exclusive)
    for number, names in enumerate(steps):
        args, by = [Variable(variable, "wheel")], {"robot": 1, "human": 5}
        actions = [Action(name, args, by=by) for name in names]
        graph.add_arc(f"n{number + 1}", [f"n{number}"], actions=actions)
    for name, agents in reach.items():
        known.add(name, "wheel", {"reachable_by": agents.split()})
    return Cell({"cart": graph}, knowledge=known, parts=parts)


def by_robot(work):
    return work.team == ("robot",)


@pytest.mark.parametrize(
    ("steps", "variable"),
    [([["mount"]], "wheel"), ([["pick", "mount"]], "wheel"), ([["pick"], ["mount"]], "w")],
)
def test_a_team_that_needs_another_object_stands_in(steps, variable):
    crew = Crew(wheels(steps, {"near": "robot", "far": "human"}, variable))
    names = [name for step in steps for name in step]
    assert crew.run() and crew.said == [f"{name} near by robot" for name in names]
    assert crew.run(by_robot) and crew.said == [f"{name} far by human" for name in names]


@pytest.mark.parametrize("exclusive", [True, False])
def test_a_named_variable_keeps_the_object_of_a_finished_step(exclusive):
    crew = Crew(wheels([["pick"], ["mount"]], {"near": "robot", "far": "human"}, "w", exclusive))
    assert not crew.run(lambda work: by_robot(work) and work.action == "mount")


def test_a_cheap_team_tries_a_spare_before_a_dear_team_is_asked():
    crew = Crew(wheels([["mount"]], dict.fromkeys(["w1", "w2"], "robot human")))
    assert crew.run(lambda work: work.args == ("w1",)) and crew.said == ["mount w2 by robot"]
    assert crew.run(by_robot) and crew.said == ["mount w1 by human"]


@pytest.mark.parametrize(("steps", "parts"), [(2, 1), (1, 2)])
def test_one_spare_serves_whichever_step_fails_but_only_one(steps, parts):
    crew = Crew(
        wheels([["mount"]] * steps, {"a": "robot", "b": "robot", "far": "human"}, parts=parts)
    )
    for name in "ab":
        assert crew.run(lambda work, name=name: work.args == (name,))
        assert "mount far by human" in crew.said
    assert not crew.run(by_robot) and crew.said == ["mount far by human"]


def test_many_spares_do_not_multiply_the_tree():
    def size(count):
        reach = {f"w{number}": "robot human" for number in range(count)}
        return sum(1 for _ in Crew(wheels([["mount"]] * 5, reach)).root.iterate())

    assert size(100) == size(10)


@lossy
def test_when_an_object_or_an_agent_fails_the_binding_rule_holds():
    saved = 0
    for seed in SEEDS:
        if optimum(cell := marked_cell(seed)) is None:
            continue
        (crew := Crew(cell, seed)).run()
        for bad in sorted({word for work in crew.done for word in (*work.args, *work.team)}):
            if crew.run(lambda work, bad=bad: bad in (*work.args, *work.team)):
                assert next(plan_costs(cell, crew.done, exactly=False), None) is not None, seed
                saved += 1
    assert saved > len(SEEDS) / 10


def test_the_warning_names_the_arcs_of_entangled_graphs_once_and_as_the_user_does():
    one, two, wheel = Graph("r"), Graph("q"), [Variable("wheel", "wheel")]
    one.add_arc("x", actions=[Action("make", wheel)])
    one.add_arc("r", ["x"], 1)
    one.add_arc("r", actions=[Action("rush", wheel)], name="quick")
    two.add_arc("q", ["y"], 1)
    two.add_arc("q", actions=[Action("do", wheel)], name="alone")
    known = wheels([["mount"]], {"only": "robot"}).knowledge
    with pytest.warns(AndOrWarning, match="lacks the arcs 'b/alone' and 'a/quick', for"):
        Crew(Cell({"a": one, "b": two}, entangled={"b/y": "a/x"}, knowledge=known))


def test_what_only_a_run_keeps_is_named():
    cell = replace(Cell.of(example("table", size=1)), timeouts={"*": 3}, retries=1)
    with pytest.warns(AndOrWarning, match="not keep the cell's 'timeouts' and 'retries'"):
        Crew(cell)


def test_a_callback_that_answers_nothing_is_told_so():
    with pytest.raises(InputError, match=r"the answer for 'place plate by .*' is None"):
        to_py_trees(example("table", size=1), lambda _: None).tick_once()


def test_a_plan_of_exponential_length_is_refused(monkeypatch):
    monkeypatch.setenv("ANDOR_MAX_TREE", "1000")
    graph = Graph("n40", sharing="repeat")
    for level in range(40, 0, -1):
        graph.add_arc(f"n{level}", [f"n{level - 1}"] * 2, 1)
    with pytest.raises(LimitError, match="ANDOR_MAX_TREE"):
        Crew(graph)


def test_without_py_trees_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "py_trees.behaviour", None)
    monkeypatch.delitem(sys.modules, "and_or.translators.behaviour.behaviours", raising=False)
    with pytest.raises(UnsupportedError, match="pip install py-trees"):
        Crew(example("table", size=1))
