"""Graphs that are small enough to solve by eye."""

from and_or import Action, Graph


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
