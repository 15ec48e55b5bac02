"""Each policy's chance to accept a gauge, against its true miss rate. Draws a chart."""

from gaugewise.core.planning.operating import OperatingOptions, operating_characteristic
from gaugewise.reports.charts import draw
from gaugewise.reports.document import Chart, Panel, Rule, Series
from gaugewise.reports.sections.planning import PROCEDURES
from tests.support.data import ROOT

POLICIES = ["risk", "aiag", "lrt_chain", "bayes"]
MISS_PERCENTS = [0, 0.5, 1, 2, 3, 4, 5, 7.5, 10, 12.5, 15, 17.5, 20, 25]
PART_SDS = {"Parts of equal difficulty": 0, "With borderline parts (SD 2)": 2}


def accepted_percents(part_sd):
    """By policy, at each miss rate. One call on a good part in 100 is a false alarm."""
    options = OperatingOptions(
        varied="bad_parts",
        base_effectiveness=0.99,
        effectiveness=[1 - miss / 100 for miss in MISS_PERCENTS],
        part_sd=part_sd,
        procedures=POLICIES,
        studies=10_000,
        seed=1,
    )
    points = operating_characteristic(None, options).points
    return {
        policy: [100 * point.procedures[place].verdicts["accept"] for point in points]
        for place, policy in enumerate(POLICIES)
    }


def main():
    panels = []
    for title, part_sd in PART_SDS.items():
        print(f"{title}\n  {'miss rate, %':12}", *(f"{miss:5}" for miss in MISS_PERCENTS))
        marks = [Rule("x", 2, "The manual's limit", 2)]
        for style, (policy, percents) in enumerate(accepted_percents(part_sd).items()):
            print(f"  {policy:12}", *(f"{percent:5.1f}" for percent in percents))
            marks.append(Series("marked_line", MISS_PERCENTS, percents, PROCEDURES[policy], style))
        panels.append(
            Panel("True miss rate, %", "Studies accepted, %", marks, title, y_range=(-3, 103))
        )
    (ROOT / "docs" / "acceptance.svg").write_text(draw(Chart("", "", panels, 2.6)))


if __name__ == "__main__":
    main()
