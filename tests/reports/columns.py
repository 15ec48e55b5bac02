"""Which field of a result each column and each fact of a report must show.

It is written from the headers' meaning, apart from the code that fills the tables. `TABLES` has,
by method and title, the result's rows and each column's fields. `interval` stands for any header
such as "95% interval".
"""

_TESTED = {"Estimate": "estimate", "SE": "se", "interval": "low high", "P": "p_value"}
_TESTED |= {"Z": "statistic", "t": "statistic"}
_CHI_SQUARE = {"Chi-square": "statistic", "DF": "df", "P": "p_value"}
_RATES = {
    **{"Appraiser": "appraiser", "Bad parts": "parts", "Good parts": "parts"},
    **{"Wrong calls": "wrong calls", "Rate": "estimate", "Grade": "decision"},
    **{"At least": "lower_bound", "At most": "upper_bound"},
}
_MATCHED = {
    **{"Appraiser": "appraiser", "Inspected": "inspected", "Matched": "matched"},
    **{"Percent": "rate.estimate", "interval": "rate.low rate.high", "SE": "fleiss.se"},
    **{"Fleiss' kappa": "fleiss.estimate", "Z": "fleiss.statistic", "P": "fleiss.p_value"},
}
_ANOVA = {"Source": "source", "DF": "df", "SS": "sum_of_squares", "MS": "mean_square"}
_ANOVA |= {"F": "f", "P": "p_value"}
_RESAMPLED = {"Figure": "name", "Estimate": "estimate", "Bias": "bias", "SE": "se"}
_RESAMPLED |= {"Corrected": "bias_corrected"}
_PARAMETER = {"Parameter": "name", "Estimate": "estimate", "interval": "profile_low profile_high"}
_PARAMETER |= {"Bootstrap percentiles": "low high"}
_BUDGET = {"Standard uncertainty": "standard_uncertainty", "Counts": "counted", "Share": "share"}
_CURVE = {"Appraiser": "appraiser", "Threshold": "threshold.estimate bracket.low bracket.high"}
_CURVE |= {"Bias": "bias.estimate", "interval": "bias.low bias.high", "SD": "sd.estimate"}
_SOURCES = [
    "gauge",
    "repeatability",
    "reproducibility",
    "appraiser",
    "interaction",
    "factor",
    "part_factor",
    "appraiser_factor",
    "part",
    "total",
]


def _components(result):
    known = {c["source"]: c for c in result["components"] if c["sd"] is not None}
    return _named_sources(known[source] for source in _SOURCES if source in known)


def _chances(result):
    """In parts per million."""
    names = "bad_and_passed", "good_and_failed", "miss_rate", "false_alarm_rate", "bad_among_passed"
    guarded = result["guarded"]
    return [{"plain": 1e6 * result[n], "guarded": guarded and 1e6 * guarded[n]} for n in names]


def _named_sources(rows):
    """A report writes the interactions of a third factor with a multiplication sign."""
    return [row | {"source": row["source"].replace("_factor", " × factor")} for row in rows]


def _parameters(**names):
    return lambda result: [result[field] | {"name": name} for field, name in names.items()]


def _within(outer, inner):
    """Each row of an inner list, with the row that holds it as `of`."""
    return lambda result: [row | {"of": each} for each in result[outer] for row in each[inner]]


def _cross_tables(result):
    own = [a | {"first": a["appraiser"], "second": "reference"} for a in result["appraisers"]]
    return own + result["pairs"]


def _latent_rates(error):
    columns = {"Appraiser": "appraiser", "Rate": f"{error}.estimate"}
    columns |= {"interval": f"{error}.low {error}.high", "At least": f"{error}.lower_bound"}
    return "appraisers", columns


def _parts_to_verify(result):
    return [part | {"chance": max(part["posterior"].values())} for part in result["parts"][:10]]


def _beside_normal(result):
    pairs = zip(result["appraisers"], result["normal"]["appraisers"], strict=True)
    return [free | {"normal": normal["effect"]} for free, normal in pairs]


def _errors(error):
    return lambda result: [rate for rate in result["rates"] if rate["error"] == error]


def _curves(side):
    def rows(result):
        (curve,) = (each for each in result["limits"] if each["side"] == side)
        return [curve, *curve["appraisers"]]

    return rows


def _procedure(name):
    return lambda result: [
        row for row in _within("points", "procedures")(result) if row["name"] == name
    ]


TABLES = {
    "latent_class": {
        "Estimated misses": _latent_rates("miss_rate"),
        "Estimated false alarms": _latent_rates("false_alarm_rate"),
        "Estimated wrong calls": (
            _within("appraisers", "confusion"),
            {"Appraiser": "of.appraiser", "True rating": "category"}
            | {"Wrong calls": "error_rate.estimate", "interval": "error_rate.low error_rate.high"},
        ),
        "Estimated mix of parts": (
            "classes",
            {"True rating": "category", "Share of parts": "share.estimate"}
            | {"interval": "share.low share.high"},
        ),
        "Parts to verify, the most uncertain first": (
            _parts_to_verify,
            {"Part": "part", "Likeliest rating": "likeliest", "Its chance": "chance"},
        ),
    },
    "npml": {
        "Mass points": (
            "mass_points",
            {"Chance of passing": "accept_chance", "Logit": "location", "Share of parts": "share"},
        ),
        "Appraisers": (
            _beside_normal,
            {"Appraiser": "appraiser", "Effect": "effect.estimate"}
            | {"interval": "effect.low effect.high", "Normal parts": "normal.estimate"},
        ),
        r"Did normality matter\?": (
            lambda result: [result, result["normal"]],
            {"Log-likelihood": "log_likelihood", "AIC": "aic", "In the grey zone": "grey_share"},
        ),
    },
    "risk": {
        "Misses: .*": (_errors("miss"), _RATES),
        "False alarms: .*": (_errors("false_alarm"), _RATES),
    },
    "agreement": {
        "Within appraisers": ("within", _MATCHED),
        "Each appraiser against the reference": ("versus_reference", _MATCHED),
        "Between appraisers": ("between", _MATCHED),
        "All appraisers against the reference": ("all_versus_reference", _MATCHED),
        "Within appraisers: kappa by rating": (
            _within("within", "by_category"),
            _TESTED | {"Appraiser": "of.appraiser", "Rating": "category", "Kappa": "estimate"},
        ),
        "Within appraisers: Kendall's W": (
            "within",
            {"W": "kendall_w.estimate", "Chi-square": "kendall_w.statistic"}
            | {"P": "kendall_w.p_value"},
        ),
        "Each appraiser against the reference: Kendall's tau": (
            "versus_reference",
            {"tau": "kendall_tau.estimate", "Z": "kendall_tau.statistic"}
            | {"P": "kendall_tau.p_value"},
        ),
        "Pairs of appraisers": (
            "pairs",
            {"First": "first", "Second": "second", "Agree": "observed_agreement"}
            | {"Cohen's kappa": "cohen.estimate", "interval": "cohen.low cohen.high"}
            | {"Scott's pi": "scott_pi.estimate", "AC1": "ac1.estimate"}
            | {"Bowker P": "bowker.p_value"},
        ),
        "Agreement over all runs": (
            lambda r: [c | {"name": n.split("_")[0]} for n, c in r["coefficients"].items() if c],
            _TESTED | {"Coefficient": "name"},
        ),
        "Disputed parts": (
            lambda r: [part for part in r["parts"] if part["disagreement"] or part["wrong"]][:15],
            {"Part": "part", "Reference": "reference", "Wrong": "wrong"},
        ),
    },
    "aiag": {
        "Appraisers": (
            "appraisers",
            {"Appraiser": "appraiser", "Kappa": "kappa.estimate", "Grade": "decision"}
            | {"Effectiveness": "effectiveness.estimate"}
            | {"interval": "effectiveness.low effectiveness.high"}
            | {"Misses": "miss_rate.estimate", "False alarms": "false_alarm_rate.estimate"},
        ),
        "Cross tables": (
            _cross_tables,
            {"First": "first", "Second": "second", "Kappa": "kappa.estimate"}
            | {"Interval": "kappa.low kappa.high"}
            | {f"{i} / {j}": f"table.{i}.{j}" for i in "01" for j in "01"},
        ),
        "Intervals from resampling parts": ("resampled", _TESTED | {"Figure": "figure"}),
        "Signal detection: .*": (
            "signal_detection.limits",
            {"Limit": "side", "Last always passed": "accepted", "Width": "width"}
            | {"First always failed": "rejected"},
        ),
    },
    "lrt_chain": {
        "Step 1.*": (
            lambda r: [
                r["homogeneity"][n] for n in ("stratified", "pooled", "pooled_likelihood_ratio")
            ],
            _CHI_SQUARE,
        ),
        "Step 2.*": ("bias", _CHI_SQUARE),
        "Step 3.*": (
            "effectiveness",
            {"Parts": "parts", "Right calls": "count total", "Share": "estimate"}
            | {"Lower bound": "lower_bound", "Bound by part": "clustered.lower_bound"}
            | {"Z": "statistic", "P": "p_value", "Decides": "tested"},
        ),
    },
    "bayes": {
        "The evidence under each prior": (
            lambda r: [prior for prior in r["priors"] if prior["effectiveness"]],
            {"Beta(a; b)": "alpha beta", "Log Bayes factor": "rr.log_bayes_factor"}
            | {"P good": "effectiveness.probability_good", "Verdict": "decision"}
            | {"P bad": "effectiveness.probability_bad", "Evidence": "rr.favours rr.label"},
        ),
    },
    "glmm_nested": {
        "Estimates on .*": (
            _parameters(intercept="intercept", sd_appraiser="apprais", sd_trial="trial", rr="R&R"),
            _PARAMETER,
        ),
    },
    "glmm_crossed": {
        "Estimates on .*": (
            _parameters(
                **{"intercept": "intercept", "sd_appraiser": "appraisers", "sd_part": "parts"},
                **{"sd_interaction": "interaction", "rr": "R&R", "latent_icc": "ICC"},
            ),
            _PARAMETER,
        ),
        "Appraisers": ("appraiser_effects", {"Appraiser": "appraiser", "Effect": "estimate"}),
    },
    "gauge_curve": {
        f"At the {side} limit.*": (_curves(side), _CURVE) for side in ("lower", "upper")
    },
    "gauge_rr": {
        "Gauge evaluation": (
            _components,
            {"Source": "source", "SD": "sd", "6 × SD": "study_variation"}
            | {"% contribution": "percent_contribution", "% tolerance": "percent_tolerance"}
            | {"% study variation": "percent_study_variation"},
        ),
        "Variance components": (
            _components,
            {"Source": "source", "Variance": "variance.estimate"}
            | {"interval": "variance.low variance.high"},
        ),
        "Analysis of variance": (lambda result: _named_sources(result["anova"]), _ANOVA),
        "Levels of the third factor": (
            "levels",
            {"Factor": "level", "Readings": "readings", "Bias": "bias.estimate"}
            | {"interval": "bias.low bias.high", "Against the first": "difference.estimate"}
            | {"Its interval": "difference.low difference.high"},
        ),
    },
    "stability": {
        r"Is there a drift\?": ("drift", _TESTED),
        "Subgroups beyond a limit": (
            lambda r: [s for s in r["subgroups"] if s["mean_beyond"] or s["spread_beyond"]],
            {"Subgroup": "subgroup", "Mean": "mean", "SD": "spread"},
        ),
    },
    "misclassification": {
        "Wrong decisions, .*": (
            _chances,
            {"At the limits": "plain", "With the guard band": "guarded"},
        ),
    },
    "uncertainty": {
        "Capability ratios": (
            lambda result: [result["system"], result["process"]],
            {"Standard uncertainty": "standard_uncertainty", "% tolerance": "percent_tolerance"}
            | {"Expanded uncertainty": "expanded_uncertainty"}
            | {"Smallest tolerance": "smallest_tolerance"},
        ),
        "Measuring system": ("system.terms", _BUDGET),
        "Measurement process": ("process.terms", _BUDGET),
    },
    "type1": {r"Is the bias zero\?": ("bias", _TESTED)},
    "linearity": {
        "The fitted line": (
            _parameters(intercept="intercept", slope="slope", mean_bias="mean bias"),
            _TESTED | {"": "name"},
        ),
        "Bias by reference value": ("biases", _TESTED | {"": "reference_value"}),
    },
    "two_way_anova": {
        "Tests": (
            "effects",
            {"Source": "source", "DF": "df", "Wald": "wald", "ADF's DF": "adf.df2"}
            | {"ADF P": "adf.p_value", "Bootstrap P": "bootstrap.p_value"}
            | {"Classical P": "classical.p_value"},
        ),
        "Cells": ("cells", {"Rows": "readings", "Mean": "mean", "SD": "sd"}),
    },
    "bootstrap": {
        "Estimates": ("estimates", _RESAMPLED | {"SE of the SE": "se_of_se"}),
        "95% interval": (
            _within("estimates", "intervals"),
            {"Figure": "of.name", "Kind": "kind", "Low": "low", "High": "high"},
        ),
        "Test: .*": ("estimates", {"Against": "test.null_value", "P": "test.p_value"}),
    },
    "jackknife": {
        "Estimates": ("estimates", _RESAMPLED | {"interval": "low high", "P": "test.p_value"}),
        "The most influential rows": (
            _within("estimates", "influential"),
            {"Row": "row", "Estimate without it": "estimate_without", "Change": "change"},
        ),
    },
    "rate_regression": {
        "Mean": ("mean", _TESTED | {"": "term"}),
        "Log dispersion": ("dispersion", _TESTED | {"": "term"}),
        "Predictions": ("predictions", {"Mean": "estimate", "interval": "low high"}),
    },
    "operating_characteristic": {
        "Chain of tests": (
            _procedure("lrt_chain"),
            {"Right calls": "of.effectiveness"}
            | {"interval": "rejection_rate.low rejection_rate.high"}
            | {
                n.title(): f"verdicts.{n}" for n in ("accept", "marginal", "inconclusive", "reject")
            },
        ),
    },
    "sample_size": {
        "Sizes tried": (
            "curve",
            {"Parts": "parts", "Studies": "producer_risk.total", "Meets both": "meets"}
            | {"Producer's risk": "producer_risk.estimate"}
            | {"Consumer's risk": "consumer_risk.estimate"},
        ),
    },
    "run_length": {
        "A shift after .*": (
            lambda r: [r["lrt"], r["t2"]],
            {"Limit": "limit", "False alarms": "false_alarms.estimate"}
            | {"Mean alarm at": "alarm_at.estimate", "interval": "alarm_at.low alarm_at.high"}
            | {"Change point exact": "change_point_exact.estimate"}
            | {"Within one": "change_point_within_one.estimate"},
        ),
    },
}

_FIT = {"Log-likelihood": "log_likelihood aic bic"}
FACTS = {
    "stability": {
        "Short-term SD": "sd",
        "Mean chart": "mean_chart.lower mean_chart.center mean_chart.upper",
        "Spread chart": "spread_chart.lower spread_chart.center spread_chart.upper",
        "Span of the means": "span",
        "Test that the subgroups are alike": "between_subgroups.statistic "
        "between_subgroups.p_value",
    },
    "emp": {
        "Probable error": "probable_error",
        "Useful resolution": "smallest_useful_resolution largest_useful_resolution",
        "Class as a monitor": "monitor_class",
        "Without bias": "intraclass_correlation.without_bias",
        "With bias": "intraclass_correlation.with_bias",
        "With interaction": "intraclass_correlation.with_interaction",
    },
    "misclassification": {
        "Process mean": "process_mean",
        "SD of parts": "part_sd",
        "SD of the gauge": "gauge_sd",
        "Guard band": "guarded.width",
        "Pass from": "guarded.lower_limit",
        "Pass up to": "guarded.upper_limit",
    },
    "range_method": {
        "Mean range": "mean_range",
        "SD of the gauge": "gauge_sd",
        "% process": "percent_process",
    },
    "latent_class": {
        "Verified parts": "verified_parts",
        "Log-likelihood": "log_likelihood",
        "Starts that reached it": "starts_at_best starts",
    },
    "npml": {
        "Log-likelihood left to gain, at most": "lindsay_bound",
        "Test that the appraisers are alike": "test.statistic test.p_value test.replicates",
    },
    "aiag": {
        "Parts right in every run": " ".join(
            f"system_effectiveness.{name}" for name in ("estimate", "low", "high")
        ),
        "The appraisers' scores overlap": "scores_overlap",
    },
    "glmm_nested": _FIT,
    "glmm_crossed": _FIT,
    "type1": {"Reference value": "reference_value", "Mean": "mean", "SD": "sd"}
    | {name: "{0}.estimate {0}.low {0}.high".format(name.lower()) for name in ("Cg", "Cgk")},
    "permutation_test": {"Statistic": "statistic", "P, two-sided": "p_value replicates"},
    "rate_regression": _FIT
    | {"The other family": "other_family.family other_family.aic"}
    | {"Correlation within clusters": "rho.estimate rho.low rho.high"},
    "control_limits": {"Change-point chart": "control_limit", "T² chart": "t2_limit"},
}
