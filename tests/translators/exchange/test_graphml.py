"""GraphML as editors write it: nothing is dropped without a word."""

import pytest

from and_or import AndOrWarning, InputError, UnsupportedError, solve
from and_or.translators import load, load_plan

KEYS = """<key id="c" for="all" attr.name="cost" attr.type="double"/>
<key id="k" for="node" attr.name="kind"/><key id="r" for="graph" attr.name="root"/>
<key id="y" for="all" yfiles.type="graphics"/><key id="l" for="all" attr.name="Label"/>"""


@pytest.fixture
def read(tmp_path):
    """The body begins on line 5."""

    def read(*lines, keys="", edges="directed"):
        body = "\n".join(lines)
        (path := tmp_path / "g.graphml").write_text(
            f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="y">{KEYS}{keys}\n'
            f'<graph edgedefault="{edges}">\n{body}</graph></graphml>'
        )
        return load(path)

    return read


def data(values):
    return "".join(f'<data key="{key}">{value}</data>' for key, value in values.items())


def node(name, inner="", **values):
    return f'<node id="{name}">{data(values)}{inner}</node>'


def edge(source, target, more="", **values):
    return f'<edge source="{source}" target="{target}" {more}>{data(values)}</edge>'


def nested(*parts):
    return f"<graph>{''.join(parts)}</graph>"


def drawn(*labels, tag="NodeLabel"):
    return "<y:Shape>" + "".join(f"<y:{tag}>{text}</y:{tag}>" for text in labels) + "</y:Shape>"


PAIR = node("a") + node("b", c=2) + edge("a", "b")


def test_nested_graphs_are_one(read):
    axle = node("axle", nested(node("rod", c=4), edge("axle", "rod", c=0.5)))
    wheel = node("wheel", nested(axle, node("rim", c=2), edge("wheel", "rim")), k="AND")
    graph = read(edge("cart", "wheel"), node("cart"), wheel, edge("wheel", "axle"))
    assert solve(graph).cost == 6.5


def test_a_group_without_edges_is_only_a_frame(read):
    graph = read(node("top"), node("box", nested(node("p", c=3)), y=drawn("Box")), edge("top", "p"))
    assert (list(graph.nodes), solve(graph).cost) == (["top", "p"], 3)


def test_labels_are_names(read):
    live = '<key id="v" for="node" attr.name="NodeLabels" y:attr.uri="u"/>'
    vertices = [
        node("n0", y=drawn(" ", "hot\n tea")),
        node("n1", l="leaves"),
        node("n2", l="leaves"),
        node("n3", v="<y:Label><y:Label.Text><![CDATA[bag]]></y:Label.Text></y:Label>"),
        node("n4", y=drawn("")),
    ]
    edges = [edge("n0", f"n{number}") for number in range(1, 5)]
    graph = read(data({"r": "hot tea"}), *vertices, *edges, keys=live)
    assert list(graph.nodes) == ["hot tea", "leaves", "leaves_2", "bag", "n4"]


def test_numbers_on_edges_are_costs(read):
    with pytest.warns(AndOrWarning, match=":6: numbers that label edges"):
        graph = read(node("a") + node("b"), edge("a", "b", y=drawn("2.5", tag="EdgeLabel")))
    assert solve(graph).cost == 2.5


def test_defaults_yield_to_what_is_given(read):
    keys = (
        '<key id="w" for="node" attr.name="weight" attr.type="int"/>'
        '<key id="d" for="node" attr.name="cost" attr.type="int"><default>10</default></key>'
        '<key id="sharing" for="graph"><default>Repeat</default></key>'
    )
    graph = read(node("a"), node("b", w=1), edge("a", "b"), keys=keys)
    assert (graph.sharing, solve(graph).cost) == ("repeat", 11)


def test_edges_may_state_their_direction_and_share_an_id(read):
    edges = [edge("a", "b", 'id="e" directed="true"', c=cost) for cost in (1, 7)]
    assert solve(read(node("a"), node("b"), *edges, edges="undirected")).cost == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('</graph><graph edgedefault="directed">' + node("z"), "only the first of 2 graphs"),
        (edge("a", "b", 'sourceport="north"'), "ports are not read"),
        (edge("a", "b", l="quickly"), "an edge's label is read only as a number"),
        (edge("a", "b", l=1, c=3), "an edge's label is read only as a number"),
        (edge("a", "b", t=30), "the data under 'minutes' is not read"),
        (edge("a", "b", k="and"), "the data under 'kind' is not read"),
        (edge("b", "c"), "'c' is not declared"),
        (node("b"), "'b' is declared on line 5 too"),
        (node("c", l="AND") + edge("b", "c"), "the label AND is only a name"),
        (node("c", y=drawn("c", "5")) + edge("b", "c"), "the data under 'further labels'"),
        (node("c", '<port name="p">' + data({"c": 1}) + "</port>") + edge("b", "c"), ".*'cost'"),
        (node("g", nested()) + edge("b", "g"), "the group 'g' is a leaf"),
        (node("g", nested(), c=4), "the group 'g' has no edge, so its cost"),
        (node("stray") + data({"r": "a"}), "the root does not reach 'stray'"),
    ],
)
def test_what_is_not_read_is_named(line, message, read):
    with pytest.warns(AndOrWarning, match=f"g.graphml:6: {message}"):
        graph = read(PAIR, line, keys='<key id="t" for="edge" attr.name="minutes"/>')
    assert solve(graph).cost == 2


@pytest.mark.parametrize(
    ("line", "error", "message"),
    [
        (edge("a", "b", 'directed="false"'), InputError, "the edge between 'a' and 'b' is not"),
        (node("c", nested("<hyperedge/>")), UnsupportedError, "GraphML hyperedges"),
        (node("c", '<locator href="other.graphml"/>'), UnsupportedError, "a graph in another"),
        (node("c", nowhere=1), InputError, "the key 'nowhere' is not declared"),
        ('<edge source="a"/>', InputError, "this <edge> has no target"),
    ],
)
def test_refusals(line, error, message, read):
    with pytest.raises(error, match=f"g.graphml:6: {message}"):
        read(PAIR, line)


@pytest.mark.parametrize(
    ("text", "what"),
    [
        ('<?xml version="1.0"?>\n<!-- no <graphml> -->\n<robot name="r"/>', "a robot's URDF"),
        ("<!-- 2 lists\n-->\n<shopping/>", "XML with the top element <shopping>"),
    ],
)
def test_other_xml_is_called_what_it_is(text, what, tmp_path):
    (path := tmp_path / "some.xml").write_text(text)
    with pytest.raises(UnsupportedError, match=f"this is {what}, which is not read"):
        load(path)


LABELLED = """<graphml><key id="l" attr.name="label"/><key id="k" attr.name="kind"/>
<graph edgedefault="directed">
<node id="n0"><data key="l">stool</data></node>
<node id="n1"><data key="l">buy</data><data key="k">and</data></node>
<node id="n2"><data key="l">money</data></node>
<edge source="n0" target="n1"/><edge source="n1" target="n2"></edge>
</graph></graphml>"""


@pytest.mark.parametrize("sharing", [None, "repeat"])
def test_a_plan_may_have_the_ids_of_labelled_vertices(tmp_path, sharing):
    (tmp_path / "stool.graphml").write_text(LABELLED)
    (tmp_path / "old.plan").write_text("; and-or-plan version 1\n(take n2)\n(make n0 n1)\n")
    plan = load_plan(load(tmp_path / "stool.graphml"), tmp_path / "old.plan", sharing=sharing)
    assert [(step.node, step.arc) for step in plan.steps] == [("money", None), ("stool", "buy")]


def test_a_repeated_key_names_an_element_without_an_id_by_its_tag(tmp_path):
    twice = LABELLED.replace("</edge>", '<data key="l">1</data>' * 2 + "</edge>")
    (tmp_path / "stool.graphml").write_text(twice)
    with pytest.raises(InputError, match=":6: this <edge> has the key 'l' twice"):
        load(tmp_path / "stool.graphml")
