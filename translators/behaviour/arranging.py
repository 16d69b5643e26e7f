"""Sequences and parallel nodes for pieces of work, some of which must wait for others."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .model import NOTHING, Flow, TreeNode, combined, depth_of

#: Deeper work is put in sequence, which adds no level: executors recurse.
_DEEPEST_PARALLEL = 40


class Piece(NamedTuple):
    node: TreeNode
    #: As bits: the tasks that it is, and those that it waits for.
    tasks: int = 0
    awaits: int = 0
    #: The agents and the flags that any of its alternatives may need.
    claims: frozenset[tuple[str, str]] = frozenset()

    def follows(self, earlier: "Piece") -> bool:
        return bool(self.awaits & earlier.tasks) or not self.claims.isdisjoint(earlier.claims)


def merged(flow: Flow, pieces: Sequence[Piece], name: str = "") -> Piece:
    tasks = awaits = 0
    for piece in pieces:
        tasks, awaits = tasks | piece.tasks, awaits | piece.awaits
    node = combined(flow, (piece.node for piece in pieces), name)
    return Piece(node, tasks, awaits, frozenset().union(*(piece.claims for piece in pieces)))


def arranged(pieces: Iterable[Piece]) -> Piece:
    """Each piece comes after those before it that it `follows`, and beside as many as it can."""
    lanes: list[list[Piece]] = []
    for piece in pieces:
        if piece.node is NOTHING:  # who waits for it also waits for all that it does
            continue
        met = [lane for lane in lanes if any(map(piece.follows, lane))]
        if not met:
            lanes.append([piece])
            continue
        lane = met[0]
        if len(met) > 1:
            lanes = [other for other in lanes if not any(other is one for one in met[1:])]
            lane[:] = [_side_by_side(met), piece]
        else:
            free = 1 + max(place for place, stage in enumerate(lane) if piece.follows(stage))
            lane[free:] = [_side_by_side([lane[free:], [piece]])]
    return _side_by_side(lanes)


def _side_by_side(lanes: list[list[Piece]]) -> Piece:
    pieces = [merged(Flow.SEQUENCE, lane) for lane in lanes if lane]
    is_deep = any(depth_of(piece.node) > _DEEPEST_PARALLEL for piece in pieces)
    return merged(Flow.SEQUENCE if is_deep else Flow.PARALLEL, pieces)
