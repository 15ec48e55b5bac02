"""The thesis' five scenarios under every procedure, and parts that differ. Draws charts."""

from concurrent.futures import ProcessPoolExecutor

from benchmarks.speed import POINTS, SCENARIOS, curves
from gaugewise.reports.charts import draw
from gaugewise.reports.document import Chart
from gaugewise.reports.sections.planning import rejection_panel
from tests.support.data import ROOT

USUAL = ["aiag_kappa_score", "aiag", "lrt_chain", "bayes", "glmm_nested"]
CROSSED = {"effectiveness": POINTS[::2], "studies": 100, "glmm_crossed": {"replicates": 99}}
PAGES = {
    "scenarios": {title: (scenario, USUAL) for title, scenario in SCENARIOS.items()},
    "difficulty": {
        "1, parts differ (SD 2)": ({"part_sd": 2}, USUAL),
        "3, parts differ (SD 2)": ({"part_sd": 2, "varied": "first_trial"}, USUAL),
        "1, parts differ: crossed model": ({"part_sd": 2} | CROSSED, ["glmm_crossed"]),
    },
}


def main():
    with ProcessPoolExecutor(2) as pool:
        runs = {
            title: pool.submit(curves, *run)
            for page in reversed(PAGES.values())
            for title, run in page.items()
        }
    for name, page in PAGES.items():
        for title in page:
            print(title)
            points = [
                p
                for p in runs[title].result().points
                if p.effectiveness in (0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95)
            ]
            print(f"  {'reject/accept, %':17}", *(f"{point.effectiveness:7}" for point in points))
            for own in zip(*(point.procedures for point in points), strict=True):
                print(
                    f"  {own[0].name:17}",
                    *(
                        f"{100 * p.verdicts['reject']:3.0f}/{100 * p.verdicts['accept']:<3.0f}"
                        for p in own
                    ),
                )
        panels = [rejection_panel(runs[title].result(), title) for title in page]
        (ROOT / "docs" / f"{name}.svg").write_text(draw(Chart("", "", panels, 2.1)))


if __name__ == "__main__":
    main()
