"""The command that evaluates a file without a server."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from gaugewise.cli.exits import Judged
from gaugewise.core import progress
from gaugewise.core.wording import Language
from gaugewise.settings import load_settings

if TYPE_CHECKING:
    from gaugewise.services.offline import Evaluated

_OWN = ("file", "as_json", "verbose", "report", "method", "policy", "replicates", "seed", "options")
_OF_THE_REPORT = ("language", "detail")
Text = str | None


def _flag(panel: str, text: str = "") -> Any:
    return typer.Option(help=text, rich_help_panel=panel, show_default=False)


def evaluate(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="CSV, TSV, xlsx, xls, ods or JSON.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the analysis as JSON.")] = False,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Print every table.")] = False,
    report: Annotated[Path | None, typer.Option(help="Write a .html or .pdf report.")] = None,
    language: Annotated[Language | None, typer.Option(help="Of the report and the text.")] = None,
    detail: Annotated[
        Literal["full", "summary"], typer.Option(help="A summary report has two pages.")
    ] = "full",
    method: Annotated[str, _flag("Analysis", "One method in place of all.")] = "evaluation",
    policy: Annotated[Text, _flag("Analysis", "risk, lrt_chain, aiag or bayes decides.")] = None,
    replicates: Annotated[int | None, _flag("Analysis", "Bootstrap refits.")] = None,
    seed: Annotated[int | None, _flag("Analysis", "Fixes the random numbers.")] = None,
    options: Annotated[Text, _flag("Analysis", "Any options, as a JSON object.")] = None,
    kind: Annotated[Text, _flag("Study", "attribute, variable or table; else guessed.")] = None,
    name: Annotated[Text, _flag("Study", "For the report.")] = None,
    gauge: Annotated[Text, _flag("Study", "For the report.")] = None,
    part_number: Annotated[Text, _flag("Study", "For the report.")] = None,
    performed_on: Annotated[Text, _flag("Study", "Its day, such as 2026-03-01.")] = None,
    performed_by: Annotated[Text, _flag("Study", "Who ran it.")] = None,
    characteristic: Annotated[Text, _flag("Study", "Picks one of several in the file.")] = None,
    accept_label: Annotated[Text, _flag("Study", "The rating that passes a part.")] = None,
    scale: Annotated[Text, _flag("Study", "nominal or ordinal.")] = None,
    categories: Annotated[Text, _flag("Study", "Lowest to highest, with commas.")] = None,
    lower_limit: Annotated[Text, _flag("Study", "Of the specification.")] = None,
    upper_limit: Annotated[Text, _flag("Study", "Of the specification.")] = None,
    unit: Annotated[Text, _flag("Study", "Of the readings.")] = None,
    resolution: Annotated[Text, _flag("Study", "The gauge's smallest step.")] = None,
    reference_value: Annotated[Text, _flag("Study", "Of a type 1 study's one part.")] = None,
    sheet: Annotated[Text, _flag("File", "By name, or by number from 1.")] = None,
    range: Annotated[Text, _flag("File", "The cells to read, such as B12:M27.")] = None,
    columns: Annotated[Text, _flag("File", 'Such as {"part": "Serial"}.')] = None,
    layout: Annotated[Text, _flag("File", "Such as long or wide.")] = None,
    header_row: Annotated[Text, _flag("File", "From 1; 0 if there is none.")] = None,
    encoding: Annotated[Text, _flag("File", "Such as cp1250.")] = None,
    delimiter: Annotated[Text, _flag("File", "comma, semicolon, tab, bar or space.")] = None,
    decimal: Annotated[Text, _flag("File", "point or comma.")] = None,
    trials: Annotated[Text, _flag("File", "Trials a part, where no cell says.")] = None,
) -> None:
    """Evaluate a study's file. Exit 0 accept, 1 reject, 3 marginal or inconclusive, 2 bad input."""
    from gaugewise.services import offline

    flags = {"policy": policy, "replicates": replicates, "seed": seed}
    request = offline.Request(
        fields={
            name: value
            for name, value in context.params.items()
            if name not in _OWN + _OF_THE_REPORT and value is not None
        },
        method=method,
        options=options,
        flags={option: value for option, value in flags.items() if value is not None},
        report=report,
        language=language,
        detail=detail,
    )
    settings = load_settings()
    with progress_bar("Resampling"):
        evaluated = offline.evaluate_file(settings, file, request)
    if as_json:
        print(json.dumps(_as_analysis(evaluated), indent=2))
    else:
        from gaugewise.cli.brief import in_brief
        from gaugewise.reports.console import show
        from gaugewise.reports.language import speaking

        with speaking(language or settings.report_language):
            document = evaluated.analysed.document()
            # Without a verdict the tables are the answer.
            show(document if verbose or not evaluated.decision else in_brief(document))
    raise Judged(evaluated.decision)


def _as_analysis(evaluated: "Evaluated") -> dict[str, Any]:
    """The fields of the API's analysis that exist without a server."""
    analysed = evaluated.analysed
    return {
        "method": analysed.method,
        "status": "succeeded",
        "decision": evaluated.decision,
        "engine_version": analysed.engine_version,
        "options": json.loads(analysed.options),
        "result": json.loads(analysed.result),
        "study": evaluated.study.description.model_dump(mode="json"),
    }


@contextmanager
def progress_bar(title: str) -> Iterator[None]:
    """In a terminal, show a bar from when a computation first says how far it is."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=1, visible=False)
        with progress.listening(lambda share: bar.update(task, completed=share, visible=True)):
            yield
