"""The command that evaluates a file without a server."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gaugewise.core import progress
from gaugewise.errors import InvalidInputError
from gaugewise.settings import Settings, load_settings
from gaugewise.version import __version__

if TYPE_CHECKING:
    from gaugewise.reports.subjects import Analysed
    from gaugewise.studies.kinds import Study

EXIT_CODES = {"accept": 0, "reject": 1, "marginal": 3, "inconclusive": 3, None: 0}
_OWN = ("file", "as_json", "report", "method", "policy", "replicates", "seed", "options")
Text = str | None


def _flag(panel: str, text: str = "") -> Any:
    return typer.Option(help=text, rich_help_panel=panel, show_default=False)


def evaluate(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="CSV, TSV, xlsx, xls, ods or JSON.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the analysis as JSON.")] = False,
    report: Annotated[Path | None, typer.Option(help="Write a .html or .pdf report.")] = None,
    method: Annotated[str, _flag("Analysis", "One method in place of all.")] = "evaluation",
    policy: Annotated[Text, _flag("Analysis", "risk, lrt_chain, aiag or bayes decides.")] = None,
    replicates: Annotated[int | None, _flag("Analysis", "Bootstrap refits.")] = None,
    seed: Annotated[int | None, _flag("Analysis", "Fixes the random numbers.")] = None,
    options: Annotated[Text, _flag("Analysis", "Any options, as a JSON object.")] = None,
    kind: Annotated[Text, _flag("Study", "attribute, variable or table.")] = None,
    name: Annotated[Text, _flag("Study", "For the report.")] = None,
    gauge: Annotated[Text, _flag("Study", "For the report.")] = None,
    characteristic: Annotated[Text, _flag("Study", "For the report.")] = None,
    accept_label: Annotated[Text, _flag("Study", "The rating that passes a part.")] = None,
    scale: Annotated[Text, _flag("Study", "nominal or ordinal.")] = None,
    categories: Annotated[Text, _flag("Study", "Lowest to highest, with commas.")] = None,
    lower_limit: Annotated[Text, _flag("Study", "Of the specification.")] = None,
    upper_limit: Annotated[Text, _flag("Study", "Of the specification.")] = None,
    unit: Annotated[Text, _flag("Study", "Of the readings.")] = None,
    resolution: Annotated[Text, _flag("Study", "The gauge's smallest step.")] = None,
    sheet: Annotated[Text, _flag("File", "By name, or by number from 1.")] = None,
    columns: Annotated[Text, _flag("File", 'Such as {"part": "Serial"}.')] = None,
    layout: Annotated[Text, _flag("File", "Such as long or wide.")] = None,
    header_row: Annotated[Text, _flag("File", "From 1; 0 if there is none.")] = None,
    encoding: Annotated[Text, _flag("File", "Such as cp1250.")] = None,
    delimiter: Annotated[Text, _flag("File", "comma, semicolon, tab, bar or space.")] = None,
    decimal: Annotated[Text, _flag("File", "point or comma.")] = None,
    trials: Annotated[Text, _flag("File", "For counts of accepts: trials a part.")] = None,
) -> None:
    """Evaluate a study's file. Exit 0 accept, 1 reject, 3 marginal or inconclusive, 2 bad input."""
    from gaugewise.methods.plan import compute, make_plan
    from gaugewise.reports.subjects import Analysed
    from gaugewise.studies.documents import parse_json, typed_fields

    settings = load_settings()
    if report and report.suffix.lower() not in (".html", ".htm", ".pdf"):
        raise InvalidInputError("The name after --report must end in .html or .pdf.")
    texts = {k: v for k, v in context.params.items() if k not in _OWN and v is not None}
    study, given = _read(file, typed_fields(texts), settings)
    given = parse_json(options, field="--options") if options else given
    if isinstance(given, dict):
        flags = {"policy": policy, "replicates": replicates, "seed": seed}
        given |= {option: value for option, value in flags.items() if value is not None}
    plan = make_plan(study, method, given, settings)
    with _progress_bar(wanted=plan.seconds > 0.5):
        result = compute(plan.method, study, plan.options)
    analysed = Analysed(
        study=study,
        method=method,
        options=plan.options.model_dump_json(),
        result=result.model_dump_json(),
        finished_at=datetime.now(UTC),
        engine_version=__version__,
    )
    if report:
        _write_report(analysed, report, settings)
    decision = getattr(getattr(result, "verdict", None), "decision", None)
    if as_json:
        print(json.dumps(_as_analysis(analysed, study, decision), indent=2))
    else:
        from gaugewise.reports.console import show

        show(analysed.document())
    raise typer.Exit(EXIT_CODES[decision])


def _read(file: Path, fields: dict[str, Any], settings: Settings) -> tuple["Study", Any]:
    from gaugewise.studies.intake.reader import study_from_file

    try:
        with file.open("rb") as stream:
            data = stream.read(settings.max_request_bytes + 1)
    except OSError as error:
        raise InvalidInputError(f"Cannot read {file}: {error.strerror}.") from None
    try:
        return study_from_file(data, fields, settings)
    except InvalidInputError as error:
        if error.code != "looks_variable" or "kind" in fields:
            raise
    return study_from_file(data, fields | {"kind": "variable"}, settings)


def _as_analysis(analysed: "Analysed", study: "Study", decision: str | None) -> dict[str, Any]:
    """The fields of the API's analysis that exist without a server."""
    return {
        "method": analysed.method,
        "status": "succeeded",
        "decision": decision,
        "engine_version": analysed.engine_version,
        "options": json.loads(analysed.options),
        "result": json.loads(analysed.result),
        "study": study.description.model_dump(mode="json"),
    }


def _write_report(analysed: "Analysed", path: Path, settings: Settings) -> None:
    from gaugewise.reports.render import render

    is_pdf = path.suffix.lower() == ".pdf"
    content = render(analysed, "pdf" if is_pdf else "html", settings.report_fonts)
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InvalidInputError(f"Cannot write {path}: {error.strerror}.") from None


@contextmanager
def _progress_bar(*, wanted: bool) -> Iterator[None]:
    from rich.console import Console
    from rich.progress import Progress

    hidden = not (wanted and sys.stderr.isatty())
    with Progress(console=Console(stderr=True), transient=True, disable=hidden) as bar:
        task = bar.add_task("Resampling", total=1)
        with progress.listening(lambda share: bar.update(task, completed=share)):
            yield
