"""What the runs say: coverage, costs, IPC scores, and where planners contradict each other."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from statistics import fmean, geometric_mean, median

from and_or.base.costs import Cost, spelled
from and_or.base.result import Status

from .models import naturally
from .records import Run


@dataclass(frozen=True, kw_only=True)
class Score:
    """One planner over its models. With repeats, each model counts as the mean of its runs."""

    planner: str
    models: int
    #: With a valid plan; of those, proved optimal; and proved to have no plan.
    solved: float
    optimal: float
    unsolvable: float
    #: The runs without an answer, by status.
    failures: dict[Status, int]
    #: The geometric mean of its costs over the best that anyone found, where both are above 0.
    #: For a metric that is maximised, of the best over its own.
    cost_ratio: float | None
    #: The IPC's sums: of best cost over cost, and of 1 - log(seconds) / log(limit) past one second.
    quality: float
    agility: float
    #: Medians on the models that all planners answered: the whole process, and the search alone.
    seconds: float | None
    search_seconds: float | None


def is_answer(run: Run) -> bool:
    return run.cost is not None or run.status is Status.UNSOLVABLE


class Comparison:
    """Runs, with each planner's `scores` and the `disagreements` between planners.

    `compare` returns one; ``Comparison(load_runs(folder))`` makes one of stored results.
    """

    def __init__(self, runs: Iterable[Run]) -> None:
        runs = list(runs)
        ranks = {run.planner: run.settings.get("rank", 0) for run in runs}
        #: By model, planner and repeat, whatever order they ended in.
        self.runs = tuple(
            sorted(runs, key=lambda r: (naturally(r.model), r.model, ranks[r.planner], r.repeat))
        )
        self.planners = tuple(sorted(ranks, key=lambda name: (ranks[name], name)))
        self._runs: dict[str, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
        costs: dict[str, list[Cost]] = defaultdict(list)
        for run in self.runs:
            self._runs[run.model][run.planner].append(run)
            if run.cost is not None:
                costs[run.model].append(run.cost)
        self._maximized = {run.model for run in runs if run.maximize}
        self._best = {
            model: (max if model in self._maximized else min)(found)
            for model, found in costs.items()
        }
        self.models = tuple(self._runs)
        #: The models that every planner answered in every run.
        self.common = tuple(
            model
            for model, own in self._runs.items()
            if len(own) == len(self.planners) and all(map(is_answer, chain(*own.values())))
        )
        #: Each says that some planner's claim is wrong.
        self.disagreements = tuple(text for model in self.models for text in self._conflicts(model))
        #: Each says why the scores are not of like with like.
        self.cautions = tuple(self._cautions())
        self.scores = tuple(map(self._score, self.planners))

    def __str__(self) -> str:
        from .tables import terminal_text

        return terminal_text(self)

    def seconds(self, model: str, planner: str) -> float | None:
        """The median time to an answer; None unless most runs gave one."""
        runs = runs_of(self, model, planner)
        time = median([run.seconds if is_answer(run) else math.inf for run in runs] or [math.inf])
        return time if time < math.inf else None

    def _cautions(self) -> Iterator[str]:
        limits = {
            (r.timeout, r.settings.get("memory"), r.settings.get("all_optimal")) for r in self.runs
        }
        if len(limits) > 1:
            yield "these runs differ in their time limit, their memory limit or --optimal"
        if any(len(own) < len(self.planners) for own in self._runs.values()):
            yield "not every planner has run on every model"

    def _conflicts(self, model: str) -> Iterator[str]:
        runs = list(chain(*self._runs[model].values()))
        if (best := self._best.get(model)) is None:
            return
        witness = next(run.planner for run in runs if run.cost == best)
        claims, sign = {}, -1 if model in self._maximized else 1
        for run in runs:
            if run.status is Status.UNSOLVABLE:
                claims[run.planner] = "there is no plan"
            elif run.status is Status.OPTIMAL and run.cost is not None and run.cost != best:
                claims[run.planner] = f"the optimum is {spelled(run.cost)}"
            elif run.bound is not None and sign * run.bound > sign * best:
                beyond = "costs under" if sign > 0 else "is worth over"
                claims[run.planner] = f"no plan {beyond} {spelled(run.bound)}"
        for planner, claim in claims.items():
            found = f"{witness} has a valid plan of cost {spelled(best)}"
            yield f"{model}: {planner} says that {claim}, but {found}"

    def _score(self, planner: str) -> Score:
        by_model = [own[planner] for own in self._runs.values() if planner in own]
        runs = list(chain(*by_model))
        shared = [run for model in self.common for run in self._runs[model][planner]]
        positive = (run for run in runs if min(run.cost or 0, self._best.get(run.model, 0)) > 0)
        ratios = [1 / quality for quality in map(self._quality, positive) if quality]

        def total(value: Callable[[Run], float]) -> float:
            return sum(fmean(map(value, repeats)) for repeats in by_model)

        return Score(
            planner=planner,
            models=len(by_model),
            solved=total(lambda run: run.cost is not None),
            optimal=total(lambda run: run.status is Status.OPTIMAL),
            unsolvable=total(lambda run: run.status is Status.UNSOLVABLE),
            failures=dict(Counter(run.status for run in runs if not is_answer(run))),
            cost_ratio=geometric_mean(ratios) if ratios else None,
            quality=total(self._quality),
            agility=total(_agility),
            seconds=median(run.seconds for run in shared) if shared else None,
            search_seconds=median(r.phases.get("search", 0) for r in shared) if shared else None,
        )

    def _quality(self, run: Run) -> float:
        """The smaller of its cost and the best, over the larger; 0 if their signs differ."""
        if run.cost is None:
            return 0
        if run.cost == (best := self._best[run.model]):
            return 1
        small, large = sorted(abs(Fraction(cost)) for cost in (run.cost, best))
        return float(small / large) if (run.cost < 0) == (best < 0) else 0


def runs_of(comparison: Comparison, model: str, planner: str) -> list[Run]:
    return comparison._runs[model].get(planner, [])


def _agility(run: Run) -> float:
    if run.cost is None or run.seconds > max(1, run.timeout):
        return 0
    return 1 if run.seconds <= 1 else 1 - math.log(run.seconds) / math.log(run.timeout)
