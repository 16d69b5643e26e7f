"""The user's actions as operators, and each move as the facts that let an operator make it."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from and_or import lifted
from and_or.base.costs import scaled
from and_or.graph.actions import Action, Team, Variable
from and_or.lifted import Atom, Effect, Parameter
from and_or.lifted.conditions import EQUALS, Condition, Not

from ..syntax.naming import Namer, slug
from .arguments import Arguments, Signature, Slot
from .bookkeeping import fact, operator, own_operator, typed
from .lifetimes import Lifetimes, ParameterRole, Position
from .moves import Course, Holder, Kind, StageMove, WorkStage
from .properties import Properties
from .vocabulary import RESERVED_WORDS, Vocabulary


class Doing(NamedTuple):
    """What a fact such as ``(may-mount robot frame one_wheel)`` lets a plan do."""

    move: StageMove
    cost: int = 0
    team: Team = ()
    slots: tuple[Slot, ...] = ()


class Operators:
    def __init__(
        self,
        course: Course,
        moves: list[StageMove],
        arguments: Arguments,
        lives: Lifetimes,
        digits: int,
    ) -> None:
        self.course, self.arguments, self.roles, self.digits = (
            course,
            arguments,
            lives.roles,
            digits,
        )
        self.moves, self.words = moves, Vocabulary(arguments.cell.knowledge)
        self.actions: dict[str, lifted.Action] = {}
        #: Each operator's fact that says where it applies, and what each of those facts allows.
        self.permits: dict[str, Atom] = {}
        self.doings: dict[Atom, Doing] = {}
        self.signatures: dict[str, Signature] = {}
        self.kinds: dict[str, Kind] = {}
        self._holders: set[str] = set()
        work: dict[Signature, list[Doing]] = {}
        for move in moves:
            if isinstance(move.what, Action) and move.job:
                signature, slots = arguments.of(move.job, move.what)
                work.setdefault(signature, []).extend(
                    Doing(move, move.cost + scaled(option.cost, digits), option.team, slots)
                    for option in move.what.options
                )
        self._claim_names(work)
        has_nobody = any(
            any(d.team for d in own) and not all(d.team for d in own) for own in work.values()
        )
        self.properties = Properties(arguments, self.words, has_nobody)
        fact(self.words, "current")
        self.properties.add_known()
        #: Stages come last, so that their names never change one in the domain.
        self._stated: list[tuple[str, list[str | WorkStage], Doing]] = []
        names = {signature: name for name, signature in self.signatures.items()}
        for signature, doings in work.items():
            self._add_action(names[signature], signature, doings)
        for kind in Kind:
            self._add_own(kind, [move for move in moves if move.what is kind])

    def _claim_names(self, work: dict[Signature, list[Doing]]) -> None:
        """What a plan mentions has the first claim."""
        words = self.words
        for signature in sorted(work, key=lambda signature: len(signature.views)):
            wish = signature.name
            if any(other.name == wish for other in self.signatures.values()):
                wish = f"{wish}-{len(signature.views)}"
            self.signatures[words.name("action", wish, signature)] = signature
        slots = (slot for own in work.values() for doing in own for slot in doing.slots)
        for agent in self.arguments.agents:
            words.name("agent", agent)
        for thing in [*words.knowledge.objects, *(slot.thing for slot in slots if slot.thing)]:
            words.thing_name(thing)

    def stage(self, stage: WorkStage) -> str:
        return self.words.object("stage", stage.name, stage)

    def state_moves(self) -> None:
        """Of two moves that no operator can tell apart, the cheaper stays."""
        for move in self.moves:
            self.stage(move.source)
        for name, terms, doing in self._stated:
            args = tuple(term if isinstance(term, str) else self.stage(term) for term in terms)
            permit = Atom(self.permits[name].name, args)
            if permit not in self.doings or doing.cost < self.doings[permit].cost:
                self.doings[permit] = doing
                self.words.init.add(permit)
                for cost in (term for term in self.actions[name].cost if isinstance(term, Atom)):
                    self.words.values[Atom(cost.name, args)] = doing.cost

    def _add_action(self, name: str, signature: Signature, doings: list[Doing]) -> None:
        words, namer = self.words, Namer([*RESERVED_WORDS, "from", "to"])
        size = max(len(doing.team) for doing in doings)
        wishes = ["agent"] if size == 1 else [f"agent{n + 1}" for n in range(size)]
        team = [Parameter(f"?{namer(wish)}", words.own_type("agent")) for wish in wishes]
        own, fixed, terms = list[Parameter](), list[Parameter](), list[list[str]]()
        needs, effects, bound = list[Condition](), list[Effect](), dict[str, set[str]]()
        for number, view in enumerate(signature.views):
            slots = [doing.slots[number] for doing in doings]
            variables = dict.fromkeys(slot.holder.variable for slot in slots if slot.holder)
            named = dict.fromkeys(slot.thing for slot in slots if not slot.holder)
            kind = words.common_kind(named, (variable.type for variable in variables))
            own.append(x := Parameter(f"?{namer(slug(kind or 'item'))}", words.type(kind)))
            things = [*named, *(t for v in variables for t in self.arguments.rule.candidates(v))]
            if role := self.roles.get(Position(signature, number)):
                for condition, changes in self._keeping(role, x):
                    needs, effects = needs + condition, effects + changes
                bound[x.name] = set(things) if role.binds else set()
            elif variables:
                fixed.append(
                    Parameter(f"?{namer(f'{x.name[1:]}-variable')}", self._variable_type())
                )
                needs.append(fact(words, "stands-for", fixed[-1].name, x.name))
                terms.append(list(map(self._term, slots)))
            else:
                fixed.append(x)
                terms.append([words.thing(slot.thing) for slot in slots])
            agents = [agent.name for agent in team]
            needs += self.properties.conditions(signature.name, x.name, things, view, agents)
        for one, other in combinations(bound, 2):
            if bound[one] & bound[other]:
                needs.append(Not(Atom(EQUALS, (one, other))))
        stages, extra = typed(words, "?from ?to"), [p for p in fixed if p not in own]
        where = [*fixed, *team, *stages]
        note = "where, and by whom" if team else "where"
        self.permits[name] = words.predicate(f"may-{name}", note, *where)
        cost = words.function(
            f"{name}-cost", "a step's first action also bears its arc's and node's cost", *where
        )
        parameters = [*own, *team, *extra, *stages]
        self.actions[name] = operator(
            words, parameters, [self.permits[name], *needs], effects, cost
        )
        if any(0 < len(doing.team) < size for doing in doings):
            words.notes[name] = "A smaller team names its last agent again."
        for row, doing in enumerate(doings):
            padded = [*doing.team, *(doing.team[-1:] or ("",)) * size][:size]
            args = [*(column[row] for column in terms), *map(words.agent, padded)]
            self._stated.append((name, [*args, doing.move.source, doing.move.target], doing))

    def _keeping(
        self, role: ParameterRole, x: Parameter
    ) -> Iterator[tuple[list[Atom], list[Effect]]]:
        """The conditions and effects by which an action takes, holds and lets go of its object."""
        words, rule = self.words, self.arguments.rule
        things = rule.knowledge.instances(role.variable.type)
        if role.binds and any(map(rule.is_exclusive, things)):
            unused = fact(words, "unused", x.name)
            self._offer(role.variable)
            yield [unused], [Effect(unused, False)]
        if not (role.binds and role.releases):
            note = f"the object that {role.variable} stands for"
            held = words.predicate(f"current-{x.type}", note, x, key=role.group)
            changes = [Effect(held, role.binds)] if role.binds or role.releases else []
            yield [] if role.binds else [held], changes

    def _offer(self, variable: Variable) -> None:
        rule = self.arguments.rule
        for thing in filter(rule.is_exclusive, rule.candidates(variable)):
            self.words.init.add(fact(self.words, "unused", self.words.thing(thing)))

    def _variable_type(self) -> str:
        return self.words.own_type("variable")

    def _term(self, slot: Slot) -> str:
        """Where other steps have a variable, a named object has one that always stands for it."""
        if slot.holder:
            return self._variable(slot.holder)
        words, thing = self.words, self.words.thing(slot.thing)
        name = words.object("variable", f"always-{thing}")
        words.init.add(fact(words, "stands-for", name, thing))
        return name

    def _variable(self, holder: Holder) -> str:
        """Copies at one depth run one after another, so they share their variables."""
        words, rule, variable = self.words, self.arguments.rule, holder.variable
        depth = self.course.copies[holder.copy].depth
        place = "-".join(filter(None, [holder.owner, f"level{depth}" if depth else ""]))
        wish = "-".join(filter(None, ["the", variable.name, place]))
        name = words.object("variable", wish, (depth, holder.owner, variable))
        if name not in self._holders:
            self._holders.add(name)
            self._offer(variable)
            words.init.add(fact(words, "vacant", name))
            for thing in rule.candidates(variable):
                x = words.thing(thing)
                facts = [("candidate", name, x), ("exclusive", x)]
                if not rule.is_exclusive(thing):
                    copy = words.object("copy", f"in-{place or 'top'}", (depth, holder.owner))
                    facts[1:] = ("reusable", x), ("lendable", x, copy), ("belongs-to", name, copy)
                words.init.update(fact(words, *row) for row in facts)
        return name

    def _add_own(self, kind: Kind, moves: list[StageMove]) -> None:
        if not moves:
            return
        self.kinds[name := self.words.name("move", kind.value)] = kind
        self.actions[name], self.permits[name] = own_operator(self.words, kind, name)
        for move in moves:
            about: list[str | WorkStage] = [stage for stage in [move.site or move.node] if stage]
            about += [self._variable(move.holder)] if move.holder else []
            about += [self.words.thing(move.job.copy.part)] if move.job else []
            self._stated.append((name, [*about, move.source, move.target], Doing(move, move.cost)))
