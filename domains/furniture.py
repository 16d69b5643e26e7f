"""The table, chair, shelf and console of the HRC model set (Yale's Social Robotics Laboratory).

The numbers of components and screws are those of table 3.1 in Costa's thesis (Porto, 2022), and so
are the connections of the table and the shelf. Those of the chair and the console are ours. So is
the spread of the console's 24 short screws: one for each corner of a small board, none for the
long.
"""

from itertools import pairwise

from and_or.assembly import Connection, Product

_BRACKETS = ("CB", "CL", "CR", "F", "S90", "S180", "T180", "T")


class _Kit:
    def __init__(self) -> None:
        self.components: dict[str, str] = {}
        self.connections: list[Connection] = []

    def new(self, kind: str, name: str = "") -> str:
        name = name or f"{kind}_{sum(k == kind for k in self.components.values()) + 1}"
        self.components[name] = kind
        return name

    def join(self, body: str, bracket: str, screws: int = 1) -> None:
        self.connections.append(Connection(body, bracket, screws))

    def post(self, *kinds: str) -> list[str]:
        """Brackets from the top down to a foot, with a dowel between each two."""
        brackets = [self.new(kind) for kind in (*kinds, "F")]
        for upper, lower in pairwise(brackets):
            self.dowel(upper, lower)
        return brackets

    def dowel(self, one: str, other: str) -> None:
        dowel = self.new("D")
        self.join(dowel, one)
        self.join(dowel, other)

    def board(self, kind: str, name: str, brackets: list[str], screws: int = 2) -> None:
        for bracket in brackets:
            self.join(self.new(kind, name), bracket, screws)

    def product(self, name: str) -> Product:
        links = [kind for kind in _BRACKETS if kind in self.components.values()]
        return Product(self.components, self.connections, name=name, links=links)


def table() -> Product:
    kit = _Kit()
    kit.board("6x8", "top", [kit.post("T")[0] for _ in range(4)])
    return kit.product("hrc_table")


def shelf() -> Product:
    kit = _Kit()
    posts = [kit.post("T", "S90") for _ in range(4)]
    for level, name in enumerate(["top", "rack"]):
        kit.board("6x8", name, [post[level] for post in posts])
    return kit.product("hrc_shelf")


def chair() -> Product:
    kit = _Kit()
    posts = [kit.post("T"), kit.post("T"), kit.post("CL", "CB"), kit.post("CR", "CB")]
    kit.board("6x8", "seat", [post[-2] for post in posts])
    shoulders = [post[0] for post in posts[2:]]
    kit.dowel(*shoulders)
    kit.board("6.75x2.5", "back", shoulders)
    return kit.product("hrc_chair")


def console() -> Product:
    """Two towers of three boards, bridged at the top and at the bottom."""
    kit, inner = _Kit(), []
    for side in "left", "right":
        inner += [kit.post("T180", "S90", "S180") for _ in range(2)]
        posts = [*inner[-2:], *(kit.post("T", "S90", "S90") for _ in range(2))]
        for level, name in enumerate(["top", "middle", "bottom"]):
            kit.board("6x8", f"{side}_{name}", [post[level] for post in posts], screws=1)
    for level, name in (0, "top"), (2, "bottom"):
        kit.board("6x16", f"long_{name}", [post[level] for post in inner], screws=0)
    return kit.product("hrc_console")
