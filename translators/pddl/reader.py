"""Read PDDL and HDDL, from files or from text."""

from collections.abc import Iterable, Iterator, Sequence

from and_or.base.collector import collector_paused
from and_or.base.deadline import Deadline
from and_or.base.errors import InputError, StrPath, excerpt
from and_or.base.text import read_text
from and_or.lifted.conditions import Condition
from and_or.lifted.model import Domain, Problem, universe_of
from and_or.lifted.universe import Universe

from ..syntax.source import is_script
from .domains import read_domain
from .formulas import read_condition
from .problems import read_problem
from .slips import check_costs, check_declared_words, warn_of_slips, warn_of_unset
from .symbols import Symbols
from .syntax import Form, PddlText


def load_domain(path: StrPath) -> Domain:
    """Read a PDDL or HDDL domain. Likely slips are reported as `AndOrWarning`s."""
    return _domain(read_text(path), path)


def load_problem(domain: StrPath, problem: StrPath) -> Problem:
    """Read a PDDL or HDDL problem, or a PlanSys2 terminal script, with its domain."""
    return _problem([(read_text(path), path) for path in (domain, problem)])


def parse_domain(text: str) -> Domain:
    """Read a PDDL or HDDL domain from its text, as `load_domain` does from a file."""
    return _domain(text, "<domain>")


def parse_problem(domain: str, problem: str) -> Problem:
    """Read a PDDL or HDDL problem and its domain from their texts."""
    return _problem([(domain, "<domain>"), (problem, "<problem>")])


def parse_condition(text: str, domain: Domain, objects: Iterable[str]) -> Condition:
    source = PddlText(text, "<condition>", Deadline())
    if len(source.forms) != 1:
        raise InputError(f"{excerpt(text)} is not one condition", "write it like (on a b)")
    symbols = Symbols(source, domain)
    for name in objects:
        symbols.objects.declare(name)
    return read_condition(symbols, source.forms[0], source.forms, {})


def _domain(text: str, file: StrPath) -> Domain:
    model = read_model([(text, file)], Deadline())
    return model if isinstance(model, Domain) else model.domain


def _problem(texts: Sequence[tuple[str, StrPath]]) -> Problem:
    model = read_model(texts, Deadline())
    assert isinstance(model, Problem)  # two texts define two things, and of different kinds
    return model


@collector_paused()
def read_model(texts: Sequence[tuple[str, StrPath]], deadline: Deadline) -> Domain | Problem:
    """A domain, or a domain and its problem: in either order, and in two texts or in one."""
    found: dict[str, tuple[PddlText, Form, str]] = {}
    scripted = False
    for text, file in texts:
        if is_script(text):
            from .scripts import script_as_pddl

            text, scripted = script_as_pddl(text, file), True
        source = PddlText(text, file, deadline)
        for kind, define, name in _definitions(source):
            if kind in found:
                raise source.error(
                    define, f"this is a second {kind}", "give one domain and one problem"
                )
            found[kind] = source, define, name
    if "domain" not in found:
        source, define, _ = found["problem"]
        raise source.error(define, "this is a problem without its domain", "give the domain first")
    check_declared_words([(source, define) for source, define, _ in found.values()])
    domain, declared = read_domain(*found["domain"])
    borrowed = declared.borrowed or {}
    if "problem" not in found:
        for name, form in borrowed.items():
            text = f"{name!r} is not declared, so it is taken for a constant"
            declared.source.warn(form, text, name)
        check_costs(domain, declared)
        warn_of_slips(domain, Universe(domain.types, domain.constants), declared)
        return domain
    source, define, title = found["problem"]
    symbols, missing = Symbols(source, domain), set(borrowed)
    symbols.types = declared.types
    if scripted:
        symbols.objects.section = "`set instance`"
    problem = read_problem(symbols, define, title, domain, missing)
    for name, form in borrowed.items():
        if name in missing:
            remedy = f"declare it with :constants or :objects, or write ?{name} for a variable"
            remedy = symbols.objects.stuck(name) or remedy
            raise declared.source.error(form, f"the object {name!r} is not declared", remedy, name)
    check_costs(problem.domain, declared, symbols)
    warn_of_slips(problem.domain, universe_of(problem), declared, symbols)
    warn_of_unset(problem, declared, symbols)
    return problem


def _definitions(source: PddlText) -> Iterator[tuple[str, Form, str]]:
    items = [item for item in source.forms if isinstance(item, str) or item.head != "in-package"]
    if not items:
        raise InputError("the file is empty", "give PDDL or HDDL", file=source.file, line=1)
    for item in items:
        if isinstance(item, Form) and item.head.startswith(":") and item is not items[0]:
            raise source.error(item, "a `)` too many comes before this section", "remove it")
        if isinstance(item, str) or item.head != "define":
            cause = f"expected (define ...), found {excerpt(item)}"
            raise source.error(source.forms, cause, "give a PDDL or HDDL domain or problem", item)
        title = item[1] if len(item) > 1 else ""
        if isinstance(title, Form) and title.head == "stream":
            raise source.unsupported(item, "stream files")
        if isinstance(title, str) or title.head not in ("domain", "problem") or len(title) != 2:
            remedy = "write (define (domain NAME) ...) or (define (problem NAME) ...)"
            raise source.error(item, "this defines neither a domain nor a problem", remedy)
        yield title.head, item, source.name(title, 1, f"the {title.head}")
