"""Take out the operators, effects and rules that cannot bear on the goal."""

from .bits import clear_bit
from .lists import Lists, grouped
from .meter import Meter
from .native import Ints, cfunc, i32
from .task import GroundTask


@cfunc
def drop_irrelevant(task: GroundTask, meter: Meter) -> i32:
    """States that differ only in facts that nothing reads then become one."""
    is_wanted, is_useful = Ints([0] * (2 * task.facts)), Ints([0] * task.costs.size)
    _regress(task, is_wanted, is_useful, meter)
    for fact in range(task.facts):
        if is_wanted.data[2 * fact] or is_wanted.data[2 * fact + 1]:
            is_wanted.data[2 * fact], is_wanted.data[2 * fact + 1] = 1, 1
        else:
            clear_bit(task.start.data, 0, fact)
    effects, conditionals, rules = Lists(), Lists(), Ints()
    task.operators.clear()
    for operator in range(task.costs.size):
        if is_useful.data[operator]:
            task.operators.append(operator)
            for i in range(task.effects.start(operator), task.effects.end(operator)):
                if is_wanted.data[task.effects.items.data[i]]:
                    effects.items.append(task.effects.items.data[i])
            for i in range(task.conditionals.start(operator), task.conditionals.end(operator), 2):
                if is_wanted.data[task.conditionals.items.data[i + 1]]:
                    conditionals.items.append(task.conditionals.items.data[i])
                    conditionals.items.append(task.conditionals.items.data[i + 1])
        effects.close()
        conditionals.close()
    for i in range(task.rules.size):
        if is_wanted.data[2 * task.rules.data[i - i % 3 + 1]]:
            rules.append(task.rules.data[i])
    task.effects, task.conditionals, task.rules = effects, conditionals, rules
    return 0


@cfunc
def _regress(task: GroundTask, is_wanted: Ints, is_useful: Ints, meter: Meter) -> i32:
    """A literal is wanted if it may help, and an operator is useful if it may give such a one."""
    makers, pairs, due = _makers(task), task.conditionals, Ints()
    # The choices that are wanted to hold, and those that are wanted to fail.
    holding, failing = Ints([0] * task.choices.count()), Ints([0] * task.choices.count())
    task.gather_new(task.goal, due, holding, 1)
    while due.size:
        literal = due.pop()
        if is_wanted.data[literal]:
            continue
        is_wanted.data[literal] = 1
        meter.spend(20 + 30 * makers.length(literal))
        for i in range(makers.start(literal), makers.end(literal)):
            maker = makers.items.data[i]
            if maker < 0 and literal & 1:
                _gather_negated(task, ~maker, due, failing)
            elif maker < 0:
                task.gather_new(~maker, due, holding, 1)
            elif not is_useful.data[maker]:
                is_useful.data[maker] = 1
                # Whether a conditional effect takes place may matter either way.
                for j in range(pairs.start(maker), pairs.end(maker), 2):
                    task.gather_new(pairs.items.data[j], due, holding, 1)
                    _gather_negated(task, pairs.items.data[j], due, failing)
                task.gather_new(task.preconditions.data[maker], due, holding, 1)
    return 0


@cfunc
def _gather_negated(task: GroundTask, condition: i32, literals: Ints, marks: Ints) -> i32:
    first = literals.size
    task.gather_new(condition, literals, marks, 1)
    for i in range(first, literals.size):
        literals.data[i] ^= 1
    return 0


@cfunc
def _makers(task: GroundTask) -> Lists:
    """For each literal, the operators that may give it, and `~condition` for its fact's rules."""
    literals, makers = Ints(), Ints()
    for operator in range(task.costs.size):
        for i in range(task.effects.start(operator), task.effects.end(operator)):
            literals.append(task.effects.items.data[i])
        for i in range(task.conditionals.start(operator), task.conditionals.end(operator), 2):
            literals.append(task.conditionals.items.data[i + 1])
        makers.resize(literals.size, operator)
    for rule in range(0, task.rules.size, 3):
        literals.append(2 * task.rules.data[rule + 1])
        literals.append(2 * task.rules.data[rule + 1] + 1)
        makers.resize(literals.size, ~task.rules.data[rule])
    return grouped(literals, makers, 2 * task.facts)
