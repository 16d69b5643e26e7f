"""Panels in Graphviz's DOT language.

Nodes are ovals, with the root on top. The lines from an arc's children meet in a box, and one arrow
goes on from there to the parent, so several arrows into a node are alternatives.
"""

import re
from collections.abc import Iterator

from and_or.base.costs import Cost, spelled
from and_or.graph.actions import Action, argument_texts
from and_or.graph.model import tables_of
from and_or.graph.plan import Assignment
from and_or.graph.validation import price

from .view import Panel

_CHOSEN = 'color="#1a63b5", penwidth=2.2'
_WIDTH, _MOST_LINES, _MOST_ABREAST = 24, 6, 12


def dot_text(panels: list[Panel], caption: list[str], is_marked: bool) -> str:
    numbers = {id(panel.graph): number for number, panel in enumerate(panels)}
    plain = '"#9aa0a6"' if is_marked else '"#3c4043"'
    is_wide = _is_wide(panels[0])
    lines = [
        f"digraph {_quoted([panels[0].graph.name])} {{",
        f'  graph [rankdir={"RL" if is_wide else "BT"}, fontname="Helvetica", fontsize=12,',
        f"    nodesep={0.1 if is_wide else 0.2}, ranksep={0.8 if is_wide else 0.3},",
        f"    labelloc=b, label={_quoted(caption)}];",
        f'  node [fontname="Helvetica", fontsize=11, color={plain}, style=filled, fillcolor=white,',
        '    margin="0.06,0.03", height=0.3];',
        f"  edge [color={plain}, arrowsize=0.7];",
    ]
    for number, panel in enumerate(panels):
        body = list(_statements(panel, f"g{number}", numbers, "e" if is_wide else "s"))
        if number:
            title = _quoted([f"{panel.graph.name} ({panel.graph.sharing})"])
            style = f'label={title}; style="rounded,filled"; color="#dadce0"; fillcolor="#f8f9fa";'
            body = [f"subgraph cluster{number} {{", *(f"  {line}" for line in [style, *body]), "}"]
        lines += [f"  {line}" for line in body]
    for number, panel in enumerate(panels):
        for arc, inner in tables_of(panel.graph).subgraphs.items():
            if arc in panel.arcs and id(inner) in numbers:
                ends = f"g{numbers[id(inner)]}n{tables_of(inner).root} -> g{number}a{arc}"
                lines.append(f"  {ends} [style=dashed, arrowhead=empty];")
    return "\n".join([*lines, f"  {{rank=sink; g0n{tables_of(panels[0].graph).root}}}", "}", ""])


def _is_wide(panel: Panel) -> bool:
    """Then the root goes on the left, since labels stack much better than they line up."""
    tables = tables_of(panel.graph)
    level, seen = [tables.root], {tables.root}
    while level:
        arcs = [arc for node in level for arc in tables.arcs_of[node] if arc in panel.arcs]
        below = {child for arc in arcs for child in tables.children[arc] if child in panel.nodes}
        level = list(below - seen)
        seen |= below
        if max(len(arcs), len(level)) > _MOST_ABREAST:
            return True
    return False


def _statements(panel: Panel, prefix: str, opened: dict[int, int], port: str) -> Iterator[str]:
    graph, tables, marks = panel.graph, tables_of(panel.graph), panel.marks
    for number in panel.nodes:
        node = graph.nodes[tables.node_names[number]]
        hidden = sum(arc not in panel.arcs for arc in tables.arcs_of[number])
        label, style = [*_wrapped(node.name), *_price(node.cost), *_work(node.actions, ())], ""
        if number == tables.root:
            style += ", peripheries=2"
        if hidden:
            label.append(f"more arcs: {hidden:,}")
            style += ', style="filled,dashed"'
        if node.name in marks.nodes:
            style += f', {_CHOSEN}, fillcolor="#e3eefb"'
        yield f"{prefix}n{number} [label={_quoted(label)}{style}];"
    for number in panel.arcs:
        arc, children = graph.arcs[tables.arc_names[number]], tables.children[number]
        shown = [child for child in children if child in panel.nodes]
        label, inner = _wrapped(arc.name), arc.subgraph
        if inner is None:
            label += _price(arc.cost)
        elif id(inner) not in opened:
            label += _wrapped(f"[{inner.name}: {len(inner.arcs):,} arcs]")
        if inner and arc.name in marks.inner_plans:
            label.append(f"cost {spelled(price(inner, marks.inner_plans[arc.name]))}")
        label += _work(arc.actions, marks.arcs.get(arc.name, ()))
        if len(shown) < len(children):
            label.append(f"more children: {len(children) - len(shown):,}")
        chosen = f", {_CHOSEN}" if arc.name in marks.arcs else ""
        shape = "box" if inner is None else 'box3d, margin="0.14,0.09"'
        look = f'shape={shape}, fontsize=9, height=0.2, fillcolor="#fdf3d8"'
        yield f"{prefix}a{number} [label={_quoted(label)}, {look}{chosen}];"
        yield f"{prefix}a{number} -> {prefix}n{tables.parents[number]} [weight=2{chosen}];"
        for child in shown:
            # A line from the arc's own parent must not hide behind the arrow to it.
            is_loop = child == tables.parents[number]
            back = "constraint=false, style=dashed" if is_loop else f"headport={port}"
            yield f"{prefix}n{child} -> {prefix}a{number} [arrowhead=none, {back}{chosen}];"


def _price(cost: Cost) -> list[str]:
    return [f"cost {spelled(cost)}"] if cost else []


def _work(actions: tuple[Action, ...], done: tuple[Assignment, ...]) -> list[str]:
    """Each action with the team that does it in the solution, or else with all that may."""
    lines = []
    for index, action in enumerate(actions):
        teams = []
        for option in action.options:
            if index >= len(done) or {*option.team} == {*done[index].team}:
                team = "+".join(option.team)
                teams.append(f"{team} ({spelled(option.cost)})" if option.cost else team)
        args = done[index].args if index < len(done) else argument_texts(action)
        call = " ".join([action.name, *args])
        by = " | ".join(team.strip() for team in teams if team)
        lines.append(f"{call}: {by}" if by else call)
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = [f"+ {len(lines) - _MOST_LINES + 1} more actions"]
    return [line if len(line) <= 70 else line[:69] + "…" for line in lines]


def _wrapped(name: str) -> list[str]:
    """Broken after a blank, `_` or `-`, or before a capital."""
    lines = [""]
    for word in re.findall(rf".(?:[^A-Z _-]{{0,{_WIDTH}}})[ _-]*", name):
        if lines[-1] and len(lines[-1] + word) > _WIDTH:
            lines.append("")
        lines[-1] += word
    return lines if len(lines) <= _MOST_LINES else [*lines[: _MOST_LINES - 1], "…"]


def _quoted(lines: list[str]) -> str:
    escaped = (
        line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines
    )
    return '"' + "\\n".join(escaped) + '"'
