"""Small seeded cells with objects, and their optimum by the rule of the manual, tried in full."""

from fractions import Fraction
from itertools import product
from random import Random
from typing import NamedTuple

from and_or import Action, Graph, Option, Variable
from and_or.online import Cell, Knowledge
from random_graphs import RULES

AGENTS = ["left", "right", "human"]
TEAMS = [*AGENTS, "left+right"]
LEG, PEG, PIECE = (Variable(kind, kind) for kind in ("leg", "peg", "piece"))
NAMED = [Variable("l", "leg"), Variable("m", "leg"), Variable("p", "piece")]
PART = Variable("part", "part")


def random_cell(seed, sharing=None, *, most=4, concurrent=True):
    """About three in four have a solution. `most` is the number of nodes in a top graph."""
    random = Random(seed)
    parts = random.choice([1, 1, 1, 1, 2, ["p1"], ["p1", "p2"]])
    exclusive = random.choice([[], ["leg"], ["leg"], ["peg"], ["piece"]])
    known = Knowledge({"leg": "piece", "peg": "piece"}, exclusive=exclusive)
    names = [f"leg{n}" for n in range(random.randint(2, 4))]
    names += [f"peg{n}" for n in range(random.randint(1, 2))]
    for name in names:
        known.add(name, name[:3], _properties(random))
    args = [LEG, LEG, LEG, PEG, PIECE, *NAMED, NAMED[0], (LEG, "grasp"), "frame"]
    args += random.choice([[], [], ["leg0"], [Variable("pose", "pose")]])
    if isinstance(parts, list):
        args += [PART] * 4
        for name in parts:
            known.add(name, "part", _properties(random))
    once = parts in (1, ["p1"])
    graphs = {"main": _graph(random, sharing, args, int(once), most if once else 3, "main")}
    if concurrent and once and random.random() < 0.2:
        graphs["side"] = _graph(random, sharing, args, 0, 2, "side")
    end = _graph(random, sharing, [LEG, PEG], 0, 2, "end") if random.random() < 0.1 else None
    requires = random.choice([{}, {}, {"*": {"sound": True}}])
    cell = Cell(graphs, parts=parts, knowledge=known, end=end, requires=requires)
    if random.random() < 0.3 and "screw" in {a.name for g in graphs.values() for a in _all(g)}:
        return Cell(
            graphs, parts=parts, knowledge=known, end=end, requires={"screw": {"sound": True}}
        )
    return cell


def _all(graph):
    return [action for arc in graph.arcs.values() for action in arc.actions]


def _properties(random):
    found = {}
    if random.random() < 0.6:
        found["reachable_by"] = random.sample(AGENTS, random.randint(1, 2))
    if random.random() < 0.3:
        found["sound"] = random.random() < 0.5
    return found


def _graph(random, sharing, args, depth, most, name):
    nodes = [f"n{i}" for i in range(random.randint(min(3, most), most))]
    graph = Graph("n0", name=name, sharing=sharing or random.choice(RULES))
    inner = None
    if depth and random.random() < 0.45:
        inner = _graph(random, sharing, args, depth - 1, random.randint(2, 3), f"{name}x")
    for node in nodes:
        graph.add_node(node, random.choice([0, 0, 1]), actions=_actions(random, args, 0.1))
    for index, node in enumerate(nodes[:-1]):
        for _ in range(random.choice([1, 2, 2])):
            pool = nodes if random.random() < 0.08 else nodes[index + 1 :]
            children = random.sample(pool, min(random.choice([1, 1, 1, 2]), len(pool)))
            below = inner if random.random() < 0.4 else None
            actions = _actions(random, args, 0.2 if below else 0.9)
            graph.add_arc(node, children, random.choice([0, 0, 1]), actions=actions, subgraph=below)
    return graph


def _actions(random, args, chance):
    if random.random() > chance:
        return []
    own = random.sample(args, 2)
    return [
        Action(
            random.choice(["pick", "screw"]),
            random.sample(own, random.choice([1, 1, 1, 2])),
            by=[
                Option(team, random.choice([0, 1, 2, 3, 5, "1.5"]), random.randint(1, 4))
                for team in random.sample(TEAMS, random.randint(1, 3))
            ],
        )
        for _ in range(random.choice([1, 1, 2]))
    ]


class Job(NamedTuple):
    """The actions of an arc or of a node, in one copy of a graph."""

    copy: tuple
    part: str
    actions: tuple


def optimum(cell):
    """Every solution is tried with every binding. The graphs must not be entangled."""
    costs = [
        fixed + cost
        for fixed, jobs in solutions(cell)
        if (cost := _cheapest(cell, jobs, {}, {}, frozenset())) is not None
    ]
    return min(costs, default=None)


def solutions(cell):
    """Each choice of arcs: what it costs without its actions, and its jobs."""
    parts = [""] * cell.parts if isinstance(cell.parts, int) else cell.parts
    rounds = [
        _solutions(graph, (number, name), part)
        for number, part in enumerate(parts)
        for name, graph in cell.graphs.items()
    ]
    return _together([*rounds, *([_solutions(cell.end, ("end",), "")] if cell.end else [])])


def _together(alternatives):
    return [
        (sum(cost for cost, _ in some), [job for _, jobs in some for job in jobs])
        for some in product(*alternatives)
    ]


def _solutions(graph, copy, part):
    def trees(name, above):
        if name in above:
            return []
        return [
            [*(step for tree in below for step in tree), (name, arc)]
            for arc in graph.arcs_of(name) or [None]
            for below in product(*(trees(c, {*above, name}) for c in (arc.children if arc else ())))
        ]

    found = []
    for steps in trees(graph.root, set()):
        once = list({(name, arc and arc.name): (name, arc) for name, arc in steps}.values())
        if graph.sharing == "reuse":
            steps = once
        if graph.sharing != "repeat" and len(dict(steps)) < len(steps):
            continue
        pieces = []
        for number, (name, arc) in enumerate(steps):
            node = graph.nodes[name]
            if arc and arc.subgraph:
                pieces.append(_solutions(arc.subgraph, (*copy, number), part))
            cost = Fraction(node.cost) + Fraction(arc.cost if arc and not arc.subgraph else 0)
            owned = [arc.actions if arc else (), node.actions]
            pieces.append([(cost, [Job(copy, part, actions) for actions in owned if actions])])
        found += _together(pieces)
    return found


def _cheapest(cell, jobs, named, passing, taken):
    """`named` has each copy's named variables, and `passing` the objects of its other ones."""
    if not jobs:
        return 0
    (job, *rest), best = jobs, None
    own, others = named.get(job.copy, {}), passing.get(job.copy, frozenset())
    for binding, new in job_bindings(cell, job, own, others, taken):
        prices = [
            min(
                (Fraction(o.cost) for o in action.options if may(cell, action, o.team, binding)),
                default=None,
            )
            for action in job.actions
        ]
        if None in prices:
            continue
        kept = {v: name for v, name in new.items() if v.name != v.type}
        later = _cheapest(
            cell,
            rest,
            named | {job.copy: own | kept},
            passing | {job.copy: others | (set(new.values()) - set(kept.values()))},
            taken | set(new.values()),
        )
        if later is not None and (best is None or sum(prices) + later < best):
            best = sum(prices) + later
    return best


def job_bindings(cell, job, named, passing, taken):
    """Each binding of a job's variables, and the part of it that is newly chosen."""
    known = cell.knowledge
    used = [
        p for a in job.actions for arg in a.args for p in _parts(arg) if isinstance(p, Variable)
    ]
    fixed = {v: job.part if v == PART else named[v] for v in used if v in named or v == PART}
    free = [v for v in dict.fromkeys(used) if v not in fixed and known.instances(v.type)]
    for names in product(*(known.instances(v.type) for v in free)):
        new = dict(zip(free, names, strict=True))
        if len({*names, *fixed.values()}) == len(names) + len(fixed) and not any(
            name in named.values()
            or (v.name != v.type and name in passing)
            or (name in taken and set(known.ancestry(known.objects[name])) & set(known.exclusive))
            for v, name in new.items()
        ):
            yield fixed | new, new


def may(cell, action, team, binding):
    wanted = {**cell.requires.get("*", {}), **cell.requires.get(action.name, {})}
    for arg in action.args:
        first = _parts(arg)[0]
        known = cell.knowledge.properties(binding.get(first, str(first)))
        if not set(team) <= set(known.get("reachable_by", team)):
            return False
        if any(known.get(key, value) != value for key, value in wanted.items()):
            return False
    return True


def _parts(arg):
    return arg if isinstance(arg, tuple) else (arg,)
