"""The cross-tab method of the AIAG Measurement Systems Analysis manual."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from gaugewise.core.arrays import Bools, Floats, cross_count, ratio
from gaugewise.core.attribute.pairs import listed_table, omitted_tables, pair_tables
from gaugewise.core.attribute.part_resampling import (
    ResampledFigure,
    pair_sums,
    reference_sums,
    resample_parts,
    resampling_seconds,
)
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.attribute.signal_detection import SignalDetection, signal_detection
from gaugewise.core.attribute.tables import always_right
from gaugewise.core.attribute.two_raters import ROUNDING, cohen
from gaugewise.core.inference import EXACT_INTERVAL, critical_value, proportion, wald
from gaugewise.core.method import method
from gaugewise.core.results import (
    Decision,
    Estimate,
    Notice,
    Proportion,
    Record,
    Result,
    Verdict,
)
from gaugewise.core.verdicts.aiag import AiagOptions, Figure, judge, judge_appraiser
from gaugewise.core.wording import listing

CONVENTIONS = {
    "kappa": "Cohen's kappa of the pooled trials; the limits apply to pairs and to the reference.",
    "effectiveness": "Parts right in every trial, among the parts rated in every trial.",
    "rates": "Miss and false alarm rates count single calls, not parts.",
    "interval": EXACT_INTERVAL,
    "score": "Effectiveness with the Wald interval of the manual's third edition.",
}


class AiagPair(Record):
    """Two appraisers, pairing trial k with trial k."""

    first: str
    second: str
    table: list[list[int]]
    """The first appraiser's rating (rows) by the second's, in the order of `categories`."""
    kappa: Estimate


class AiagAppraiser(Record):
    """One appraiser against the reference."""

    appraiser: str
    table: list[list[int]]
    """The appraiser's rating (rows) by the reference, in the order of `categories`."""
    kappa: Estimate
    effectiveness: Proportion
    miss_rate: Proportion | None
    """Accepts among calls on bad parts; null without an accept label."""
    false_alarm_rate: Proportion | None
    """Rejects among calls on good parts; null without an accept label."""
    score: Estimate
    decision: Decision
    """What this appraiser's own figures earn."""


class AiagResult(Result):
    """The result of `aiag`."""

    verdict: Verdict
    categories: list[str]
    appraisers: list[AiagAppraiser]
    pairs: list[AiagPair]
    scores_overlap: bool | None
    """Whether every score lies in every other's interval."""
    system_effectiveness: Proportion
    """The share of parts right in every run."""
    signal_detection: SignalDetection | None
    resampled: list[ResampledFigure] | None = None
    """Intervals from resampling parts; null without `replicates`."""


def check_aiag(ratings: Ratings, _options: AiagOptions) -> None:
    """Raise NotApplicableError without a reference."""
    ratings.needed_reference()


@method("attribute", check=check_aiag, seconds=resampling_seconds)
def aiag(ratings: Ratings, options: AiagOptions) -> AiagResult:
    """Kappa, effectiveness, misses and false alarms against the AIAG MSA manual's limits.

    Source: AIAG, Measurement Systems Analysis, 4th edition, on attribute studies.

    >>> import gaugewise
    >>> truth = [1] * 25 + [0] * 25
    >>> calls = [[[state] * 3, [state] * 3] for state in truth]  # parts, appraisers, trials
    >>> calls[-1][1][0] = 1  # the second appraiser passes a bad part once
    >>> ratings = gaugewise.Ratings.from_array(calls, reference=truth, accept_label=1)
    >>> second = gaugewise.aiag(ratings).appraisers[1]
    >>> second.miss_rate.count, second.miss_rate.total, second.decision
    (1, 75, 'accept')
    """
    names, identity = ratings.appraisers, np.eye(len(ratings.categories))
    judged = [_appraiser(ratings, i, options) for i in range(len(names))]
    appraisers = [appraiser for appraiser, _ in judged]
    pairs = [
        AiagPair(
            first=names[first],
            second=names[second],
            table=listed_table(ratings, table),
            kappa=cohen(table, identity, options.confidence),
        )
        for first, second, table in pair_tables(ratings)
    ]
    figures = [figure for _, own in judged for figure in own]
    figures += [
        Figure("kappa", f"appraisers {pair.first} and {pair.second}", pair.kappa.estimate)
        for pair in pairs
    ]
    matched, inspected = np.array(
        [(a.effectiveness.count, a.effectiveness.total) for a in appraisers]
    ).T
    overlap = (
        bool(scores_overlap(matched, inspected, options.confidence)) if inspected.all() else None
    )
    system = always_right(ratings, None, options.confidence)
    warnings = [*_warnings(ratings, figures, system), *omitted_tables(ratings)]
    detection = signal_detection(ratings, warnings)
    return AiagResult(
        verdict=judge(ratings, figures, overlap is False, options),
        categories=list(ratings.categories),
        appraisers=appraisers,
        pairs=pairs,
        scores_overlap=overlap,
        system_effectiveness=system,
        signal_detection=detection,
        resampled=resample_parts(
            ratings, chain(reference_sums(ratings), pair_sums(ratings, identity)), options
        ),
        warnings=warnings,
        conventions=CONVENTIONS,
    )


def scores_overlap(matched: ArrayLike, inspected: ArrayLike, confidence: float) -> Bools:
    """Whether every score in the last axis lies in every other's Wald interval."""
    scores = ratio(matched, inspected)
    margins = critical_value(confidence) * _score_se(scores, inspected) + ROUNDING
    distances = np.abs(scores[..., :, None] - scores[..., None, :])
    return np.asarray((distances <= margins[..., None]).all(axis=(-2, -1)))


def _score_se(score: Floats, inspected: ArrayLike) -> Floats:
    return np.sqrt(ratio(score * (1 - score), inspected))


def _appraiser(
    ratings: Ratings, index: int, options: AiagOptions
) -> tuple[AiagAppraiser, list[Figure]]:
    confidence, count, accept = options.confidence, len(ratings.categories), ratings.accept
    runs = ratings.runs_of(index)
    part, run = np.nonzero(ratings.rated[:, runs])
    table = cross_count(
        ratings.codes[part, runs[run]], ratings.needed_reference()[part], (count, count)
    )
    kappa = cohen(table, np.eye(count), confidence)
    effectiveness = always_right(ratings, index, confidence)
    subject = f"appraiser {ratings.appraisers[index]}"
    figures = [
        Figure("kappa", f"{subject} against the reference", kappa.estimate),
        Figure("effectiveness", subject, effectiveness.estimate),
    ]
    misses = false_alarms = None
    if accept is not None:
        on_good, hits = table[:, accept].sum(), table[accept, accept]
        misses = proportion(table[accept].sum() - hits, table.sum() - on_good, confidence)
        false_alarms = proportion(on_good - hits, on_good, confidence)
        figures.append(Figure("miss_rate", subject, misses.estimate))
        figures.append(Figure("false_alarm_rate", subject, false_alarms.estimate))
    score = ratio(effectiveness.count, effectiveness.total)
    appraiser = AiagAppraiser(
        appraiser=ratings.appraisers[index],
        table=table.tolist(),
        kappa=kappa,
        effectiveness=effectiveness,
        miss_rate=misses,
        false_alarm_rate=false_alarms,
        score=wald(score, _score_se(score, effectiveness.total), confidence, bounds=(0, 1)),
        decision=judge_appraiser(ratings, figures, options),
    )
    return appraiser, figures


def _warnings(ratings: Ratings, figures: list[Figure], system: Proportion) -> Iterator[Notice]:
    for name in ("kappa", "effectiveness", "miss_rate", "false_alarm_rate"):
        subjects = [f.subject for f in figures if f.name == name and f.value is None]
        if name == "effectiveness" and system.estimate is None:
            subjects.append("the whole system")
        if subjects:
            yield Notice(
                code=f"{name}_undefined",
                message=f"The {name.replace('_', ' ')} is undefined for {listing(subjects)}.",
            )
    if ratings.accept is None:
        yield Notice(
            code="no_accept_label",
            message="Without `accept_label` there are no miss and false alarm rates.",
        )
