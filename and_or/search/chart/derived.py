"""Compile a stratum of rules to the three routines that kernels/stage_rules.py runs."""

from ...lifted.conditions import Atom, conjuncts, literals
from ...lifted.dependencies import Clause, clauses_of
from ...lifted.model import Problem, Rule, universe_of
from .code import Code, Opcode, Routine, Scope
from .symbols import ChartSymbols


def stratum_routines(
    problem: Problem, symbols: ChartSymbols, rules: list[Rule]
) -> tuple[Routine, Routine, Routine]:
    """All clauses; those that follow from one new fact; and those that must be tried anew."""
    derived, members = dict.fromkeys(rule.predicate for rule in rules), universe_of(problem).members
    row = 1 + max(len(rule.parameters) for rule in rules)
    first, new, again = Code(problem, symbols), Code(problem, symbols, row), Code(problem, symbols)

    def add(code: Code, clause: Clause, fact: Atom | None = None) -> None:
        scope: Scope = {}
        domains = {name: members(kind) for name, kind in clause.parameters}
        code.back = after = code.label()
        if fact is not None:
            code.emit(Opcode.SAME, 0, ~symbols.predicates[fact.name])
            code.receive(zip(fact.args, range(1, row), strict=False), scope, domains)
        code.solve(scope, domains, [clause.body])
        code.literal(Opcode.MAKE, (clause.head, True), scope)
        code.emit(Opcode.YIELD, otherwise=max(after, code.loop_of(code.atom(clause.head, scope))))
        code.place(after)

    for clause in (clause for rule in rules for clause in clauses_of(rule)):
        add(first, clause)
        recursive = [
            part
            for part in conjuncts(clause.body)
            if any(atom.name in derived for atom, _ in literals(part))
        ]
        atoms = [part for part in recursive if isinstance(part, Atom)]
        if len(atoms) < len(recursive):
            add(again, clause)
            continue
        for atom in atoms:
            add(new, clause, atom)
    heads = [symbols.index(name, ()) for name in derived]
    return first.finished()._replace(others=heads), new.finished(), again.finished()
