"""Draws random studies, and lays them out as plants do: with title blocks, margins and totals."""

import statistics
from dataclasses import dataclass

WORDS = [
    dict(
        zip(
            ("part", "appraiser", "trial", "value", "rating", "reference", "mean", "range"),
            words,
            strict=True,
        )
    )
    for words in (
        ("Part", "Appraiser", "Trial", "Reading", "Result", "Reference", "Average", "Range"),
        ("Sample", "Operator", "Try", "Measurement", "Decision", "Standard", "AVE", "R"),
        (
            "Teil",
            "Prüfer",
            "Messreihe",
            "Messwert",
            "Urteil",
            "Referenz",
            "Mittelwert",
            "Spannweite",
        ),
        ("Peça", "Avaliador", "Ensaio", "Medida", "Resultado", "Padrão", "Média", "Amplitude"),
        ("Pezzo", "Operatore", "Prova", "Misura", "Esito", "Riferimento", "Media", "Escursione"),
        ("Część", "Kontroler", "Próba", "Pomiar", "Wynik", "Wzorzec", "Średnia", "Rozstęp"),
        ("Díl", "Hodnotitel", "Pokus", "Hodnota", "Výsledek", "Reference", "Průměr", "Rozpětí"),
        ("Parça", "Operatör", "Deneme", "Ölçüm", "Sonuç", "Referans", "Ortalama", "Aralık"),
        ("零件", "操作员", "试验", "测量值", "判定", "基准", "平均值", "极差"),
        ("部品", "測定者", "試行", "測定値", "判定", "基準", "平均", "範囲"),
        ("부품", "측정자", "반복", "측정값", "판정", "기준", "평균", "범위"),
        # No vocabulary has these words for the totals, so only their figures give them away.
        ("Part", "Operator", "Trial", "Value", "Rating", "Reference", "Keskiarvo", "Vaihteluväli"),
    )
]
NAMES = [
    "Ana",
    "José",
    "Müller, K.",
    "Max",
    "SD",
    "Temp",
    "Night shift",
    "田中",
    "B",
    "Li Wei",
    "R",
]
PART_LABELS = ["{}", "{}", "P-{}", "{:03}", "MAX-{}", "SN 10{}"]


@dataclass
class Drawn:
    """A study, and the choices for its sheet."""

    rng: object
    kind: str
    parts: list
    names: list
    trials: list
    cells: dict
    words: dict
    totals: bool

    @property
    def answer(self):
        return self.words["value" if self.kind == "variable" else "rating"]

    def trial_titles(self):
        return [f"{self.words['trial']} {trial}" for trial in self.trials]

    def total_titles(self):
        return [self.words["mean"], self.words["range"]] * self.totals

    def with_totals(self, values):
        return [*values, *self.totals_of(values)]

    def totals_of(self, values):
        if not self.totals:
            return []
        return [round(statistics.fmean(values), 5), round(max(values) - min(values), 5)]

    def repeats(self, part, name):
        return self.with_totals([self.cells[part, name, trial] for trial in self.trials])


def draw(rng, layout):
    kind = (
        "variable"
        if layout.startswith("one part")
        else rng.choice(["variable", "variable", "attribute"])
    )
    pattern = "{}" if layout.startswith("data sheet") else rng.choice(PART_LABELS)
    parts = [pattern.format(n) for n in range(1, rng.randint(6, 13))]
    names, trials = rng.sample(NAMES, rng.randint(2, 4)), list(range(1, rng.randint(3, 4)))
    if layout.startswith("one part"):
        parts, names, trials = ["1"], ["gauge"], list(range(1, rng.choice([21, 26, 51])))
    size, labels = rng.choice([0.5, 12, 250]), rng.choice([("OK", "NOK"), ("pass", "fail"), (1, 0)])
    cells = {}
    for place, part in enumerate(parts):
        true = size * (1 + rng.gauss(0, 0.01) * (len(parts) > 1))
        for name in names:
            for trial in trials:
                reading = round(true + size * rng.gauss(0, 0.001), 4)
                rating = labels[(place % 2) ^ (rng.random() < 0.1)]
                cells[part, name, trial] = reading if kind == "variable" else rating
    totals = kind == "variable" and rng.random() < 0.7
    return Drawn(rng, kind, parts, names, trials, cells, rng.choice(WORDS), totals)


def long(study):
    words = study.words
    rows = [[*key, cell] for key, cell in study.cells.items()]
    study.rng.shuffle(rows)
    return [[words["part"], words["appraiser"], words["trial"], study.answer], *rows]


def _under_header(study, header, body):
    """Parts in rows, perhaps with a last row of averages."""
    if study.totals and study.rng.random() < 0.5:
        columns = list(zip(*body, strict=True))[1:]
        body = [*body, [study.words["mean"], *(round(statistics.fmean(c), 6) for c in columns)]]
    return [*header, *body]


def wide(study):
    titles = [f"{name}-{trial}" for name in study.names for trial in study.trials]
    body = [
        [
            part,
            *study.with_totals(
                [study.cells[part, n, t] for n in study.names for t in study.trials]
            ),
        ]
        for part in study.parts
    ]
    return _under_header(study, [[study.words["part"], *titles, *study.total_titles()]], body)


def by_appraiser(study):
    rows = [
        [part, trial, *study.with_totals([study.cells[part, name, trial] for name in study.names])]
        for part in study.parts
        for trial in study.trials
    ]
    return [[study.words["part"], study.words["trial"], *study.names, *study.total_titles()], *rows]


def trials_in_columns(study):
    once = study.rng.random() < 0.5
    header = [study.words["appraiser"], study.words["part"], *study.trial_titles()]
    rows = [
        ["" if once and place else name, part, *study.repeats(part, name)]
        for name in study.names
        for place, part in enumerate(study.parts)
    ]
    return [[*header, *study.total_titles()], *rows]


def side_by_side(study):
    titles = [*study.rng.choice([study.trial_titles(), study.trials]), *study.total_titles()]
    own_parts, part_title = study.rng.random() < 0.3, study.words["part"]
    if own_parts:
        header = [
            [cell for name in study.names for cell in (name, *[""] * (len(titles) + 1))],
            [part_title, *titles, ""] * len(study.names),
        ]
        return header + [
            [cell for name in study.names for cell in (part, *study.repeats(part, name), "")]
            for part in study.parts
        ]
    header = [
        ["", *(cell for name in study.names for cell in (name, *[""] * (len(titles) - 1)))],
        [part_title, *titles * len(study.names)],
    ]
    body = [[p, *(c for name in study.names for c in study.repeats(p, name))] for p in study.parts]
    return _under_header(study, header, body)


def _block(study, name):
    header = [[study.words["part"], *study.trial_titles(), *study.total_titles()]]
    return _under_header(
        study, header, [[part, *study.repeats(part, name)] for part in study.parts]
    )


def stacked(study):
    title = study.words["appraiser"]
    caption = study.rng.choice(
        [lambda n: [f"{title}: {n}"], lambda n: [f"{title}:", n], lambda n: [n]]
    )
    gap = [[]] * study.rng.randint(0, 2)
    return [row for name in study.names for row in (caption(name), *_block(study, name), *gap)]


def data_sheet(study, unused=0):
    words, spare = study.words, [""] * unused
    count = len(study.parts) + unused
    rows = [
        [
            words["appraiser"],
            words["trial"],
            words["part"],
            *[""] * (count - 1),
            *study.total_titles()[:1],
        ],
        ["", "", *range(1, count + 1)],
    ]
    name_at = study.rng.choice([0, 0, 1])
    for name in study.names:
        lines = [[study.cells[part, name, trial] for part in study.parts] for trial in study.trials]
        for place, line in enumerate(lines):
            rows.append(
                [name * (place == name_at), place + 1, *line, *spare, *study.totals_of(line)[:1]]
            )
        if unused:
            rows.append(["", len(lines) + 1, *[""] * count, *[0] * study.totals])
        totals = zip(*map(study.totals_of, zip(*lines, strict=True)), strict=True)
        for title, line in zip(study.total_titles(), totals, strict=True):
            rows.append(["", title, *line, *[0] * unused, round(statistics.fmean(line), 6)])
    return [*rows, [], ["Repeatability (EV)", "", 0.0061, "% EV", 7.4], ["K1", "", 0.5908]]


def one_part_column(study):
    rows = [[trial, cell] for (_, _, trial), cell in study.cells.items()]
    is_indexed = study.rng.random() < 0.5
    rows = [["No.", study.rng.choice([study.answer, "Diameter"])], *rows]
    return rows if is_indexed else [row[1:] for row in rows]


def one_part_grid(study):
    values = list(study.cells.values())
    rows = [values[start : start + 5] for start in range(0, len(values), 5)]
    return [[study.answer], *rows, [], [study.words["mean"], round(statistics.fmean(values), 6)]]


LAYOUTS = {
    "long": long,
    "wide": wide,
    "by appraiser": by_appraiser,
    "trials in columns": trials_in_columns,
    "side by side": side_by_side,
    "stacked": stacked,
    "sheets": None,
    "data sheet": data_sheet,
    "data sheet, partly used": lambda study: data_sheet(study, unused=3),
    "one part in a column": one_part_column,
    "one part in a grid": one_part_grid,
}


def laid_out(study, layout):
    """The rows of each sheet by its name, and the fields that the title block gives."""
    rng, fields, title = study.rng, {}, []
    if rng.random() < 0.6:
        fields = {"gauge": "Micrometer 7"}
        title = [["Gauge study"], [], ["Part number:", "4711-02", "", "Gage name:", "Micrometer 7"]]
        title.append(["Date", "2026-03-01", "", "Performed by", "Quality"])
        if study.kind == "variable":
            centre = statistics.fmean(study.cells.values())
            fields |= {
                "lower_limit": round(0.95 * centre, 2),
                "upper_limit": round(1.05 * centre, 2),
            }
            labels = rng.choice([("LSL", "USL"), ("Lower limit", "Upper limit"), ("UGW:", "OGW:")])
            title.append([labels[0], fields["lower_limit"], "", labels[1], fields["upper_limit"]])
        title += [[]] * rng.randint(0, 2)
    if layout == "sheets":
        sheets = {name: _block(study, name) for name in study.names}
    else:
        sheets = {"Study": LAYOUTS[layout](study)}
    above, left = [[]] * rng.randint(0, 3), [""] * rng.randint(0, 3)
    return {
        n: [[*left, *row] for row in (*above, *title, *rows)] for n, rows in sheets.items()
    }, fields
