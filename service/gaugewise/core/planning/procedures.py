"""Each procedure's decision on a batch of studies, by the functions that judge real ones."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any, Literal

import numpy as np
from numpy.random import Generator

from gaugewise.core.arrays import Bools, Floats, Ints, cross_count, ratio
from gaugewise.core.attribute.aiag import scores_overlap
from gaugewise.core.attribute.chain_steps import run_steps
from gaugewise.core.attribute.clustering import cluster_by_part
from gaugewise.core.attribute.mean_bounds import Tally
from gaugewise.core.attribute.priors import JEFFREYS, find_prior, weigh
from gaugewise.core.attribute.two_raters import cohen_kappa
from gaugewise.core.glmm.analysis import TIES
from gaugewise.core.glmm.crossed import refit_seconds
from gaugewise.core.glmm.crossed_model import CrossedModel
from gaugewise.core.glmm.fits import Model
from gaugewise.core.glmm.links import predictor
from gaugewise.core.glmm.nested import SECONDS_A_RUN
from gaugewise.core.glmm.nested_model import NestedModel
from gaugewise.core.planning.scenarios import (
    ScenarioOptions,
    SimulatedModelOptions,
    Studies,
    by_class,
)
from gaugewise.core.resampling.engine import generator
from gaugewise.core.results import ACCEPT, INCONCLUSIVE, MARGINAL, REJECT
from gaugewise.core.verdicts import aiag, bayes, chain, risk
from gaugewise.core.verdicts.evidence import design_reasons
from gaugewise.core.verdicts.findings import grade_of, worst

Procedure = Literal[
    "aiag_kappa",
    "aiag_kappa_score",
    "aiag",
    "lrt_chain",
    "bayes",
    "glmm_nested",
    "glmm_crossed",
    "risk",
]
NEED_ONLY_COUNTS = {"bayes", "glmm_nested"}
_NESTED_STREAM, _CROSSED_STREAM = 1, 2


@dataclass(frozen=True)
class Decisions:
    """Each study's index in DECISIONS, and the studies that each step rejected."""

    decision: Ints
    steps: Mapping[str, Bools | np.bool_]


@dataclass
class Judge:
    """Decides on batches of one design."""

    options: ScenarioOptions
    _critical: dict[int, float] = field(default_factory=dict)
    _crossed_rng: Generator | None = None

    def decide(self, studies: Studies, procedures: list[Procedure]) -> dict[str, Decisions]:
        """Each procedure's decisions."""
        found = self._manual(studies) if any(p.startswith("aiag") for p in procedures) else {}
        own = {
            "risk": self._risk,
            "lrt_chain": self._chain,
            "bayes": self._bayes,
            "glmm_nested": self._nested,
            "glmm_crossed": self._crossed,
        }
        return {name: found.get(name) or own[name](studies) for name in procedures}

    def _manual(self, studies: Studies) -> dict[str, Decisions]:
        options, right, parts = self.options.aiag, studies.right, studies.calls.parts
        count, appraisers, trials = right.shape[:3]
        total = trials * np.array(parts)
        hits = studies.calls.right.reshape(count, 2, appraisers, trials).sum(-1).transpose(0, 2, 1)
        tables = [_table(hits[:, i], total, hits[:, i], total) for i in range(appraisers)]
        for i, j in combinations(range(appraisers), 2):
            both = by_class(right[:, i] & right[:, j], parts).sum(axis=1)
            tables.append(_table(hits[:, i], hits[:, j], both, total))
        matched, wrong = right.all(axis=2).sum(axis=-1), ratio(total - hits, total)
        figures: dict[aiag.FigureName, Floats] = {
            "kappa": cohen_kappa(np.stack(tables, axis=1), np.eye(2)),
            "effectiveness": matched / sum(parts),
            "miss_rate": wrong[..., 1],
            "false_alarm_rate": wrong[..., 0],
        }
        grades = {name: aiag.grade(name, values, options) for name, values in figures.items()}
        apart = ~scores_overlap(matched, sum(parts), options.confidence)
        low_kappa = np.isin(grades["kappa"], (MARGINAL, REJECT)).any(axis=1)
        return {
            "aiag_kappa": _any_rejects(kappa=low_kappa),
            "aiag_kappa_score": _any_rejects(kappa=low_kappa, scores=apart),
            "aiag": Decisions(aiag.grade_studies(grades, apart, studies.calls), _rejects(grades)),
        }

    def _risk(self, studies: Studies) -> Decisions:
        appraisers, trials = self.options.appraisers, self.options.trials
        wrong, grades = trials - studies.right_by_cell, {}
        for error, kind in risk.ERRORS.items():
            cells = wrong[..., studies.good == (kind == "good")]
            rows = np.arange(len(cells) * appraisers).reshape(-1, appraisers, 1)
            counts = cross_count(rows, cells, (rows.size, trials + 1))
            shares = Tally(np.arange(trials + 1) / trials, counts.reshape(*cells.shape[:2], -1))
            grades[f"{error}_rate"] = risk.grade(shares, error, appraisers, self.options.risk)
        floor = grade_of(design_reasons(studies.calls))
        return Decisions(worst(floor, *(g.max(axis=1) for g in grades.values())), _rejects(grades))

    def _chain(self, studies: Studies) -> Decisions:
        options, calls = self.options.lrt_chain, studies.calls
        steps, right = run_steps(calls, options), studies.right_by_cell.sum(axis=1, dtype=int)
        by_part = cluster_by_part(right, np.full(sum(calls.parts), calls.runs), studies.good)
        grades = chain.grade(calls, steps, by_part.lower_bound(options.confidence), options)
        rejections = {"homogeneity": steps.uneven, "effectiveness": steps.ineffective.any(axis=-1)}
        return Decisions(grades, rejections)

    def _bayes(self, studies: Studies) -> Decisions:
        options, calls = self.options.bayes, studies.calls
        if options.prior.startswith("empirical"):
            singles = [replace(calls, right=right) for right in calls.right]
        else:
            singles = [calls]
        found = []
        for own in singles:
            evidence = weigh(own, find_prior(options.prior, own, options) or JEFFREYS, options)
            found.append(bayes.grade(own, evidence, options))
        steps = {
            "runs": np.hstack([grades.runs == REJECT for grades in found]),
            "effectiveness": np.hstack([(g.effectiveness == REJECT).any(axis=-1) for g in found]),
        }
        return Decisions(np.hstack([grades.overall for grades in found]), steps)

    def _nested(self, studies: Studies) -> Decisions:
        """Studies with equally many right calls have one null fit, and so one critical value."""
        own = self.options.glmm_nested
        hits, calls = studies.calls.by_run()
        model = NestedModel(calls, np.arange(len(calls)) // self.options.trials, own.link)
        statistics = model.refit(hits, np.zeros(3), True)[:, -1]
        rejected = np.zeros(len(hits), bool)
        for study in np.flatnonzero(statistics > TIES):
            total = int(hits[study].sum())
            if total not in self._critical:
                null = np.array([predictor(total / calls.sum(), own.link), 0, 0])
                rng = generator(own.seed, _NESTED_STREAM, total)
                drawn = np.sort(np.nan_to_num(_null_statistics(model, null, rng, own.replicates)))
                self._critical[total] = np.append(drawn, np.inf)[own.replicates - self._enough(own)]
            rejected[study] = statistics[study] - TIES > self._critical[total]
        return _model_decisions(statistics, rejected)

    def _crossed(self, studies: Studies) -> Decisions:
        """A study's bootstrap stops once its p-value can no longer come under alpha."""
        own = self.options.glmm_crossed
        rng = self._crossed_rng = self._crossed_rng or generator(own.seed, _CROSSED_STREAM)
        model = CrossedModel(np.full(studies.accepts.shape[1:], self.options.trials), own.link)
        statistics, rejected = [], []
        for hits in studies.accepts:
            null = model.fit_null(hits).parameters
            statistic = model.refit(hits[None], null, True)[0, -1]
            left, needed = own.replicates, self._enough(own) if statistic > TIES else 0
            while needed and left >= needed:
                drawn = _null_statistics(model, null, rng, needed)
                left, needed = left - needed, needed - int((drawn >= statistic - TIES).sum())
            statistics.append(statistic)
            rejected.append(needed > 0)
        return _model_decisions(np.array(statistics), np.array(rejected))

    def _enough(self, own: SimulatedModelOptions) -> int:
        """So many replicates as large as the study's statistic keep its p-value from alpha."""
        return max(math.ceil(round(self.options.alpha * (own.replicates + 1), 9)) - 1, 0)


def seconds(
    options: ScenarioOptions, procedures: list[Procedure], parts: int, studies: int
) -> float:
    """A forecast of the time for so many studies."""
    runs = options.appraisers * options.trials
    each = 1e-5 + 4e-7 * runs
    if options.part_sd or not NEED_ONLY_COUNTS.issuperset(procedures):
        each += runs * parts * (1e-8 + 3e-10 * options.appraisers) + 4e-7 * options.appraisers**2
    if "risk" in procedures:
        each += options.appraisers * (2e-5 + 1e-7 * min(parts, 2000))
    if "bayes" in procedures and options.bayes.prior.startswith("empirical"):
        each += 3e-3
    if "glmm_crossed" in procedures:
        refits = 2 + options.glmm_crossed.replicates / 3
        each += refits * refit_seconds(parts, options.appraisers, options.trials)
    nested = studies + min(studies, runs * parts) * options.glmm_nested.replicates / 2
    return each * studies + ("glmm_nested" in procedures) * nested * runs * SECONDS_A_RUN


def _null_statistics(model: Model, null: Floats, rng: Generator, count: int) -> Floats:
    return model.refit(model.simulate(null, rng, count), null, True)[:, -1]


def _model_decisions(statistics: Floats, rejected: Bools) -> Decisions:
    """A fit that did not converge has no statistic, and is no ground to accept."""
    tested = _any_rejects(test=rejected)
    return Decisions(np.where(np.isnan(statistics), INCONCLUSIVE, tested.decision), tested.steps)


def _rejects(grades: Mapping[Any, Ints]) -> dict[str, Bools | np.bool_]:
    """For each figure, the studies in which any appraiser's rejects."""
    return {name: (each == REJECT).any(axis=1) for name, each in grades.items()}


def _any_rejects(**steps: Bools | np.bool_) -> Decisions:
    return Decisions(np.where(np.any(list(steps.values()), axis=0), REJECT, ACCEPT), steps)


def _table(first: Ints, second: Ints, both: Ints, total: Ints) -> Ints:
    """Two raters' accepts and rejects, from their right calls on good and on bad parts."""
    by_rightness = np.empty((len(first), 2, 2, 2), int)
    by_rightness[..., 0, 0], by_rightness[..., 0, 1] = both, first - both
    by_rightness[..., 1, 0], by_rightness[..., 1, 1] = second - both, total - first - second + both
    return np.asarray(by_rightness[:, 0] + by_rightness[:, 1, ::-1, ::-1])
