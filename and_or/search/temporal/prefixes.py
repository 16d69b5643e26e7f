"""Sequences of happenings: the state that one reaches, and the temporal network that it leaves."""

from ...grounding.arithmetic import Number
from ..numeric.logic import Bits
from .footprints import MAKESPAN, Footprint
from .network import Network, with_lone

#: The arguments of `with_lone` for a step that nothing overlaps or can make too late.
_Lone = tuple[Footprint, Footprint, int, int, int]


class Prefix:
    """A sequence of happenings. `step` is the last."""

    __slots__ = ("_network", "anchors", "bits", "cost", "parent", "step", "values")

    def __init__(
        self,
        parent: "Prefix | None",
        step: int,
        bits: Bits,
        values: tuple[Number, ...],
        cost: Number,
        network: Network | _Lone,
    ) -> None:
        self.parent, self.step, self.bits, self.values = parent, step, bits, values
        #: What its steps add to the metric, in the ground problem's unit.
        self.cost = cost
        self._network = network
        self.anchors = network.anchors if isinstance(network, Network) else ()

    @property
    def network(self) -> Network:
        """It is large, so that of a lone step is worked out only when it is asked for."""
        if not isinstance(self._network, Network):
            prefix, lone = self, []
            while not isinstance(known := prefix._network, Network):
                assert prefix.parent
                lone.append(known)
                prefix = prefix.parent
            column = known.columns[0].copy()
            for arguments in reversed(lone):
                with_lone(column, *arguments)
            self._network = Network((), (column,))
        return self._network

    @property
    def makespan(self) -> int:
        return self.network.columns[0].get(MAKESPAN, 0)

    def history(self) -> list["Prefix"]:
        """From the empty prefix to this one."""
        found = [self]
        while (earlier := found[-1].parent) is not None:
            found.append(earlier)
        return found[::-1]

    def steps(self) -> list[int]:
        return [prefix.step for prefix in self.history()[1:]]
