from dataclasses import replace
from decimal import Decimal
from random import Random

import pytest

from and_or import Action, AndOrError, Graph, InputError, Variable, solve
from and_or.cells.model import index_of
from and_or.domains import example, example_cell
from and_or.lifted import And, Atom
from and_or.online import Branch, Cell, Goal, Knowledge, TaskManager, simulate
from and_or.online.manager import context_of
from and_or.planners import solve_with
from and_or.translators import Journal, parse_domain
from and_or.translators.cellfile.writer import cell_text
from and_or.translators.graphfile.writer import json_text
from outside import genova, genova_rows, load_quietly
from random_graphs import RULES, random_graph


def started(model, **options):
    manager = TaskManager(model, **options)
    manager.start()
    return manager


pytestmark = pytest.mark.filterwarnings("ignore:the remaining graph leaves out")


def texts(messages, *kinds):
    return [message.text for message in messages if message.kind in kinds]


def requests(messages):
    return texts(messages, "command", "suggest", "ask")


def confirm(manager):
    return manager.report("done", id=manager.requests[0].id)


def state(manager):
    return (
        (manager.state, manager.mode, manager.spent, manager.cost, manager.time),
        manager.requests,
        json_text(manager.remaining()),
        cell_text(replace(context_of(manager).cell, knowledge=manager.knowledge), "json"),
    )


def darvish():
    """The table of his figure 3.3, with a later step that has a8."""
    graph = Graph("end")
    robot = {"a1", "a3", "a4", "a7"}
    for cost, row in enumerate(["a1 a2 a3 a4", "a1 a2 a5 a4", "a1 a2 a6 a4", "a1 a2 a6 a7"], 1):
        actions = [Action(a, by="robot" if a in robot else "human") for a in row.split()]
        graph.add_arc("next", ["start"], cost, name=f"n{cost}", actions=actions)
    graph.add_arc("end", ["next"], name="later", actions=[Action("a8", by="human")])
    manager = started(graph)
    confirm(manager)
    assert requests(manager.report("done", action="a2")) == ["robot: a3"]
    assert manager.mode == "ambiguous"
    return manager


def test_darvishs_first_sequence_follows_the_best_row():
    manager = darvish()
    assert (requests(confirm(manager)), manager.mode) == (["robot: a4"], "clear")
    assert texts(confirm(manager), "solved") == ["solved n1"]


def test_darvishs_second_sequence_ends_in_the_null_mode():
    manager = darvish()
    said = manager.report("done", action="a8", agent="human")
    assert [message.kind for message in said] == ["cancel", "mode"]
    assert (manager.mode, manager.state, manager.requests) == ("null", "stopped", [])
    assert manager.report("done", action="a6")[0].kind == "refused"
    assert requests(manager.report("resume")) == ["robot: a3"]


def test_darvishs_third_sequence_switches_to_the_cheaper_row_that_fits():
    manager = darvish()
    said = manager.report("done", action="a6", agent="human")
    assert (texts(said, "cancel"), requests(said)) == (["cancel a3 by robot"], ["robot: a4"])
    assert manager.mode == "ambiguous"
    assert texts(confirm(manager), "solved") == ["solved n3"]
    assert (manager.mode, manager.spent) == ("clear", 3)


def test_a_person_takes_over_in_the_middle_of_the_robots_step():
    manager = started(example("table", size=1))
    confirm(manager)
    assert requests(confirm(manager)) == ["left_arm: screw leg1"]
    said = manager.report("done", action="fetch", args=["leg1"], agent="human")
    assert texts(said, "cancel", "suggest") == [
        "cancel screw leg1 by left_arm",
        "human: screw leg1",
    ]
    assert (
        manager.cost == solve(manager.remaining()).cost == Decimal("2.5")
    )  # were the robot to go on
    list(simulate(manager))
    assert (manager.spent, manager.optimal) == (Decimal("7.5"), False)


def test_a_robots_step_goes_on_after_the_persons_work_elsewhere():
    graph = Graph("both")
    graph.add_arc("both", ["a", "b"])
    graph.add_arc("a", ["x"], actions=[Action(name, by="robot") for name in ("reach", "push")])
    graph.add_node("y", cost=2)
    graph.add_arc("b", ["y"], actions=[Action("wipe", by="human")])
    manager = started(graph)
    confirm(manager)
    assert requests(manager.report("done", action="wipe")) == ["robot: push"]
    assert manager.spent == 2


def test_the_screwing_task_switches_when_the_bolt_is_sunk_first():
    assert solve(example("screwing")).cost == 14
    manager = started(example("screwing"))
    said = manager.report("done", action="sink_bolt_on_table")
    assert [m.step for m in said if m.kind == "command"] == [("hold_with_bolt",)]


class Reach:
    """The left arm is slower, and only it reaches leg3. No arm can screw leg4 in."""

    def __init__(self):
        self.trials, self.heard = [], []

    def trial(self, actions, knowledge):
        self.trials.append(actions)
        for work in actions:
            left = work.team == ("left_arm",)
            blocked = (work.args == ("leg3",) and not left) or str(work).startswith("screw leg4")
            yield (
                None if blocked else (2 if left else 1) + len(work.args) * (work.args != ("leg2",))
            )

    def done(self, action, knowledge):
        self.heard.append(action)


def table_cell(legs=4):
    known = Knowledge(exclusive=["leg"])
    for number in range(1, legs + 1):
        known.add(f"leg{number}", "leg")
    return replace(example_cell("first-order-table", size=legs), knowledge=known)


def test_each_binding_and_arm_is_tried_and_the_fastest_taken():
    simulator = Reach()
    manager = started(table_cell(), simulator=simulator)
    simulator.trials.clear()
    assert requests(confirm(manager)) == ["right_arm: fetch leg2"]
    assert len(simulator.trials) == 8  # two arms and four legs, as in Darvish 6.4.4
    simulator.trials.clear()
    confirm(manager), confirm(manager)
    assert len(simulator.trials) == 6
    said = list(simulate(manager))
    assert requests(said)[1:] == [
        "left_arm: fetch leg3",
        "left_arm: screw leg3",
        "right_arm: fetch leg4",
        "right_arm: present leg4",
        "human: screw leg4",
        "human: turn_over table",
    ]
    assert len(texts(said, "failed")) == 2
    assert len(simulator.heard) == 11


def test_the_person_may_take_another_leg():
    manager = started(table_cell(2))
    confirm(manager)
    assert requests(manager.report("done", action="fetch", args=["leg2"])) == ["human: screw leg2"]
    assert requests(confirm(manager)) == ["left_arm: fetch leg1"]
    assert manager.report("done", action="fetch", args=["leg2"])[-1].details["mode"] == "null"


def test_knowledge_rules_out_arms_and_objects():
    said = list(simulate(TaskManager(example_cell("first-order-table", size=2))))
    assert [t for t in requests(said) if "fetch" in t] == [
        "left_arm: fetch leg1",
        "right_arm: fetch leg2",
    ]
    manager = started(example_cell("first-order-balls"))
    assert requests(manager.report("forget", object="ball1")) == ["left_arm: pick ball2"]
    manager.report("know", object="ball3", type="ball", properties={"reachable_by": "right_arm"})
    assert requests(simulate(manager))[1:] == [
        "right_arm: pick ball3",
        "right_arm: place ball3 box2",
    ]


def lone(by, **fields):
    graph = Graph("lifted")
    graph.add_arc("lifted", ["box"], name="lift", actions=[Action("lift", ["box"], by=by)])
    return Cell.of(graph, **fields)


def test_after_a_failure_another_team_then_a_retry_then_the_person_and_then_nobody():
    manager = started(lone(["left", "right"], people=["ann"], retries=1))
    asked = []
    while manager.requests:
        asked.append(manager.requests[0].text)
        said = manager.report("failed", id=manager.requests[0].id)
    assert asked == ["left: lift box", "right: lift box"] * 2 + ["ann: please lift box"]
    assert texts(said, "stuck") == [
        "no solution remains: 'lifted' cannot be made: 'lift', for 'lifted', failed"
    ]
    assert requests(manager.report("branch", name="retry")) == ["left: lift box"]


def test_news_of_other_steps_leaves_a_command_alone():
    manager = started(example("nested-table", size=1))
    manager.report("failed", arc="mount_leg1/human_mounts_leg")
    confirm(manager)
    said = manager.report("failed", arc="robot_presents_leg")
    confirm(manager), confirm(manager)
    said += manager.report("branch", name="retry")
    assert ([message.kind for message in said], manager.cost) == (["failed", "branch"], 1)


def test_a_dearer_team_gives_way_to_a_cheaper_arc():
    graph = Graph("done")
    graph.add_arc("done", [], actions=[Action("lift", by={"robot": 1, "human": 9})])
    graph.add_arc("done", [], actions=[Action("push", by={"robot": 3})])
    assert requests(started(graph).report("failed", id=1)) == ["robot: push"]


def test_a_failed_action_is_tried_on_another_object():
    manager = started(example_cell("first-order-balls"))
    assert requests(manager.report("failed", id=1)) == ["left_arm: pick ball2"]


def test_new_knowledge_brings_back_a_step_that_lacked_it():
    cell = replace(example_cell("first-order-balls", size=1), knowledge=Knowledge(exclusive="ball"))
    manager = TaskManager(cell)
    note, failed, *_ = manager.start()
    assert "the type 'ball' runs out" in note.text
    assert "too few objects of the type" in failed.text
    assert requests(manager.report("know", object="b", type="ball")) == ["left_arm: pick b"]
    manager = started(example_cell("branched-inspection", size=1))
    confirm(manager), confirm(manager)
    said = manager.report("know", object="part1", properties={"verdict": "faulty"})
    assert requests(said) == ["right_arm: is_faulty part1"]


@pytest.mark.parametrize(
    "event", [{"event": "solved", "arc": "swap"}, {"event": "branch", "name": "skip"}]
)
def test_a_planned_arc_has_its_effects_however_it_ends(event):
    assert requests(started(planned_cell()).handle(event)) == ["arm: lift arm b a"]


def test_after_an_error_in_the_simulator_the_journal_still_holds(tmp_path):
    class Broken(Reach):
        def done(self, action, knowledge):
            raise OSError

    with Journal(tmp_path / "j", table_cell()) as journal:
        manager = started(table_cell(), simulator=Broken(), journal=journal)
        with pytest.raises(OSError):
            confirm(manager)
        with pytest.raises(AndOrError, match="from the journal"):
            manager.report("status")
    again = started(table_cell(), journal=Journal(tmp_path / "j", table_cell(), read_only=True))
    assert [request.id for request in again.requests] == [1]


def test_time_outs():
    manager = started(lone(["left", "right"], timeouts={"lift": 5}))
    assert (manager.deadline, manager.report("tick", time=4.9)) == (5, [])
    said = manager.report("tick", time=6)
    assert texts(said, "cancel", "command") == ["cancel lift box by left", "right: lift box"]
    assert manager.deadline == 11
    assert manager.report("done", id=1)[0].text.startswith("request 1 is no longer open")


def test_a_nodes_processes_run_before_it_is_met_and_can_fail():
    graph = Graph("done")
    graph.add_node("held", actions=[Action("hold", by="robot")])
    graph.add_arc("done", ["held"], actions=[Action("screw", by="human")])
    graph.add_arc("done", ["clamp"], cost=5, name="clamped", actions=[Action("screw", by="human")])
    assert requests(simulate(TaskManager(graph))) == ["robot: hold", "human: screw"]
    assert [m.step for m in started(graph).report("failed", id=1) if m.id] == [("clamped",)]


BLOCKS = """(define (domain blocks) (:requirements :typing) (:types block agent)
  (:predicates (clear ?b - block) (on ?a ?b - block) (loose ?b - block))
  (:action lift :parameters (?r - agent ?a ?b - block) :precondition (and (clear ?a) (on ?a ?b))
    :effect (and (not (on ?a ?b)) (clear ?b) (loose ?a)))
  (:action stack :parameters (?a ?b - block) :precondition (and (loose ?a) (clear ?a) (clear ?b))
    :effect (and (not (loose ?a)) (not (clear ?b)) (on ?a ?b))))"""


def planned_cell():
    graph = Graph("again", name="work")
    graph.add_arc("swapped", ["stacked"], cost=1, name="swap")
    graph.add_arc("again", ["swapped"], cost=1, name="back")
    known = Knowledge(facts=["(clear a)", "(loose b)"])
    for name, kind in {"a": "block", "b": "block", "arm": "agent"}.items():
        known.add(name, kind)
    goals = {
        "work/swap": Goal(Atom("on", ("b", "a")), ["(on a b)"], by="human"),
        "work/back": Goal(And((Atom("loose", ("b",)), Atom("clear", ("a",))))),
    }
    return Cell.of(graph, knowledge=known, domain=parse_domain(BLOCKS), goals=goals)


@pytest.mark.parametrize("planner", [None, lambda problem: solve_with(problem, "pyperplan-opt")])
def test_arcs_with_a_goal_are_planned_from_the_facts_so_far(planner):
    manager = TaskManager(planned_cell(), planner=planner)
    assert requests(simulate(manager)) == [
        "arm: lift arm a b",
        "human: stack b a",
        "arm: lift arm b a",
    ]
    assert manager.knowledge.facts == {(p, b) for p in ("clear", "loose") for b in "ab"}
    assert manager.spent == 2


def test_a_goal_without_a_plan_goes_to_the_person():
    manager = started(planned_cell())
    confirm(manager), manager.report("forget", object="arm")
    assert requests(confirm(manager)) == ["human: please solve back"]


def test_teaching_repeating_and_restarting():
    manager = started(example_cell("branched-inspection", size=1, seed=1))
    confirm(manager)
    assert manager.requests[0].details["values"] == {"camera-pose": [0.6, 0, 0.5]}
    said = manager.report("done", action="raise_left_arm")
    assert texts(said, "cancel", "suggest") == [
        "cancel move_to camera-pose by right_arm",
        "human: cuff",
    ]
    for _ in range(8):
        confirm(manager)
    taught = {"camera": {"pose": [1, 2, 3]}}
    said = manager.report("done", id=manager.requests[0].id, set=taught)
    assert texts(said, "merge", "command") == [
        "back in the main graph",
        "right_arm: is_sound part1",
    ]
    said = manager.report("done", action="cuff")  # out of place: an anomaly, which goes back
    assert said[-1].details["values"] == {"camera-pose": [1, 2, 3]}
    assert requests(manager.report("branch", name="restart")) == ["right_arm: grasp part1"]
    list(simulate(manager))
    assert (manager.state, manager.optimal) == ("finished", False)


def test_a_branch_may_merge_at_a_named_node():
    cell = Cell.of(example("table", size=2), branches={"again": Branch("table_2/plate_in_place")})
    manager = started(cell)
    for _ in range(5):
        confirm(manager)
    assert requests(manager.report("branch", name="again")) == ["left_arm: fetch leg1"]


def test_parts_that_come_in():
    manager = started(replace(example_cell("inspection"), parts=0, incoming=True))
    assert manager.state == "waiting"
    assert requests(manager.report("part", name="part2")) == ["mobile_base: drive_to part2"]
    while manager.requests:
        confirm(manager)
    assert manager.state == "waiting"
    assert requests(manager.report("end")) == ["human: check_boxes"]
    assert manager.report("part")[0].kind == "refused"


def test_concurrent_inspection_takes_about_its_longest_branch():
    manager = TaskManager(example_cell("inspection", size=12))
    busy, open_since = {}, {}
    for message in simulate(manager):
        if message.id:
            assert len({agent for r in manager.requests for agent in r.action.team}) == sum(
                len(r.action.team) for r in manager.requests
            )
        now = {request.id: request for request in manager.requests}
        for request in (open_since[key] for key in open_since.keys() - now.keys()):
            busy[request.graph] = (
                busy.get(request.graph, 0) + manager.time - request.details["time"]
            )
        open_since = now
    assert max(busy.values()) < manager.time < 1.12 * max(busy.values())
    assert manager.time < 0.65 * sum(busy.values())


LISTS = [
    *(
        (f"tmp-benchmark/graphs/tmp_benchmark/{x}.txt", f"tmp-benchmark/actions/tmp_benchmarks/{x}")
        for x in ("cubeworld", "hanoi", "kitchen", "nonmonotonic", "sort")
    ),
    ("andor-2018/iros2018/Normal_TableAssembly/TableAssembly.txt", "andor-2018-actions/normal"),
    (
        "andor-2018/iros2018/Hierarchical_TableAssembly/TableAssembly.txt",
        "andor-2018-actions/hierarchical",
    ),
]


@pytest.mark.parametrize(("file", "lists"), LISTS)
def test_published_action_lists_run_action_by_action(file, lists):
    graph = load_quietly(genova(file), actions=genova(lists))
    manager, best = TaskManager(graph), solve(graph)
    done = [(m.action.action, m.action.args) for m in simulate(manager) if m.id and m.action]
    assert done == [(w.action, w.args) for _, step in best.plan.walk() for w in step.actions]
    assert (len(done) > 10, manager.spent, manager.optimal) == (True, best.cost, True)


@pytest.mark.parametrize("row", genova_rows())
def test_simulated_agents_end_at_the_published_cost(row):
    path = genova(row["file"])
    if row["consume"].isdecimal():
        manager = TaskManager(load_quietly(path))
        list(simulate(manager))
        assert (manager.state, manager.spent) == ("finished", int(row["consume"]))


@pytest.mark.parametrize(
    ("event", "reply"),
    [
        ("hello", "is not an event"),
        ({"event": "dnoe"}, "did you mean 'done'"),
        ({"event": "done"}, "lacks 'id' or 'action'"),
        ({"event": "done", "id": 9}, "was never made"),
        ({"event": "done", "id": "1"}, "give a whole number"),
        ({"event": "done", "id": 1, "action": "pick"}, "request 1 is another"),
        ({"event": "done", "id": 1, "args": ["moon"]}, "do not fit"),
        ({"event": "done", "id": 1, "set": {"part1": {"a": 1}, "moon": {}}}, "'moon' is new"),
        ({"event": "done", "action": "fly"}, "no action 'fly'"),
        ({"event": "done", "action": "pick", "agent": "mobile_arm"}, "has no command"),
        ({"event": "done", "action": "pick", "agent": "humna"}, "did you mean 'human'"),
        ({"event": "done", "id": 1, "agnet": "x"}, "did you mean 'agent'"),
        ({"event": "done", "id": 1, "time": float("nan")}, "is not an event"),
        ({"event": "solved", "arc": "lay_out"}, "it needs 'taken', not met yet"),
        ({"event": "solved", "arc": "grasp", "time": 50}, "waits for another graph"),
        ({"event": "met", "node": "shwon"}, "did you mean 'shown'"),
        ({"event": "failed", "action": "drop"}, "nobody was asked"),
        ({"event": "branch", "name": "repeat"}, "no step to repeat"),
        ({"event": "branch", "name": "skip", "graph": "inspect"}, "no step is under way"),
        ({"event": "know", "object": "x", "type": "part", "facts": [3]}, "not a fact"),
        ({"event": "done", "action": "grasp"}, "no robot has a command"),
        ({"event": "done", "action": "pick_up", "args": ["prat1"]}, "did you mean 'part1'"),
        ({"event": "resume"}, "has not stopped"),
        ({"event": "status", "version": 2}, "version 2"),
    ],
)
def test_a_bad_event_gets_a_clear_reply_and_changes_nothing(event, reply):
    manager = started(example_cell("inspection"))
    before = state(manager)
    (message,) = manager.handle(event)
    assert message.kind == "refused"
    assert reply in message.text
    assert state(manager) == before


def any_event(manager, random):
    roll, cell = random.random(), context_of(manager).cell
    offers = [(graph, offer) for graph, own in manager.offers().items() for offer in own]
    if manager.state == "stopped" and roll < 0.8:
        return {"event": "resume"}
    if manager.requests and roll < 0.6:
        return {
            "event": "done" if roll < 0.52 else "failed",
            "id": random.choice(manager.requests).id,
        }
    if offers and roll < 0.72:
        graph, offer = random.choice(offers)
        kind = "failed" if roll < 0.64 else {"arc": "solved", "node": "met"}[offer.kind]
        return {"event": kind, offer.kind: list(offer.path), "graph": graph}
    if index_of(cell).action_names and roll < 0.86:
        return {"event": "done", "action": random.choice(list(index_of(cell).action_names))}
    if roll < 0.89:
        return {"event": "tick", "time": manager.time + random.randint(0, 40)}
    name = random.choice(["repeat", "skip", "retry", "retry", "restart", *cell.branches])
    return {"event": "branch", "name": name, "graph": random.choice(list(cell.graphs))}


def any_cell(seed):
    names = ["inspection", "branched-inspection", "first-order-table", "screwing"]
    if seed % 2:
        return replace(example_cell(names[seed // 2 % 4], size=2), timeouts={"*": 30})
    return Cell.of(random_graph(seed, [*RULES, None][seed // 2 % 4]), parts=2, retries=seed % 3)


@pytest.mark.parametrize("block", range(4))
def test_any_events_keep_the_cost_true_and_a_journal_restores_the_state(block, tmp_path):
    for seed in range(block * 16, block * 16 + 16):
        random, cell, path = Random(seed), any_cell(seed), tmp_path / f"{seed}.jsonl"
        with Journal(path, cell) as journal:
            manager = started(cell, journal=journal)
            for _ in range(25):
                before = state(manager)
                said = manager.handle(any_event(manager, random))
                if texts(said, "refused"):
                    assert (len(said), state(manager)) == (1, before)
                bare = solve(manager.remaining()).cost
                if index_of(cell).rule.bears:  # objects can only add to it
                    assert manager.cost is None or manager.cost >= bare
                else:
                    assert manager.cost == bare
                if len(cell.graphs) == 1 or manager.state != "stuck":
                    assert bool(manager.requests) == (manager.state == "running")
            again = started(cell, journal=Journal(path, cell, read_only=True))
            assert state(again) == state(manager)
            assert list(simulate(again)) == list(simulate(manager))


@pytest.mark.parametrize("rule", [*RULES, None])
def test_simulated_agents_reach_the_optimum(rule):
    for seed in range(60):
        graph = random_graph(seed, rule)
        manager = TaskManager(graph)
        list(simulate(manager))
        assert (manager.spent if manager.optimal else None) == solve(graph).cost


def test_an_entry_that_does_not_fit_is_named_by_its_file_and_line(tmp_path):
    path, cell = tmp_path / "run.jsonl", table_cell()
    with Journal(path, cell) as journal:
        started(cell, journal=journal)
        journal.append({"event": {"event": "status"}, "decisions": ["one too many"]})
    with pytest.raises(InputError, match=r"run\.jsonl:2: entry 2 of the journal does not fit"):
        started(cell, journal=Journal(path, cell, read_only=True))


def test_a_journal_keeps_the_simulators_choices_and_survives_any_cut(tmp_path):
    path, cell = tmp_path / "run.jsonl", table_cell()
    with Journal(path, cell) as journal:
        manager = started(cell, simulator=Reach(), journal=journal)
        states = [state(manager)]
        while manager.requests:
            confirm(manager)
            states.append(state(manager))
        with pytest.raises(InputError, match="another run is writing"):
            Journal(path, cell)
    whole = path.read_bytes()
    for cut in range(whole.index(b"\n") + 1, len(whole), 97):
        path.write_bytes(whole[:cut])
        with Journal(path, cell) as journal:
            manager = started(cell, journal=journal)
            assert state(manager) == states[whole[: cut + 1].count(b"\n") - 1]
            manager.report("status")
        assert (
            len(Journal(path, cell, read_only=True).entries()) == whole[: cut + 1].count(b"\n") + 1
        )
    with pytest.raises(InputError, match="journal of another model"):
        Journal(path, table_cell(3))


def test_a_simulator_that_answers_nonsense_is_told():
    class Odd:
        def trial(self, actions, knowledge):
            return [True]

    with pytest.raises(InputError, match="the simulator gave True"):
        started(lone("robot"), simulator=Odd())


def test_variables_of_unknown_types_are_left_to_the_robot():
    graph = Graph("done")
    graph.add_arc(
        "done", [], actions=[Action("grasp", [(Variable("peg", "peg"), "tip")], by="arm")]
    )
    assert requests(simulate(TaskManager(graph))) == ["arm: grasp $peg-tip"]
