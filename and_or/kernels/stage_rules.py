"""The derived facts of a lifted state. After the first round, a join starts from each new fact."""

from .meter import Meter
from .native import Ints, cclass, cfunc, final, i32, lowest_bit
from .routines import Routines
from .stage_machine import StageMachine


@final
@cclass
class StageRules:
    """A stratum is a stage, whose `others` are the indexes of its predicates.

    Its `callee` is given each new fact, and its `next` runs whenever those are used up.
    """

    _routines: Routines
    _machine: StageMachine
    _new: Ints
    _key: Ints

    def __init__(self, routines: Routines, meter: Meter) -> None:
        self._routines, self._machine = routines, StageMachine(routines, meter)
        self._new, self._key = Ints(), Ints()

    @cfunc
    def derive(self, stage: i32) -> i32:
        """In the state at hand, the strata that the stage lists."""
        others, strata = self._routines.others, self._routines.lists.data[stage]
        self._new.clear()
        for i in range(others.start(strata), others.end(strata)):
            stratum = others.items.data[i]
            self._routines.need(stratum)
            self._forget(self._routines.lists.data[stratum])
            self._run(stratum, -1)
            while self._new.size:
                while self._new.size:
                    self._run(self._routines.callees.data[stratum], self._new.pop())
                self._run(self._routines.nexts.data[stratum], -1)
        return 0

    @cfunc
    def _forget(self, indexes: i32) -> i32:
        facts, others = self._routines.facts, self._routines.others
        for i in range(others.start(indexes), others.end(indexes)):
            self._key.reset(1, others.items.data[i])
            entry = facts.first_entry(self._key)
            while entry >= 0:
                target = facts.targets.data[entry]
                word = facts.masks.data[entry] & facts.states.words.data[target]
                while word:
                    facts.states.make(2 * (64 * target + lowest_bit(word)) + 1)
                    word &= word - 1
                entry = facts.links.data[entry]
        return 0

    @cfunc
    def _run(self, stage: i32, row: i32) -> i32:
        facts, machine = self._routines.facts, self._machine
        self._routines.need(stage)
        at = (
            machine.start(stage, facts.rows.lists, row)
            if row >= 0
            else machine.start(stage, machine.protections.lists, 0)  # an empty list
        )
        while at >= 0:
            at = machine.run(at, 1024)
            for i in range(machine.literals.items.size):
                literal = machine.literals.items.data[i]
                if not facts.states.has(literal >> 1):
                    facts.states.make(literal)
                    self._new.append(facts.rows_at.data[literal >> 1])
        return 0
