"""The command that checks this installation against the reference cases."""

from pathlib import Path
from typing import Annotated

import typer

from gaugewise.cli.evaluate import progress_bar
from gaugewise.cli.exits import Judged
from gaugewise.settings import load_settings


def validate(
    report: Annotated[Path | None, typer.Option(help="Write a .html or .pdf record.")] = None,
) -> None:
    """Compute the reference cases anew. Exit 0 if every figure is as expected, and else 1."""
    from gaugewise.services import offline, validation

    if report:
        offline.report_format(report)
    with progress_bar("Validating"):
        found = validation.validate()
    for case in found.cases:
        print(f"{case.name} (source: {case.source})")
        for figure, expected, computed, agrees in case.comparisons:
            mark = "ok" if agrees else "DIFFERS"
            print(f"  {mark:8}{figure}: expected {expected}, computed {computed}")
    print(found.outcome)
    if report:
        offline.write_report(found, report, load_settings(), "en")
    raise Judged("reject" if found.differences else "accept")
