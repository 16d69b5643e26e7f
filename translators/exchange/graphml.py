"""GraphML, as networkx reads and writes the form of `to_networkx`."""

import io
import re
import warnings
from collections import Counter
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError, fromstring

import networkx as nx

from and_or.errors import AndOrError, InputError, UnsupportedError
from and_or.graph import Graph
from and_or.text import line_at

from ..xmltext import without_prologue
from .networks import graph_of, to_networkx


def graphml_text(graph: Graph) -> str:
    network, file = to_networkx(graph), io.BytesIO()
    # An attribute has one type throughout, and only text holds every decimal.
    costs = [facts["cost"] for _, facts in network.nodes(data=True)]
    exact = all(not isinstance(cost, str) and cost < 2**53 for cost in costs)
    kind = str if not exact else int if all(isinstance(cost, int) for cost in costs) else float
    for _, facts in network.nodes(data=True):
        facts["cost"] = kind(facts["cost"])
    edges = list(network.edges(data=True))
    network.clear_edges()
    for number, (first, second, facts) in enumerate(edges):  # the keys become the edges' ids
        network.add_edge(first, second, f"e{number}", **facts)
    nx.write_graphml_xml(network, file)
    text = file.getvalue().decode().replace("\u00a0", "&#160;")
    if re.search("[\ufffe\uffff]", text):
        raise UnsupportedError("a name holds a character that XML does not allow", "rename it")
    return text


def read_graphml(text: str, path: Path) -> Graph:
    text = without_prologue(text, path)
    if found := re.search(r"<hyperedge\b", text):
        line, remedy = line_at(text, found.start()), "make each a vertex of the kind 'and'"
        raise UnsupportedError("GraphML hyperedges are not read", remedy, file=path, line=line)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # of keys without a type, and ports
            network: Any = nx.parse_graphml(text, force_multigraph=True)
    except ParseError as error:
        cause, line = f"this is not XML ({str(error).partition(':')[0]})", error.position[0]
        raise InputError(cause, "was the file cut short?", file=path, line=line) from None
    except (nx.NetworkXError, ValueError, LookupError, TypeError, AttributeError) as error:
        cause = f"this is not GraphML ({error})"
        raise InputError(cause, file=path, line=_line_of(str(error), text)) from None
    top = fromstring(text)
    for owner in top.iter():
        keys = [child.get("key") for child in owner if child.tag.rpartition("}")[2] == "data"]
        if len(set(keys)) < len(keys):
            twice = Counter(keys).most_common(1)[0][0]
            cause = f"{owner.get('id', 'an element')!r} has the key {twice!r} twice"
            raise InputError(cause, "remove one", file=path, line=_line_of(cause, text))
    for key in top.iterfind("{*}key"):
        if key.get("for", "all") == "all" and key.find("{*}default") is not None:
            cause = f"the key {key.get('id')!r} has a default for all elements, which is not read"
            raise UnsupportedError(
                cause, 'give it for="node" or for="edge"', file=path, line=_line_of(cause, text)
            )
    if "root" in network.graph:  # the ids are text, even of vertices that were numbers
        network.graph["root"] = str(network.graph["root"])
    for kind, defaults in [(network.nodes, "node_default"), (network.edges, "edge_default")]:
        for facts in kind.values():
            facts |= {
                key: value for key, value in network.graph[defaults].items() if key not in facts
            }
    try:
        return graph_of(network, None, path)
    except AndOrError as error:
        error.at(path).line = error.line or _line_of(error.cause, text)
        raise error from None


def _line_of(cause: str, text: str) -> int:
    """networkx keeps no lines, so this is that of the first name or value that the cause quotes."""
    for word in [*re.findall(r"'([^']+)'", cause), *cause.split()[-1:]]:
        if found := re.search(rf"""["'>]{re.escape(word)}["'<]""", text):
            return line_at(text, found.start())
    return line_at(text, max(0, text.find("<graph ")))
