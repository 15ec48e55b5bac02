"""Writes a study in each layout and format, with libraries other than those that read them."""

import csv
import io

import openpyxl
import xlwt
from odf import opendocument, table, text

LAYOUTS = ("long", "long without trials", "A-1", "Anna Trial 2", "two rows", "trials in columns")
FORMATS = (",", ";", "\t", "|", "xlsx", "xls", "ods")
HEADERS = {
    "en": ("Part", "Appraiser", "Trial", "Result", "Reference"),
    "en2": ("SAMPLE", "INSPECTOR", "REPEAT", "DECISION", "STANDARD"),
    "de": ("Teil-Nr.", "Prüfer", "Versuch", "Ergebnis", "Referenz"),
    "es": ("Pieza", "Operador", "Ensayo", "Resultado", "Patrón"),
    "pt": ("Peça", "Avaliador", "Repetição", "Resultado", "Padrão"),
    "fr": ("Pièce", "Opérateur", "Essai", "Résultat", "Référence"),
}


def grid(observations, layout, language="en", answer="rating"):
    """Rows of cells, the header first."""
    part, appraiser, trial, rating, reference = HEADERS[language]
    cells = {(o["part"], o["appraiser"], int(o["trial"])): o[answer] for o in observations}
    parts, names, trials = (list(dict.fromkeys(axis)) for axis in zip(*cells, strict=True))
    truth = {o["part"]: o.get("reference", o.get("reference_value")) for o in observations}
    if layout.startswith("long"):
        rows = [
            [part, appraiser, trial, rating, reference],
            *([*key, cell, truth[key[0]]] for key, cell in cells.items()),
        ]
        return rows if layout == "long" else [row[:2] + row[3:] for row in rows]
    if layout == "trials in columns":
        header = [appraiser, part, *(f"{trial} {t}" for t in trials), reference]
        return [
            header,
            *([a, p, *(cells[p, a, t] for t in trials), truth[p]] for a in names for p in parts),
        ]
    runs = [(a, t) for a in names for t in trials]
    body = [[p, truth[p], *(cells[p, a, t] for a, t in runs)] for p in parts]
    if layout == "two rows":
        return [
            [part, reference, *(a if t == 1 else "" for a, t in runs)],
            ["", "", *(t for _, t in runs)],
            *body,
        ]
    return [
        [
            part,
            reference,
            *(f"{a}-{t}" if layout == "A-1" else f"{a} {trial} {t}" for a, t in runs),
        ],
        *body,
    ]


def saved(rows, form, encoding="utf-8", ending="\r\n"):
    """A file's bytes. `form` is a delimiter or a kind of workbook."""
    file = io.BytesIO()
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([cell if cell != "" else None for cell in row])
        book.save(file)
    elif form == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Study")
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell)
        book.save(file)
    elif form == "ods":
        book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Study")
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for cell in row or [""]:
                typed = (
                    {"valuetype": "string"}
                    if isinstance(cell, str)
                    else {"valuetype": "float", "value": cell}
                )
                line.addElement(element := table.TableCell(**typed if cell != "" else {}))
                element.addElement(text.P(text=str(cell)))
        book.spreadsheet.addElement(sheet)
        book.write(file)
    else:
        lines = io.StringIO()
        commas = [
            [str(c).replace(".", ",") if form == ";" and isinstance(c, float) else c for c in row]
            for row in rows
        ]
        csv.writer(lines, delimiter=form, lineterminator=ending).writerows(commas)
        return lines.getvalue().encode(encoding)
    return file.getvalue()


def workbook(sheets, change=lambda book: None):
    """An xlsx file with the rows of each named sheet. `change` may merge or hide cells."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([cell if cell != "" else None for cell in row])
    change(book)
    book.save(file := io.BytesIO())
    return file.getvalue()
