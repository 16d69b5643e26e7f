"""A run of a cell with objects keeps the binding rule, and the rest of the cell optimal."""

import warnings
from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest

from and_or import Action, AndOrWarning, Graph, InputError, Variable, solve
from and_or.cells.entanglement import Needs
from and_or.domains import example_cell
from and_or.online import Cell, Knowledge, TaskManager, look_ahead, simulate
from and_or.online.allocation import TaskAllocation
from and_or.online.manager import context_of
from and_or.translators import Journal, load_cell, save
from random_cells import LEG, PART, may, optimum, random_cell

WHEEL = Variable("wheel", "wheel")


def cart(*teams, **wheels):
    """A wheel is mounted by each of the `teams` in turn. `wheels` says who reaches each."""
    graph, known = Graph(f"n{len(teams)}", name="cart"), Knowledge(exclusive="wheel")
    for number, by in enumerate(teams):
        graph.add_arc(f"n{number + 1}", [f"n{number}"], actions=[Action("mount", [WHEEL], by=by)])
    for name, reach in wheels.items():
        known.add(name, "wheel", {"reachable_by": reach.split()})
    return Cell.of(graph, knowledge=known)


EITHER = {"robot": 1, "human": 5}


def asked(messages):
    return [m.text for m in messages if m.kind in ("command", "suggest", "ask")]


class Referee:
    """Hears of each finished step, and checks the rule as the manual has it."""

    def __init__(self, manager):
        self.manager, self.cell = manager, context_of(manager).cell
        self.used, self.named, self.passing = [], {}, {}

    def rows(self):
        return {e.request.id: (e, e.row) for e in context_of(self.manager).executors if e.request}

    def check_requests(self):
        for executor, row in self.rows().values():
            if (work := executor.request.action) is None:
                continue
            assert not any("$" in arg and arg != "$pose" for arg in work.args)
            action = row.actions[len(row.seen)]
            assert may(self.cell, action, work.team, row.binding)
            self.check(row)

    def check(self, row):
        own = {v: name for v, name in row.binding.items() if v.type != "pose"}
        assert len(set(own.values())) == len(own)
        named = self.named.get(row.step.instance, {})
        for variable, name in own.items():
            if variable in named:
                assert named[variable] == name
            elif variable != PART:
                assert variable.type in self.cell.knowledge.ancestry(name[:3])
                assert name not in [*self.used, *named.values()]
                if variable.name != variable.type:
                    assert name not in self.passing.get(row.step.instance, ())
        return own

    def note(self, row):
        known = self.cell.knowledge
        for variable, name in self.check(row).items():
            if variable.name != variable.type:
                self.named.setdefault(row.step.instance, {})[variable] = name
            elif variable != PART:
                self.passing.setdefault(row.step.instance, []).append(name)
            if variable != PART and set(known.ancestry(name[:3])) & set(known.exclusive):
                self.used.append(name)


@pytest.fixture
def refereed(monkeypatch):
    referees, commit = {}, TaskAllocation.commit

    def heard(self, row, made):
        if referee := referees.get(id(self.context)):
            referee.note(row)
        commit(self, row, made)

    def start(cell, **options):
        manager = TaskManager(cell, **options)
        referees.clear()
        referee = referees[id(context_of(manager))] = Referee(manager)
        manager.start()
        return manager, referee

    monkeypatch.setattr(TaskAllocation, "commit", heard)
    return start


@pytest.mark.parametrize("seeds", [range(100)])
def test_a_run_without_surprises_spends_the_optimum(seeds, refereed):
    for seed in seeds:
        cell, random = random_cell(seed), Random(seed)
        best, (manager, referee) = optimum(cell), refereed(cell)
        while manager.requests:
            referee.check_requests()
            if best is not None:
                assert Fraction(manager.spent + manager.cost) == best, seed
            manager.report("done", id=random.choice(manager.requests).id)
        assert (Fraction(manager.spent) if manager.optimal else None) == best, seed


def own_choice(manager, random):
    """A person begins any step that they could do, with any objects that they may handle."""
    cell = context_of(manager).cell
    offers = [offer for own in manager.offers().values() for offer in own if offer.actions]
    if not offers:
        return {"event": "tick", "time": manager.time}
    action, known = random.choice(offers).actions[0], cell.knowledge
    args = []
    for arg in action.args:
        first, *more = arg if isinstance(arg, tuple) else [arg]
        if isinstance(first, Variable):
            first = random.choice(known.instances(first.type) or [str(first)])
        args.append("-".join([first, *more]))
    return {"event": "done", "action": action.name, "args": args, "agent": "human"}


@pytest.mark.parametrize("seeds", [range(120)])
def test_surprises_keep_the_rule_and_the_cost_true(seeds, refereed, tmp_path):
    for seed in seeds:
        random, path = Random(seed), tmp_path / f"{seed}.jsonl"
        cell = replace(random_cell(seed), people=["human"])
        with Journal(path, cell) as journal:
            manager, referee = refereed(cell, journal=journal)
            for _ in range(random.randint(1, 8)):
                if not manager.requests:
                    break
                roll, request = random.random(), random.choice(manager.requests)
                event = {"event": "failed" if roll < 0.3 else "done", "id": request.id}
                manager.handle(own_choice(manager, random) if roll > 0.65 else event)
                if manager.state == "stopped":
                    manager.report("resume")
                if not any(row.followed or row.seen for _, row in referee.rows().values()):
                    referee.check_requests()
            again = TaskManager(cell, journal=Journal(path, cell, read_only=True))
            again.start()
            assert (again.requests, again.spent) == (manager.requests, manager.spent), seed
            spent, cost = manager.spent, manager.cost
            assert again.cost == cost, seed
            with warnings.catch_warnings(record=True) as losses:
                warnings.simplefilter("always")
                rest = manager.remaining_cell()
            if not (losses or any(row.followed or row.asked for _, row in referee.rows().values())):
                assert solve(rest).cost == cost, seed
            list(simulate(manager))
            assert cost is None or (manager.state, manager.spent) == ("finished", spent + cost), (
                seed
            )


@pytest.mark.parametrize("seeds", [range(60)])
def test_an_object_that_is_forgotten_leaves_the_optimum_of_the_cell_without_it(seeds):
    for seed in seeds:
        cell, other = random_cell(seed), random_cell(seed)
        other.knowledge.remove("leg1")
        manager = TaskManager(cell)
        # Steps that cost nothing are done at once, and may not be the best any more.
        if manager.start() and not any(
            m.kind in ("solved", "failed") for m in TaskManager(cell).start()
        ):
            manager.report("forget", object="leg1")
            if (best := optimum(other)) is not None:
                list(simulate(manager))
                assert Fraction(manager.spent) == best, seed


@pytest.mark.parametrize("seeds", [range(60)])
def test_entangled_graphs_spend_their_joint_optimum(seeds):
    compared = 0
    for seed in seeds:
        random, cell = Random(seed), random_cell(seed, "reuse", concurrent=False)
        first, second = cell.graphs["main"], random_cell(seed + 1, "reuse").graphs["main"]
        second.add_arc("n0", ["input"], actions=[Action("screw", [LEG], by="left")])
        needed = [node for node in first.nodes if Needs(first).one_of([node])]
        link = {"second/input": f"main/{random.choice(needed)}"}
        try:
            cell = replace(cell, graphs={"main": first, "second": second}, entangled=link)
        except InputError:
            continue
        if (best := solve(cell).cost) is not None:
            manager, compared = TaskManager(cell), compared + 1
            list(simulate(manager))
            assert (manager.spent, manager.optimal) == (best, True), seed
    assert compared >= len(seeds) // 3


def any_event(manager, random):
    roll, unknowns = random.random(), context_of(manager).unknowns
    offers = [(graph, offer) for graph, own in manager.offers().items() for offer in own]
    if manager.state == "stopped":
        return {"event": "resume"}
    if unknowns and roll < 0.5:
        return {"event": "identify", "object": random.choice(unknowns[0].candidates)}
    if manager.requests and roll < 0.5:
        return {"event": random.choice(["done"] * 3 + ["failed"]), "id": manager.requests[0].id}
    if offers and roll < 0.6:
        graph, offer = random.choice(offers)
        kind = random.choice(["failed", {"arc": "solved", "node": "met"}[offer.kind]])
        return {"event": kind, offer.kind: list(offer.path), "graph": graph}
    return random.choice(
        [
            own_choice(manager, random),
            own_choice(manager, random) | {"args": None},
            {"event": "know", "object": f"leg{random.randint(0, 5)}", "type": "leg"},
            {"event": "forget", "object": "leg0"},
            {"event": "part"},
            {"event": "branch", "name": random.choice(["repeat", "skip", "retry", "restart"])},
        ]
    )


class Picky:
    """It rejects some actions, always the same."""

    def trial(self, actions, knowledge):
        return [
            random.random() if (random := Random(str(a))).random() < 0.7 else None for a in actions
        ]


@pytest.mark.parametrize("seeds", [range(40)])
def test_any_events_are_replayed_without_a_search(seeds, tmp_path, monkeypatch):
    for seed in seeds:
        random, path = Random(seed), tmp_path / f"{seed}.jsonl"
        cell = replace(random_cell(seed), people=["human"])
        with Journal(path, cell) as journal:
            manager = TaskManager(cell, journal=journal, simulator=Picky() if seed % 2 else None)
            manager.start()
            for _ in range(12):
                for message in manager.handle(any_event(manager, random)):
                    if message.kind == "command" and message.action:
                        assert not any(
                            "$" in a and a[:3] != "$pa" and a != "$pose"
                            for a in message.action.args
                        ), seed
            again = TaskManager(cell, journal=Journal(path, cell, read_only=True))
            with monkeypatch.context() as patch:
                patch.setattr(look_ahead, "Outlook", None)
                again.start()
            assert (again.requests, again.spent) == (manager.requests, manager.spent), seed
            list(simulate(manager))


def test_the_one_wheel_that_the_robot_reaches_is_left_to_it():
    manager = TaskManager(cart("human", EITHER, near="robot human", far="human"))
    said = list(simulate(manager))
    assert asked(said) == ["human: mount far", "robot: mount near"]
    assert [m.details["remaining"] for m in said if m.kind == "solved"] == [1, 0]


def test_two_wheels_of_which_the_robot_reaches_one():
    manager = TaskManager(cart(EITHER, EITHER, near="robot human", far="human"))
    manager.start()
    assert (manager.cost, [offer.cost for offer in manager.offers()["cart"]]) == (6, [6])
    assert asked(simulate(manager)) == ["human: mount far"]
    assert (manager.spent, manager.optimal) == (6, True)


def test_a_wheel_too_few_is_told_at_once_and_may_still_arrive():
    manager = TaskManager(cart(EITHER, EITHER, near="robot human"))
    said = list(simulate(manager))
    assert "the type 'wheel' runs out" in said[0].text
    assert (asked(said), manager.state, manager.cost) == (["robot: mount near"], "stuck", None)
    assert "the type 'wheel' runs out" in manager.reason
    assert asked(manager.report("know", object="late", type="wheel")) == ["robot: mount late"]


def test_a_person_stands_in_with_an_object_that_leaves_the_rest_possible():
    manager = TaskManager(cart("robot", {"arm": 1, "human": 5}, a="arm human", b="robot human"))
    manager.start()
    assert asked(manager.report("failed", id=1)) == ["human: please mount b"]


def test_a_command_is_cancelled_when_a_later_step_needs_its_object():
    manager = TaskManager(cart("robot", "arm", a="robot arm", b="robot", c="arm"))
    assert asked(manager.start()) == ["robot: mount a"]
    said = manager.report("forget", object="c")
    assert [m.text for m in said] == ["cancel mount a by robot", "robot: mount b"]


def test_an_incoming_part_is_allowed_for():
    cell = cart({"robot": 1, "arm": 2}, a="robot arm", b="arm")
    manager = TaskManager(replace(cell, incoming=True))
    manager.start()
    manager.report("part")
    assert manager.cost == 3
    list(simulate(manager))
    assert manager.optimal


def test_offers_count_the_objects_and_leave_out_what_they_rule_out():
    cell = cart("robot", EITHER, near="robot human", far="human")
    graph = cell.graphs["cart"]
    graph.add_arc("n1", ["n0"], 2, name="weld", actions=[Action("weld", by="robot")])
    graph.add_arc("n1", ["n0"], name="lift", actions=[Action("lift", [WHEEL], by="crane")])
    manager = TaskManager(Cell.of(graph, knowledge=cell.knowledge))
    manager.start()
    assert [(o.name, o.cost) for o in manager.offers()["cart"]] == [("weld", 3), ("arc1", 5)]


def test_the_fastest_in_simulation_of_those_that_keep_the_optimum():
    class Timing:
        def trial(self, actions, knowledge):
            return [{"a": 1, "b": 3, "c": 2, "d": None}[work.args[0]] for work in actions]

    cell = cart("robot", "arm", a="robot arm", b="robot", c="robot", d="robot")
    assert asked(simulate(TaskManager(cell, simulator=Timing()))) == [
        "robot: mount c",
        "arm: mount a",
    ]


def test_a_look_ahead_is_kept_while_the_run_follows_it(monkeypatch):
    made, outlook = [], look_ahead.Outlook
    monkeypatch.setattr(look_ahead, "Outlook", lambda *args: made.append(1) or outlook(*args))
    manager = TaskManager(example_cell("first-order-table", size=60))
    list(simulate(manager))
    assert manager.optimal
    assert len(made) < 15


def test_without_time_to_look_ahead_the_run_goes_on_and_claims_nothing(monkeypatch):
    monkeypatch.setattr(look_ahead, "SECONDS", 0)
    manager = TaskManager(cart(EITHER, EITHER, near="robot human", far="human"))
    assert manager.report("status")[-1].text == "running: 0 spent, the cost to go is not known"
    list(simulate(manager))
    assert (manager.state, manager.spent, manager.optimal) == ("finished", 6, False)


def test_what_remains_has_the_objects_or_warns(tmp_path):
    manager = TaskManager(cart(EITHER, EITHER, near="robot human", far="human"))
    manager.report("done", id=1)
    with pytest.warns(AndOrWarning, match="`remaining_cell` keeps"):
        manager.remaining()
    save(manager.remaining_cell(), tmp_path / "rest.yaml")
    assert solve(load_cell(tmp_path / "rest.yaml")).cost == manager.cost == 5
