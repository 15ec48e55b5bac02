"""The command that evaluates a file without a server."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from gaugewise.cli.exits import Judged
from gaugewise.cli.start_up import importing_quickly
from gaugewise.core import progress
from gaugewise.core.wording import Language
from gaugewise.settings import Settings, load_settings

if TYPE_CHECKING:
    from gaugewise.services.offline import Evaluated, Request
    from gaugewise.services.offline_batch import EvaluatedBatch

_OPTIONS = ("policy", "criteria", "replicates", "seed")
_OWN = ("file", "as_json", "verbose", "report", "language", "detail", "method", "options")
Text = str | None


def _flag(panel: str, text: str = "") -> Any:
    return typer.Option(help=text, rich_help_panel=panel, show_default=False)


def evaluate(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="CSV, TSV, xlsx, xls, ods, JSON or Q-DAS.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the analysis as JSON.")] = False,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Print every table.")] = False,
    report: Annotated[
        Path | None, typer.Option(help="Write a .html, .pdf or .xlsx report.")
    ] = None,
    language: Annotated[Language | None, typer.Option(help="Of the report and the text.")] = None,
    detail: Annotated[
        Literal["full", "summary"], typer.Option(help="A summary report has two pages.")
    ] = "full",
    method: Annotated[str, _flag("Analysis", "One method in place of all.")] = "evaluation",
    policy: Annotated[Text, _flag("Analysis", "risk, lrt_chain, aiag or bayes decides.")] = None,
    criteria: Annotated[Text, _flag("Analysis", "aiag, vda5, risk, or a stored set.")] = None,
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
    tolerance: Annotated[Text, _flag("Study", "A width, in place of limits.")] = None,
    factor_name: Annotated[Text, _flag("Study", "Of a third factor, such as Station.")] = None,
    partial_reference: Annotated[bool, _flag("Study", "Only some parts have one.")] = False,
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
    limits: Annotated[Text, _flag("Batch", 'Such as {"Bore": [9.9, 10.1]}.')] = None,
    skip_invalid: Annotated[bool, _flag("Batch", "Evaluate those that are in order.")] = False,
    values_file: Annotated[Text, _flag("Q-DAS", "The .dfx, if it is not beside the .dfd.")] = None,
    parts: Annotated[Text, _flag("Q-DAS", "How many; 1 for a type 1 study.")] = None,
    appraisers: Annotated[Text, _flag("Q-DAS", "How many.")] = None,
    order: Annotated[Text, _flag("Q-DAS", "Fastest first: trial,part,appraiser.")] = None,
) -> None:
    """Evaluate a study's file. Exit 0 accept, 1 reject, 3 marginal or inconclusive, 2 bad input."""
    with importing_quickly():
        from gaugewise.services import offline

    given = {k: v for k, v in context.params.items() if v is not None and v is not False}
    request = offline.Request(
        fields={name: str(value) for name, value in given.items() if name not in _OWN + _OPTIONS},
        method=method,
        options=options,
        flags={name: given[name] for name in _OPTIONS if name in given},
    )
    settings = load_settings()
    if report:
        offline.report_format(report)
    evaluated = _evaluate(settings, file, request)
    if report:
        offline.write_report(evaluated.subject(), report, settings, language, detail)
    if as_json:
        print(json.dumps(evaluated.as_json(), indent=2))
    else:
        # Without a verdict the tables are the answer.
        _print(evaluated, language or settings.report_language, verbose or not evaluated.decision)
    raise Judged(evaluated.decision)


def _evaluate(settings: Settings, file: Path, request: "Request") -> "Evaluated | EvaluatedBatch":
    from gaugewise.services.offline import evaluate_file

    with progress_bar("Resampling"):
        if evaluated := evaluate_file(settings, file, request):
            return evaluated
    from gaugewise.services.offline_batch import evaluate_batch

    with progress_bar("Evaluating"):
        return evaluate_batch(settings, file, request)


def _print(evaluated: "Evaluated | EvaluatedBatch", language: Language, in_full: bool) -> None:
    from gaugewise.cli.brief import in_brief
    from gaugewise.reports.batch.summary import Batched
    from gaugewise.reports.console import show
    from gaugewise.reports.language import speaking

    with speaking(language):
        if isinstance(subject := evaluated.subject(), Batched):
            show(subject.document("summary"))
        else:
            show(subject.document() if in_full else in_brief(subject.document()))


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
