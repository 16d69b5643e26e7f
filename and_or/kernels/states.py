"""One state at a time, unpacked: what holds in it, and where an operator leads."""

from .lists import Lists, grouped
from .meter import Meter
from .native import Ints, WordArray, Words, bit, cclass, cfunc, final, i32, i64, lowest_bit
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

    def __init__(self, task: GroundTask, meter: Meter) -> None:
        self._task, self._meter, self._due, self._work = task, meter, Ints(), 0
        self.words, self.next = Words([0] * task.width), Words([0] * task.width)
        self.truth, self.facts = Ints([0, 1] * task.facts), Ints()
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
    def holds(self, condition: i32) -> bool:
        conditions, choices = self._task.conditions, self._task.choices
        self._work += 5
        for i in range(conditions.start(condition), conditions.end(condition)):
            item = conditions.items.data[i]
            if item >= 0:
                if not self.truth.data[item]:
                    return False
                continue
            for j in range(choices.start(~item), choices.end(~item)):
                if self.holds(choices.items.data[j]):
                    break
            else:
                return False
        return True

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
                    for i in range(readers.start(fact), readers.end(fact)):
                        if readers.items.data[i] <= last:
                            due.append(readers.items.data[i])
        self._work += self._task.rules.size
        return 0
