"""Where a condition can turn true or false while functions change at constant rates.

The two sides of a comparison differ by a ratio of polynomials in the time, so it keeps its truth
between their roots. Linear roots are exact. Others are found by bisection, and the extrema between
them are among the points too, so that no dip is missed.
"""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from itertools import pairwise, product, zip_longest

from .arithmetic import NoValue
from .conditions import Atom, Binding, Condition, bound, comparisons, free_variables, substituted
from .expressions import Expression, Operation, functions_in
from .history import History
from .model import Problem
from .simultaneity import unfolded

#: Coefficients, from the constant upwards.
Polynomial = list[Fraction]
_ZERO, _ONE = Fraction(0), Fraction(1)
_BISECTIONS = 60


def turning_points(
    problem: Problem,
    history: History,
    condition: Condition,
    binding: Binding,
    rates: Mapping[Atom, Fraction],
    span: Fraction,
) -> set[Fraction]:
    """Times from now, strictly between 0 and `span`."""

    def line(function: Atom) -> Polynomial:
        return [history.value(function, binding, history.now), rates.get(function, _ZERO)]

    points: set[Fraction] = set()
    changing = {function.name for function in rates}
    for part in unfolded(problem.domain, [substituted(condition, binding)]):
        for comparison in comparisons(part):
            difference = Operation("-", (comparison.left, comparison.right))
            functions = list(functions_in(difference))
            if changing.isdisjoint(function.name for function in functions):
                continue
            for match in _matches(history, functions, sorted(free_variables(comparison))):
                try:
                    ratio = _ratio(difference, match, line)
                except NoValue:
                    continue
                points.update(root for side in ratio for root in _roots(side, span))
    return points


def _matches(history: History, functions: list[Atom], variables: list[str]) -> Iterator[Binding]:
    """Among them, all under which each function has a value."""
    choices = []
    for variable in variables:
        name, args = next(function for function in functions if variable in function.args)
        choices.append({known.args[args.index(variable)] for known in history.valued(name)})
    return (dict(zip(variables, values, strict=True)) for values in product(*choices))


def _ratio(
    expression: Expression, binding: Binding, line: Callable[[Atom], Polynomial]
) -> tuple[Polynomial, Polynomial]:
    if isinstance(expression, Atom):
        return line(bound(expression, binding)), [_ONE]
    if not isinstance(expression, Operation):
        return [Fraction(expression)], [_ONE]
    (top, bottom), *rest = (_ratio(part, binding, line) for part in expression.parts)
    if not rest and expression.operator == "-":
        return [-c for c in top], bottom
    for over, under in rest:
        if expression.operator == "*":
            top, bottom = _product(top, over), _product(bottom, under)
        elif expression.operator == "/":
            top, bottom = _product(top, under), _product(bottom, over)
        else:
            sign = 1 if expression.operator == "+" else -1
            pairs = zip_longest(_product(top, under), _product(over, bottom), fillvalue=_ZERO)
            top, bottom = [a + sign * b for a, b in pairs], _product(bottom, under)
    return top, bottom


def _product(one: Polynomial, other: Polynomial) -> Polynomial:
    result = [_ZERO] * (len(one) + len(other))
    for (i, a), (j, b) in product(enumerate(one), enumerate(other)):
        result[i + j] += a * b
    return _trimmed(result)


def _trimmed(polynomial: Polynomial) -> Polynomial:
    return polynomial[: max((i + 1 for i, c in enumerate(polynomial) if c), default=0)]


def _at(polynomial: Polynomial, time: Fraction) -> Fraction:
    return sum((c * time**power for power, c in enumerate(polynomial)), _ZERO)


def _roots(polynomial: Polynomial, span: Fraction) -> list[Fraction]:
    """With those of its derivatives, between which it is monotonic."""
    chain = [_trimmed(polynomial)]
    while len(chain[-1]) > 2:
        chain.append([power * c for power, c in enumerate(chain[-1])][1:])
    linear = chain.pop()
    points = [-linear[0] / linear[1]] if len(linear) == 2 else []
    points = [point for point in points if 0 < point < span]
    for curve in reversed(chain):
        for low, high in pairwise([_ZERO, *sorted(points), span]):
            if _at(curve, low) * (last := _at(curve, high)) < 0:
                for _ in range(_BISECTIONS):
                    middle = (low + high) / 2
                    low, high = (low, middle) if _at(curve, middle) * last > 0 else (middle, high)
                simple = low.limit_denominator(10**7)
                points.append(low if _at(curve, simple) else simple)
    return [point for point in points if 0 < point < span]
