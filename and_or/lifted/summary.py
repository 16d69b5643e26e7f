"""A lifted problem in figures."""

from dataclasses import dataclass

from .checks import check
from .dependencies import is_totally_ordered, recursion
from .features import metric_text, requirements
from .model import Domain, Problem, kind_of, universe_of


@dataclass(frozen=True, slots=True, kw_only=True)
class Summary:
    """A lifted problem in figures."""

    #: None for a domain alone.
    name: str | None
    domain: str
    #: ``classical``, ``numeric``, ``temporal`` or ``hierarchical``.
    kind: str
    requirements: tuple[str, ...]
    types: int
    objects: int
    predicates: int
    derived: int
    facts: int
    actions: int
    tasks: int
    methods: int
    #: For a hierarchy: ``total`` or ``partial``, and ``none``, ``tail`` or ``general``.
    order: str | None
    recursion: str | None
    #: Those of the `actions` that take time.
    durative: int = 0
    functions: int = 0
    #: Timed initial literals and fluents.
    timed: int = 0
    #: As in PDDL, such as ``minimize (total-time)``. None if plans count their steps.
    metric: str | None = None


def summarize(model: Domain | Problem) -> Summary:
    """Count the parts of a domain or a problem, and tell what it requires."""
    problem = check(Problem(name="-", domain=model) if isinstance(model, Domain) else model)
    domain, has_network = problem.domain, problem.network is not None
    hierarchical = bool(domain.tasks) if model is domain else has_network
    return Summary(
        name=None if model is domain else problem.name,
        domain=domain.name,
        kind="hierarchical" if hierarchical else kind_of(problem),
        requirements=requirements(model),
        types=len(domain.types),
        objects=len(universe_of(problem).types),
        predicates=len(domain.predicates),
        derived=len({rule.predicate for rule in domain.rules}),
        facts=len(problem.init),
        actions=len(domain.actions) + len(domain.durative_actions),
        tasks=len(domain.tasks),
        methods=len(domain.methods),
        order=("total" if is_totally_ordered(problem) else "partial") if has_network else None,
        recursion=recursion(problem) if has_network else None,
        durative=len(domain.durative_actions),
        functions=len(domain.functions),
        timed=len(problem.timed),
        metric=None if model is domain else metric_text(problem),
    )
