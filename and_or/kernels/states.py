"""One state at a time, unpacked: what holds in it, and where an operator leads."""

from .lists import Lists, grouped
from .meter import Meter
from .native import (
    Ints,
    Longs,
    WordArray,
    Words,
    bit,
    cclass,
    cfunc,
    final,
    i32,
    i64,
    inline,
    lowest_bit,
)
from .task import GroundTask


@final
@cclass
class Valuation:
    #: The state, packed; whether each literal holds; the facts that hold, with the derived ones.
    words: Words
    truth: Ints
    facts: Ints
    #: The packed state that `apply` made last.
    next: Words
    _task: GroundTask
    _meter: Meter
    #: For each derived fact, the rules of its own stratum that read it.
    _readers: Lists
    _due: Ints
    _work: i64
    #: It rises by 2 when `truth` changes. A choice has that of its last test, plus 1 if it held.
    _version: i64
    _tested: Longs

    def __init__(self, task: GroundTask, meter: Meter) -> None:
        self._task, self._meter, self._due, self._work = task, meter, Ints(), 0
        self.words, self.next = Words([0] * task.width), Words([0] * task.width)
        self.truth, self.facts = Ints([0, 1] * task.facts), Ints()
        self._version, self._tested = 2, Longs()
        self._tested.reset(task.choices.count(), 0)
        rules, strata = task.rules.data, Ints([-1] * task.facts)
        for rule in range(0, task.rules.size, 3):
            strata.data[rules[rule + 1]] = rules[rule + 2]
        facts, readers, literals = Ints(), Ints(), Ints()
        for rule in range(0, task.rules.size, 3):
            task.gather(rules[rule], literals)
            meter.spend(10 * literals.size)
            while literals.size:
                fact = literals.pop() >> 1
                if strata.data[fact] == rules[rule + 2]:
                    facts.append(fact)
                    readers.append(rule)
        self._readers = grouped(facts, readers, task.facts)

    @cfunc
    def load(self, words: WordArray, offset: i64) -> i32:
        """Unpack the state that begins at `words[offset]`."""
        truth, facts = self.truth.data, self.facts
        for i in range(facts.size):
            truth[2 * facts.data[i]], truth[2 * facts.data[i] + 1] = 0, 1
        facts.clear()
        self._version += 2
        for i in range(self.words.size):
            word = words[offset + i]
            self.words.data[i] = word
            while word:
                fact: i32 = 64 * i + lowest_bit(word)
                truth[2 * fact], truth[2 * fact + 1] = 1, 0
                facts.append(fact)
                word &= word - 1
        if self._task.rules.size:
            self._derive()
        work, self._work = self._work, 0
        return self._meter.spend(work + 30 + self.words.size + 3 * facts.size)

    @cfunc
    def change_to(self, words: WordArray) -> i32:
        """Like `load`, and quicker for a state nearby; but `facts` may keep some that are gone."""
        if self._task.rules.size or self.facts.size > 2 * self._task.facts:
            return self.load(words, 0)
        truth = self.truth.data
        self._version += 2
        for i in range(self.words.size):
            changed = words[i] ^ self.words.data[i]
            self.words.data[i] = words[i]
            while changed:
                fact: i32 = 64 * i + lowest_bit(changed)
                truth[2 * fact], truth[2 * fact + 1] = truth[2 * fact + 1], truth[2 * fact]
                if truth[2 * fact]:
                    self.facts.append(fact)
                changed &= changed - 1
        work, self._work = self._work, 0
        return self._meter.spend(work + 20 + self.words.size)

    @cfunc
    def advance(self) -> i32:
        return self.change_to(self.next.data)

    @cfunc
    def failures(self, condition: i32) -> i32:
        """How many of the condition's items do not hold."""
        conditions, count = self._task.conditions, 0
        self._work += conditions.length(condition)
        for i in range(conditions.start(condition), conditions.end(condition)):
            count += 0 if self._is_met(conditions.items.data[i]) else 1
        return count

    @cfunc
    def _has_way(self, choice: i32) -> bool:
        """Many conditions may share a choice, so it is tested once in a state."""
        choices, tested = self._task.choices, self._tested.data
        if tested[choice] < self._version:
            tested[choice] = self._version
            for i in range(choices.start(choice), choices.end(choice)):
                if self.holds(choices.items.data[i]):
                    tested[choice] += 1
                    break
        return tested[choice] > self._version

    @cfunc
    def holds(self, condition: i32) -> bool:
        conditions = self._task.conditions
        self._work += 5
        for i in range(conditions.start(condition), conditions.end(condition)):
            if not self._is_met(conditions.items.data[i]):
                break
        else:
            return True
        return False

    @cfunc
    @inline
    def _is_met(self, item: i32) -> bool:
        return self.truth.data[item] == 1 if item >= 0 else self._has_way(~item)

    @cfunc
    def apply(self, operator: i32) -> i32:
        """Set `next`. The operator's precondition is not tested."""
        effects, others, words = self._task.effects, self._task.conditionals, self.next.data
        for i in range(self.words.size):
            words[i] = self.words.data[i]
        pairs = others.items.data
        for i in range(others.start(operator), others.end(operator), 2):
            if pairs[i + 1] & 1 and self.holds(pairs[i]):
                words[pairs[i + 1] >> 7] &= ~bit(pairs[i + 1] >> 1 & 63)
        for i in range(effects.start(operator), effects.end(operator)):
            literal = effects.items.data[i]
            if literal & 1:
                words[literal >> 7] &= ~bit(literal >> 1 & 63)
            else:
                words[literal >> 7] |= bit(literal >> 1 & 63)
        for i in range(others.start(operator), others.end(operator), 2):
            if not pairs[i + 1] & 1 and self.holds(pairs[i]):
                words[pairs[i + 1] >> 7] |= bit(pairs[i + 1] >> 1 & 63)
        return self._meter.spend(15 + self.words.size)

    @cfunc
    def _derive(self) -> i32:
        """Stratum by stratum. A rule is tried again when a fact that it reads is derived."""
        rules, truth, due, readers = (
            self._task.rules.data,
            self.truth.data,
            self._due,
            self._readers,
        )
        for last in range(0, self._task.rules.size, 3):
            due.append(last)
            while due.size:
                rule = due.pop()
                fact = rules[rule + 1]
                if not truth[2 * fact] and self.holds(rules[rule]):
                    truth[2 * fact], truth[2 * fact + 1] = 1, 0
                    self.facts.append(fact)
                    self._version += 2
                    for i in range(readers.start(fact), readers.end(fact)):
                        if readers.items.data[i] <= last:
                            due.append(readers.items.data[i])
        self._work += self._task.rules.size
        return 0
