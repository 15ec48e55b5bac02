"""The commands for the gauge register."""

import json
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from gaugewise.cli.database import command_settings, existing_database, open_database

if TYPE_CHECKING:
    from gaugewise.services.gauges import Gauge, GaugeSummary

gauges = typer.Typer(no_args_is_help=True, help="Show the gauge register, and set intervals.")
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, as the API gives it.")]
_HEADER = ("Gauge", "Decision", "Last studied", "Due", "Criteria")


@gauges.command("list")
def show_all(
    search: Annotated[str | None, typer.Option(help="A piece of the name.")] = None,
    decision: Literal["accept", "marginal", "inconclusive", "reject"] | None = None,
    overdue: Annotated[bool, typer.Option("--overdue", help="Only those that are.")] = False,
    as_json: AsJson = False,
) -> None:
    """List gauges: rejected ones first, then by the day on which they are due."""
    from gaugewise.services import gauges

    found = gauges.every_gauge(existing_database(), search, decision)
    shown = [gauge for gauge in found if gauge.overdue or not overdue]
    if as_json:
        print(json.dumps([gauge.model_dump(mode="json") for gauge in shown], indent=2))
    else:
        _print_table("Gauges", _HEADER, [_row(gauge) for gauge in shown])


@gauges.command()
def show(name: str, as_json: AsJson = False) -> None:
    """Show a gauge, with the latest study of each characteristic and type."""
    from gaugewise.services import gauges

    _print_gauge(gauges.get(existing_database(), name), as_json)


@gauges.command("set")
def put(
    name: str,
    interval_days: Annotated[int | None, typer.Option(help="Between studies; 0 for none.")] = None,
    criteria: Annotated[str | None, typer.Option(help="Their name, or '' for none.")] = None,
    retired: Annotated[bool | None, typer.Option("--retired/--in-use")] = None,
    as_json: AsJson = False,
) -> None:
    """Set a gauge's interval, criteria or retirement. What is not given keeps its value."""
    from gaugewise.services import gauges
    from gaugewise.services.submissions import Submission

    clearable = {"interval_days": interval_days, "criteria": criteria}
    values: dict[str, Any] = {k: v or None for k, v in clearable.items() if v is not None}
    values |= {} if retired is None else {"retired": retired}
    database = open_database(command_settings()).database
    _print_gauge(gauges.put(database, name, Submission(json.dumps(values).encode())), as_json)


def _print_gauge(gauge: "Gauge", as_json: bool) -> None:
    if as_json:
        print(gauge.model_dump_json(indent=2))
        return
    _print_table("Gauge", _HEADER, [_row(gauge)])
    rows = [
        [
            *(own.characteristic or "", own.type, own.decision or "no verdict"),
            *(_day(own.studied_at), own.headline.message if own.headline else ""),
        ]
        for own in gauge.characteristics
    ]
    if rows:
        header = ("Characteristic", "Type", "Decision", "Studied", "What decided")
        _print_table("Latest studies", header, rows)


def _row(gauge: "GaugeSummary") -> list[str]:
    due = "retired" if gauge.retired else f"{_day(gauge.due_at)}{' overdue' * gauge.overdue}"
    decision = gauge.decision or "no verdict"
    return [gauge.name, decision, _day(gauge.last_studied_at), due.strip(), gauge.criteria or ""]


def _day(time: datetime | None) -> str:
    return f"{time:%Y-%m-%d}" if time else ""


def _print_table(title: str, header: tuple[str, ...], rows: list[list[str]]) -> None:
    from gaugewise.reports.console import show_blocks
    from gaugewise.reports.document import Table

    show_blocks([Table(title, header, rows, labels=len(header))])
