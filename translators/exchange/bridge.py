"""A model as another library's problem, with the way back for that library's plans."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from and_or import lifted
from and_or.base.errors import expect
from and_or.cells.model import Cell
from and_or.graph.model import Graph
from and_or.graph.plan import Plan
from and_or.lifted.checks import check

from ..compilers.encoding import Encoding, same_plans
from ..export.exporting import to_pddl
from ..export.pddl_export import PddlExport, export_of, translation_of

Exportable = Graph | Cell | lifted.Problem | PddlExport[Any]


@dataclass(frozen=True)
class Bridge:
    """What `to_up` and `to_tarski` return: their `problem`, and `decode` for its plans."""

    #: The other library's problem.
    problem: Any
    #: Its costs are the model's times this power of ten.
    scale: int
    #: None if it is exact. Otherwise it lacks plans with more recursive calls open at once.
    bound: int | None
    _export: PddlExport[Any] = field(repr=False)
    _read: Callable[[Any], lifted.Plan | str] = field(repr=False)

    def decode(self, plan: Any) -> Plan | lifted.Plan:
        """The model's plan that the library's plan stands for: validated, with its true cost.

        Raises `InputError`, naming the first bad step, if it does not solve `problem`. Of the
        orders that a plan allows, one is taken.
        """
        found: Plan | lifted.Plan = self._export.decode(self._read(plan))
        return found


def prepared(
    model: Exportable, *steps: Callable[[lifted.Problem], Encoding[lifted.Plan]]
) -> PddlExport[Any]:
    """The model as a lifted problem, rewritten by each of `steps`."""
    export: PddlExport[Any]
    if isinstance(model, lifted.Problem):
        export = PddlExport(model, same_plans(check(model)))
    elif isinstance(model, Graph | Cell):
        export = to_pddl(model)
    else:
        expect(model, PddlExport, "give a graph, a cell, a lifted problem or an export of one")
        export = model
    translation = translation_of(export)
    for step in steps:
        translation = translation.then(step)
    return export_of(translation)
