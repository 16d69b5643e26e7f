"""The work as moves from stage to stage, which is how a lifted problem can hold any graph."""

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from and_or.graph.actions import Action, Variable
from and_or.graph.model import Graph

#: The name of the first stage.
START = "outset"


class Kind(Enum):
    """The moves that are no action of the user's, each with the name of its operator."""

    ADVANCE = "advance"
    TAKE = "take"
    START = "start-on"
    USE_UP = "use-up"
    KEEP = "use-and-keep"
    USE_ONE = "use-one"
    REUSE = "use-again"
    FORGET = "forget"
    CHOOSE = "choose"
    RELEASE = "release"
    BORROW = "borrow"
    RETURN = "give-back"
    OMIT = "do-without"
    DIFFER = "tell-apart"


@dataclass(eq=False, slots=True)
class WorkStage:
    """A point that the work can reach. Most stand for a node that has just been made."""

    name: str


@dataclass(eq=False, slots=True)
class GraphCopy:
    """One mention of a graph, between two stages."""

    graph: Graph
    start: WorkStage
    end: WorkStage
    number: int = 0
    depth: int = 0
    #: Of the names of its stages.
    prefix: str = ""
    part: str = ""
    #: It can be run more than once, because a graph above it is under ``repeat``.
    rerun: bool = False
    inner: dict[int, "GraphCopy"] = field(default_factory=dict)
    #: The leaves that cost nothing and that no arcs compete for. They need no move.
    given: set[int] = field(default_factory=set)
    moves: list["StageMove"] = field(default_factory=list)


class Holder(NamedTuple):
    """A variable for as long as it keeps its object."""

    copy: int
    owner: str
    variable: Variable
    #: The number of its job in that copy; None for a named variable.
    job: int | None


class Ending(NamedTuple):
    """A step of the graph is complete."""

    copy: GraphCopy
    node: int
    arc: int


@dataclass(eq=False, slots=True)
class CopyJob:
    """The actions of an arc, or those of a node, in one copy."""

    copy: GraphCopy
    actions: tuple[Action, ...]
    holders: dict[Variable, Holder]
    moves: list["StageMove"] = field(default_factory=list)


@dataclass(eq=False, slots=True)
class StageMove:
    what: Action | Kind
    source: WorkStage
    target: WorkStage
    #: Of its arc and its node, scaled. A team's cost comes on top.
    cost: int = 0
    #: What the move is about: a shared node, or a variable.
    node: WorkStage | None = None
    holder: Holder | None = None
    #: For the use of a shared node: where the work turned aside to make it.
    site: WorkStage | None = None
    job: CopyJob | None = None
    endings: list[Ending] = field(default_factory=list)


@dataclass(frozen=True)
class Course:
    """Each way from the top copy's start to its end is a solution, and each solution has one."""

    copies: list[GraphCopy]
    jobs: list[CopyJob]
    #: The nodes that arcs may compete for.
    shared: list[WorkStage]


def shortened(course: Course) -> list[StageMove]:
    """All moves in the order of work, without those that do nothing and are the only way on."""
    moves = [move for copy in course.copies for move in copy.moves]
    leaving: dict[WorkStage, list[StageMove]] = {}
    for move in moves:
        leaving.setdefault(move.source, []).append(move)
    idle = {
        stage: move
        for stage, (move, *others) in leaving.items()
        if not (others or move.cost) and move.what is Kind.ADVANCE
    }
    idle.pop(course.copies[0].start, None)
    kept = [move for move in moves if move.source not in idle]
    for move in kept:
        while move.target in idle:
            move.endings += idle[move.target].endings
            move.target = idle[move.target].target
    order = [course.copies[0].start]
    rank = {order[0]: 0}
    for stage in order:
        for move in leaving.get(stage, ()):
            if move.target not in rank:
                rank[move.target] = len(order)
                order.append(move.target)
    return sorted((move for move in kept if move.source in rank), key=lambda m: rank[m.source])
