"""The chart of a batch's headline figures against their limits."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from gaugewise.core.results import Decision
from gaugewise.core.wording import shortened
from gaugewise.reports.batch.lines import Figure, Line, Plotted
from gaugewise.reports.document import ALERT, Chart, Mark, Panel, Rule, Series
from gaugewise.reports.formatting import figure, grade
from gaugewise.reports.language import tr, tr_count

_STYLES: dict[Decision, int] = {"reject": ALERT, "inconclusive": 2, "marginal": 1, "accept": 0}
_MOST_NAMED_BARS = 20
_MOST_LEVEL_LIMITS = 4


def headline_chart(lines: Sequence[Line]) -> Iterator[Chart]:
    """A panel for each kind of figure, with a bar for each characteristic that it decided."""
    by_figure: dict[Figure, list[tuple[Line, Plotted]]] = defaultdict(list)
    for line in lines:
        if plotted := line.plotted:
            by_figure[plotted.figure].append((line, plotted))
    if not by_figure:
        return
    note = tr("Each characteristic has the figure that decided its verdict, worst first.")
    if others := len(lines) - sum(map(len, by_figure.values())):
        note += " " + tr_count(
            "{count} characteristic has no such figure; see the table.",
            "{count} characteristics have no such figure; see the table.",
            others,
        )
    panels = [_panel(kind, bars) for kind, bars in by_figure.items()]
    yield Chart(tr("Figures against their limits"), note, panels, height=2, columns=1)


def _panel(kind: Figure, bars: Sequence[tuple[Line, Plotted]]) -> Panel:
    is_named = len(bars) <= _MOST_NAMED_BARS
    places = range(len(bars)) if is_named else range(1, len(bars) + 1)
    marks: list[Mark] = []
    for decision, style in _STYLES.items():
        own = {
            place: plotted.value
            for place, (line, plotted) in zip(places, bars, strict=True)
            if line.decision == decision
        }
        if own:
            marks.append(Series("bars", list(own), list(own.values()), grade(decision), style))
    limits = [plotted.limit for _, plotted in bars]
    if len(set(limits)) <= _MOST_LEVEL_LIMITS:
        marks += [Rule("y", at, tr("Limit"), 2, figure(at, ".4g")) for at in sorted(set(limits))]
    else:
        marks.append(Series("points", list(places), limits, tr("Own limit"), 2))
    names = [shortened(line.characteristic, 14) for line, _ in bars] if is_named else []
    return Panel("" if is_named else tr("Characteristics"), tr(kind.label), marks, x_names=names)
