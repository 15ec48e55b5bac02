"""The verdict where no policy can run. Agreement can condemn a gauge, but it cannot clear one."""

from collections.abc import Iterator

from gaugewise.core.attribute.agreement import AgreementResult
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.results import Reason, Verdict
from gaugewise.core.verdicts.findings import verdict_of
from gaugewise.core.verdicts.limits import shown, under

LOWEST_KAPPA = 0.40


def judge(ratings: Ratings, tables: AgreementResult) -> Verdict:
    """Reject on a low kappa. Otherwise say what to supply, as appraisers can be wrong together."""
    reasons = [
        Reason(
            code="kappa",
            decision="reject",
            message=f"The {kind} kappa of {subject} is "
            f"{shown(kappa, LOWEST_KAPPA, digits=3, form='g')}; under {LOWEST_KAPPA:.2f} rejects.",
            subject=subject,
            value=kappa,
            limit=LOWEST_KAPPA,
        )
        for kind, subject, kappa in _kappas(tables)
        if kappa is not None and under(kappa, LOWEST_KAPPA)
    ]
    if ratings.verified is not None:
        message = (
            "The verified parts are no fair sample, so the study cannot show that the calls are "
            "right. An accept needs a reference on every part."
        )
        reasons.append(Reason(code="needs_reference", decision="inconclusive", message=message))
    elif ratings.reference is None:
        message = (
            "Without a reference the study cannot show that the calls are right. Supply each "
            "part's true rating as `reference`, or its `reference_value` and the limits."
        )
        reasons.append(Reason(code="needs_reference", decision="inconclusive", message=message))
    return verdict_of("agreement", [*reasons, *missing_accept_label(ratings)])


def missing_accept_label(ratings: Ratings) -> Iterator[Reason]:
    """The finding on a pass/fail study that does not say which rating passes."""
    if ratings.accept is None and not ratings.graded:
        message = (
            "Misses cannot be told from false alarms. Supply the rating that passes a part as "
            "`accept_label`."
        )
        yield Reason(code="needs_accept_label", decision="inconclusive", message=message)


def _kappas(tables: AgreementResult) -> Iterator[tuple[str, str, float | None]]:
    """The kind, subject and value of each kappa that can condemn the gauge."""
    for table in tables.versus_reference or []:
        yield "Fleiss", f"appraiser {table.appraiser} against the reference", table.fleiss.estimate
    own = {table.appraiser: table.fleiss.estimate for table in tables.within or []}
    for name, kappa in own.items():
        yield "Fleiss", f"appraiser {name} between their own trials", kappa
    if tables.between:
        yield "Fleiss", "all appraisers with each other", tables.between.fleiss.estimate
    # Who made one trial, or always gives one rating, has no kappa of their own. With many
    # appraisers the kappa of all would hide them, so they must agree with someone.
    best: dict[str, float] = {}
    for pair in tables.pairs if len(tables.pairs) > 1 else []:
        for name in (pair.first, pair.second):
            if own.get(name) is None and pair.cohen.estimate is not None:
                best[name] = max(pair.cohen.estimate, best.get(name, -1))
    for name, highest in best.items():
        yield "highest Cohen", f"appraiser {name} with any other appraiser", highest
