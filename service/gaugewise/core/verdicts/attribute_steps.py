"""What to do after an attribute evaluation. The steps follow from the verdict's own findings."""

from collections.abc import Iterator

from gaugewise.core.attribute.aiag import AiagResult
from gaugewise.core.attribute.evaluation import EvaluationOptions, EvaluationResult
from gaugewise.core.attribute.risk import RiskResult
from gaugewise.core.verdicts.evidence import USUAL_PARTS
from gaugewise.core.verdicts.limits import over, shown_share, stated_share, under
from gaugewise.core.verdicts.risk import ERRORS
from gaugewise.core.wording import counted, listing, shortened

RELEASE = "Release the gauge. Repeat the study when the gauge or the staff change."
_FAULTS = {"miss": "passes too many bad parts", "false_alarm": "fails too many good parts"}
_MOST_TRAINED_BY_NAME = 3
_FIRST_TO_VERIFY = 5
# A kappa this far under zero is no poor gauge, but one whose labels are the wrong way round.
_OPPOSED_KAPPA = -0.5
_STEP_FOR_FINDING = {
    "needs_reference": "Have each part's true rating established, and add it to the study as the "
    "reference.",
    "needs_accept_label": "Say which rating passes a part, and evaluate the study again.",
    "needs_limits": "Give both limits, and evaluate the study again.",
    "switch_point_biased": "Adjust the gauge so that it switches at the limit, and repeat the "
    "study.",
    "percent_tolerance": "The grey zone is too wide for the tolerance: check the gauge's wear and "
    "the fixture.",
    "wrong_outside_curve": "Check the parts named above, and study the gauge at each limit.",
    "appraiser_untested": "Have every appraiser rate every part.",
    "misses_not_counted": "Use one rating for a part that passes, say which it is, and evaluate "
    "the study again.",
    "grade_not_recognised": "Train the appraisers named above with samples of that grade.",
}


def is_cleared(result: EvaluationResult) -> bool:
    """Whether the gauge is accepted, and no limit on misses or false alarms speaks against that."""
    if result.verdict.decision != "accept" or result.verdict.policy == "gauge_curve":
        return result.verdict.decision == "accept"
    # Results of early releases have no `risk`; there the manual's method holds those limits.
    strict = result.risk or result.aiag
    return strict is None or strict.verdict.decision == "accept"


def next_steps(result: EvaluationResult, options: EvaluationOptions) -> list[str]:
    """What a quality engineer should do with this verdict."""
    if is_cleared(result):
        return [RELEASE, *_parts_to_look_at(result)]
    codes = {reason.code for reason in result.verdict.reasons if reason.decision != "accept"}
    steps = [step for code, step in _STEP_FOR_FINDING.items() if code in codes]
    if result.verdict.policy == "gauge_curve":
        return steps
    if result.latent_class:
        first = _named(result.latent_class.parts_to_verify[:_FIRST_TO_VERIFY], "part")
        steps.append(f"If only a few parts can be verified, take {first}, and evaluate again.")
    manual = result.aiag
    if manual and all(under(a.kappa.estimate or 0, _OPPOSED_KAPPA) for a in manual.appraisers):
        return ["Most calls oppose the reference. Check that both are coded the same way round."]
    if result.verdict.decision == "accept":
        steps.append("Do not release the gauge on this verdict alone.")
    sound = result.risk and result.risk.verdict.decision == "accept"
    if sound and "runs_differ" in codes:
        steps.append(
            "Each appraiser meets the limits on misses and false alarms. Find out what differed "
            "between the runs; unless a customer prescribes this policy, go by the policy `risk`."
        )
    training = list(_training(result, options))
    steps += [*training, *_parts_to_look_at(result)]
    if training or result.verdict.decision == "reject":
        return [*steps, "Then repeat the study." if steps else "Check the gauge and its use."]
    return [*steps, *_more_parts(result, codes)]


def _training(result: EvaluationResult, options: EvaluationOptions) -> Iterator[str]:
    by_the_manual = result.verdict.policy == "aiag" and result.verdict.decision != "accept"
    if result.risk and not by_the_manual:
        faults = _faults_by_risk(result.risk)
    elif result.aiag:
        faults = _faults_by_the_manual(result.aiag, options)
    else:
        faults = _faults_by_agreement(result, options)
    names = list(faults)
    for name in names[:_MOST_TRAINED_BY_NAME]:
        yield f"Train {_named([name])}, who {' and '.join(faults[name])}."
    if others := names[_MOST_TRAINED_BY_NAME:]:
        yield f"Train {_named(others)} too."


def _faults_by_risk(risk: RiskResult) -> dict[str, list[str]]:
    """By appraiser, the worst first."""
    faults: dict[str, list[str]] = {}
    for rate in sorted(risk.rates, key=lambda r: (r.decision != "reject", r.error != "miss")):
        if rate.estimate is not None and over(rate.estimate, rate.limit):
            fault = _fault(rate.error, rate.estimate, rate.limit)
            faults.setdefault(rate.appraiser, []).append(fault)
    return faults


def _faults_by_the_manual(manual: AiagResult, options: EvaluationOptions) -> dict[str, list[str]]:
    weak = [a for a in manual.appraisers if a.decision in ("marginal", "reject")]
    weak.sort(key=lambda a: (a.decision != "reject", a.effectiveness.estimate or 0))
    faults = {}
    for appraiser in weak:
        rates = (
            ("miss", appraiser.miss_rate, options.aiag.miss_rate_accept),
            ("false_alarm", appraiser.false_alarm_rate, options.aiag.false_alarm_rate_accept),
        )
        faults[appraiser.appraiser] = [
            _fault(error, rate.estimate, limit)
            for error, rate, limit in rates
            if rate and rate.estimate is not None and over(rate.estimate, limit)
        ] or ["agrees with the reference too seldom"]
    return faults


def _faults_by_agreement(
    result: EvaluationResult, options: EvaluationOptions
) -> dict[str, list[str]]:
    """Without a reference, the manual's limit on effectiveness applies to one's own trials."""
    tables = (result.agreement and result.agreement.within) or []
    limit = options.aiag.effectiveness_accept
    return {
        table.appraiser or "": [
            f"agrees with their own trials on only {shown_share(share, limit)} of the parts"
        ]
        for table in sorted(tables, key=lambda table: table.rate.estimate or 0)
        if (share := table.rate.estimate) is not None and under(share, limit)
    }


def _fault(error: str, rate: float, limit: float) -> str:
    return f"{_FAULTS[error]} ({shown_share(rate, limit)}, limit {stated_share(limit)})"


def _parts_to_look_at(result: EvaluationResult) -> Iterator[str]:
    if result.agreement is None or result.verdict.policy == "gauge_curve":
        return
    parts = result.agreement.parts
    if suspect := [p.part for p in parts if 1 < sum(p.counts.values()) < 2 * (p.wrong or 0)]:
        yield f"Check the reference of {_named(suspect, 'part')}: most calls went against it."
    known = set(suspect)
    if borderline := [p.part for p in parts if p.disagreement and p.part not in known]:
        yield f"Keep the disputed {_named(borderline, 'part')} as limit samples for the appraisers."


def _more_parts(result: EvaluationResult, codes: set[str]) -> Iterator[str]:
    """Nobody is at fault, so the study was too small."""
    if codes & {"needs_reference", "needs_accept_label"}:
        return
    rates = result.risk.rates if result.risk else []
    lacking = [
        counted(count, f"{kind} part")
        for error, kind in ERRORS.items()
        if (count := max((r.more_parts or 0 for r in rates if r.error == error), default=0))
    ]
    step = f"Add at least {listing(lacking)}" if lacking else "Repeat it with more parts"
    yield (
        f"The study does not yet prove the gauge good. {step}; {USUAL_PARTS} of each class with "
        "three trials is usual."
    )


def _named(names: list[str], noun: str = "appraiser") -> str:
    shown = listing((shortened(name, 30) for name in names), most=8)
    return f"{noun}{'s' * (len(names) > 1)} {shown}"
