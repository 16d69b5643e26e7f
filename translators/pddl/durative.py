"""Read a durative action: its duration, and the conditions and effects at each of its times."""

from dataclasses import replace

from and_or.base.errors import AndOrError
from and_or.base.names import free_name
from and_or.lifted.conditions import (
    COMPARISONS,
    TRUE,
    Atom,
    Comparison,
    Condition,
    Exists,
    Forall,
    Not,
    all_of,
    any_of,
    conjuncts,
    names_of,
)
from and_or.lifted.durative import bounds_duration
from and_or.lifted.expressions import (
    DURATION,
    ELAPSED,
    Expression,
    Operation,
    constant,
    functions_in,
)
from and_or.lifted.model import DurativeAction, Effect, Parameters, Update

from .arithmetic import read_comparison
from .effects import Changes, Context, read_effects, read_update
from .formulas import read_condition, read_quantified
from .symbols import Scope, Symbols
from .syntax import Form, Item, time_of

START, DURING, END = "at start", "over all", "at end"
_MIRRORED = dict(zip(COMPARISONS, reversed(COMPARISONS), strict=True))
#: What must hold at each time.
Due = dict[str, Condition]


class DurativeReader:
    """For one action. `predicates` gains those that carry a condition from its start to its end."""

    def __init__(
        self, symbols: Symbols, name: str, parameters: Parameters, predicates: dict[str, Parameters]
    ) -> None:
        self.symbols, self.source = symbols, symbols.source
        self.name, self.parameters, self.predicates = name, parameters, predicates
        self.changes = {START: Changes(), END: Changes()}
        self.rates: list[Update] = []
        self.memories: dict[tuple[Condition, Parameters], Atom] = {}
        #: The time of the effect at hand, which holds for those of its parts that name none.
        self.now = ""

    def read(self, form: Form, parts: dict[str, Form], scope: Scope) -> DurativeAction:
        if ":duration" not in parts:
            cause = f"the durative action {self.name!r} has no :duration"
            raise self.source.error(form, cause, "add one, as in :duration (= ?duration 5)")
        self.symbols.built_in = (DURATION.name,)
        bounds = self.duration(parts[":duration"], scope)
        due = self.condition(parts.get(":condition", Form()), form, scope, 0)
        self.effect(parts.get(":effect", Form()), form, Context(scope), {})
        self.symbols.built_in = ()
        if self.memories:
            due[START] = self.exclusive(form, due.get(START, TRUE))
        at_end = conjuncts(all_of([*bounds[END], due.get(END, TRUE)]))
        return DurativeAction(
            parameters=self.parameters,
            duration=all_of(bounds[START]),
            at_start=due.get(START, TRUE),
            over_all=due.get(DURING, TRUE),
            # In the order in which they are written back.
            at_end=all_of(sorted(at_end, key=bounds_duration, reverse=True)),
            start_effects=tuple(self.changes[START].effects),
            end_effects=tuple(self.changes[END].effects),
            start_updates=tuple(self.changes[START].updates),
            end_updates=tuple(self.changes[END].updates),
            rates=tuple(self.rates),
            origin=self.source.origin(form),
        )

    def duration(self, whole: Form, scope: Scope) -> dict[str, list[Comparison]]:
        bounds: dict[str, list[Comparison]] = {START: [], END: []}
        for outer in self.source.conjoined(whole, whole, "a duration"):
            time = time_of(outer)
            inner = self.timed_part(outer) if time in bounds else outer
            for form in self.source.conjoined(inner, outer, "a duration"):
                bounds[time or START].append(self.bound(form, scope))
        return bounds

    def bound(self, form: Form, scope: Scope) -> Comparison:
        found = read_comparison(self.symbols, form, scope) if form.head in COMPARISONS else None
        if found and found.right == DURATION:
            found = replace(
                found, operator=_MIRRORED[found.operator], left=DURATION, right=found.left
            )
        if not found or found.left != DURATION or DURATION in functions_in(found.right):
            remedy = "write (= ?duration VALUE), or bounds with <= and >="
            raise self.source.error(form, f"{form!r} is not a duration", remedy)
        if found.operator[0] != ">" and (constant(found.right) or 0) < 0:
            cause = f"the duration of {self.name!r} is negative in {found}"
            raise self.source.error(form, cause, "use zero or more")
        return found

    def timed_part(self, form: Form) -> Item:
        self.source.expect(form, f"({time_of(form)} (and ...))", 3)
        return form[2]

    def untimed(self, form: Form, what: str, times: str) -> AndOrError:
        if form.head == "preference":
            return self.source.unsupported(form, "preferences")
        cause = f"{form!r} does not say when it {what}, as it must in a durative action"
        return self.source.error(form, cause, f"put it inside {times}")

    def condition(self, item: Item, owner: Form, scope: Scope, depth: int) -> Due:
        self.source.check_depth(owner, depth)
        due: dict[str, list[Condition]] = {}
        for form in self.source.conjoined(item, owner, "a condition"):
            for time, part in self.conjunct(form, scope, depth + 1).items():
                due.setdefault(time, []).append(part)
        return {time: all_of(parts) for time, parts in due.items()}

    def conjunct(self, form: Form, scope: Scope, depth: int) -> Due:
        head = form.head
        if time := time_of(form):
            return {time: read_condition(self.symbols, self.timed_part(form), form, scope, depth)}
        if self.now and not _has_times(form):
            return {self.now: read_condition(self.symbols, form, form, scope, depth)}
        if head in ("forall", "exists"):
            self.source.expect(form, f"({head} VARIABLES CONDITION)")
            parameters, inside = read_quantified(self.symbols, form, scope)
            due = self.condition(form[2], form, inside, depth)
            if head == "forall":
                return {time: Forall(parameters, part) for time, part in due.items()}
            time = self.one_instant(form, [due])
            return {time: Exists(parameters, due.get(time, TRUE))}
        if head not in ("not", "or", "imply"):
            raise self.untimed(form, "must hold", "(at start ...), (over all ...) or (at end ...)")
        if head != "or":
            self.source.expect(form, f"({head}{' CONDITION' * (1 + (head == 'imply'))})")
        dues = [self.condition(part, form, scope, depth) for part in form[1:]]
        time = self.one_instant(form, dues)
        parts = [due.get(time, TRUE) for due in dues]
        return {time: any_of(parts if head == "or" else [Not(parts[0]), *parts[1:]])}

    def one_instant(self, form: Form, dues: list[Due]) -> str:
        times = {time for due in dues for time in due} or {START}
        if times not in ({START}, {END}):
            what = f"conditions with `{form.head}` around `over all`, or around different times,"
            raise self.source.unsupported(form, what, f"move `{form.head}` inside one of them")
        return times.pop()

    def effect(self, item: Item, owner: Form, context: Context, due: Due) -> None:
        """`due` has the conditions of the `when`s around it."""
        self.source.check_depth(owner, context.depth)
        for form in self.source.conjoined(item, owner, "an effect"):
            head, time = form.head, time_of(form)
            if time and self.now not in ("", time):
                raise self.source.error(form, f"`{time}` stands inside `{self.now}`", "keep one")
            if time in self.changes:
                outer, self.now = self.now, time
                self.effect(self.timed_part(form), form, context.provided(TRUE), due)
                self.now = outer
            elif self.now and (head not in ("forall", "when") or not _has_times(form)):
                inner = context.provided(self.judged(form, self.now, due, context.each))
                read_effects(self.symbols, form, form, inner, self.changes[self.now])
            elif time:
                for part in self.source.conjoined(self.timed_part(form), form, "an effect"):
                    self.rate(part, context, due)
            elif head == "forall":
                self.source.expect(form, "(forall VARIABLES EFFECT)")
                inner = context.for_all(*read_quantified(self.symbols, form, context.scope))
                self.effect(form[2], form, inner, due)
            elif head == "when":
                self.source.expect(form, "(when CONDITION EFFECT)")
                more = self.condition(form[1], form, context.scope, context.depth)
                both = {t: all_of([due.get(t, TRUE), more.get(t, TRUE)]) for t in due | more}
                self.effect(form[2], form, context.provided(TRUE), both)
            else:
                self.rate(form, context, due)

    def judged(self, form: Form, time: str, due: Due, each: Parameters) -> Condition:
        """The condition of an effect, as one on the state in which the effect is due."""
        if DURING in due:
            what = "conditional effects with an `over all` condition"
            raise self.source.unsupported(form, what, "split the action in two cases")
        if time == START and END in due:
            cause = "an effect at the start depends on a condition at the end"
            raise self.source.error(form, cause, "write `at start` in the condition of the `when`")
        if time == START or START not in due:
            return due.get(time, TRUE)
        return all_of([self.remembered(due[START], each), due.get(END, TRUE)])

    def remembered(self, condition: Condition, each: Parameters) -> Atom:
        """As PDDL 2.1 defines it: a new fact, made at the start if `condition` holds."""
        if (condition, each) not in self.memories:
            self.memories[condition, each] = self.lasting("held", condition, each)
        return self.memories[condition, each]

    def exclusive(self, form: Form, at_start: Condition) -> Condition:
        """Two runs with the same arguments would share their memories, so they may not overlap."""
        taken = (e for e in self.changes[START].effects if not e.add and e.condition == TRUE)
        if not any(effect.atom in conjuncts(at_start) for effect in taken):
            cause = f"an end effect of {self.name!r} has a condition `at start`"
            self.source.warn(form, f"{cause}, so plans in which it overlaps itself are left out")
        return all_of([at_start, Not(self.lasting("running", TRUE, ()))])

    def lasting(self, word: str, condition: Condition, each: Parameters) -> Atom:
        """A new fact, true from the start to the end."""
        table, parameters = self.symbols.predicates, self.parameters + each
        name = free_name(f"{self.name}-{word}".lower(), table.entries)
        self.predicates[table.declare(name, len(parameters))] = parameters
        memory = Atom(name, names_of(parameters))
        self.changes[START].effects.append(Effect(memory, True, condition, each))
        self.changes[END].effects.append(Effect(memory, False, TRUE, each))
        return memory

    def rate(self, form: Form, context: Context, due: Due) -> None:
        update = None
        if form.head in ("increase", "decrease"):
            self.source.expect(form, f"({form.head} FUNCTION VALUE)")
            self.symbols.built_in = (DURATION.name, ELAPSED.name)
            update = read_update(self.symbols, form, context)
            self.symbols.built_in = (DURATION.name,)
        if not update or ELAPSED not in functions_in(update.value):
            raise self.untimed(form, "happens", "(at start ...) or (at end ...)")
        if due:
            what = "conditional continuous effects"
            raise self.source.unsupported(form, what, "split the action in two cases")
        if (rate := _rate_of(update.value)) is None:
            remedy = f"write the change of {update.function} as (* #t RATE)"
            raise self.source.unsupported(form, "non-linear continuous effects", remedy)
        self.rates.append(replace(update, value=rate))


def _has_times(form: Form) -> bool:
    stack = [form]
    while stack:
        if time_of(part := stack.pop()):
            return True
        stack += [item for item in part if isinstance(item, Form)]
    return False


def _rate_of(value: Expression) -> Expression | None:
    """What `#t` is multiplied by, if `value` is a multiple of it."""
    if not isinstance(value, Operation):
        return 1 if value == ELAPSED else None
    parts = value.parts
    timed = [n for n, part in enumerate(parts) if ELAPSED in functions_in(part)]
    if value.operator in "+-":
        fits = len(timed) == len(parts)
    else:
        fits = len(timed) == 1 if value.operator == "*" else timed == [0]
    if fits and value.operator == "*" and ELAPSED in parts:
        others = tuple(part for part in parts if part != ELAPSED)
        return others[0] if len(others) == 1 else Operation("*", others)
    rates = [_rate_of(part) if n in timed else part for n, part in enumerate(parts)]
    known = tuple(rate for rate in rates if rate is not None)
    return Operation(value.operator, known) if fits and len(known) == len(parts) else None
