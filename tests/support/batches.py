"""Files of several characteristics, in each shape, with what they hold."""

import random
from itertools import product
from typing import NamedTuple

SHAPES = ("column", "columns", "limits_below", "deviations", "sheets", "qdas")


class Drawn(NamedTuple):
    name: str
    nominal: float
    lower: float
    upper: float
    cells: dict


def draw(names, *, parts=5, appraisers=("Ana", "Ben"), trials=2, seed=0):
    """A study for each name, with its readings by part, appraiser and trial."""
    rng, drawn = random.Random(seed), []
    for name in names:
        nominal = rng.choice([0.5, 8, 12, 12.5, 140, -475])
        sizes = [rng.gauss(nominal, 0.1) for _ in range(parts)]
        cells = {
            (str(part + 1), who, trial + 1): round(rng.gauss(sizes[part], 0.01), 4)
            for who, part, trial in product(appraisers, range(parts), range(trials))
        }
        drawn.append(Drawn(name, nominal, round(nominal - 0.3, 1), round(nominal + 0.4, 1), cells))
    return drawn


def laid_out(drawn, shape):
    """The rows of each sheet."""
    keys = ["Part", "Operator", "Trial"]
    if shape == "column":
        rows = [[s.name, *key, v, s.lower, s.upper] for s in drawn for key, v in s.cells.items()]
        return {"Data": [["Characteristic", *keys, "Value", "LSL", "USL"], *rows]}
    if shape == "sheets":
        return {
            s.name: [["LSL", s.lower], ["USL", s.upper], [], [*keys, "Value"]]
            + [[*key, value] for key, value in s.cells.items()]
            for s in drawn
        }
    header = [*keys, *(study.name for study in drawn)]
    rows = [[*key, *(study.cells[key] for study in drawn)] for key in drawn[0].cells]
    nominal = ["Nominal", "", "", *(study.nominal for study in drawn)]
    limits = [
        nominal,
        ["USL", "", "", *(study.upper for study in drawn)],
        ["LSL", "", "", *(study.lower for study in drawn)],
    ]
    if shape == "deviations":
        count = len(drawn)
        limits = [nominal, ["+Tol", "", "", *[0.4] * count], ["-Tol", "", "", *[0.3] * count]]
        return {"Data": [header, *limits, *rows]}
    return {"Data": [*limits, header, *rows] if shape == "columns" else [header, *rows, *limits]}


def qdas(drawn):
    """A .dfq of type 2 studies, whose values have their addresses."""
    people = list(dict.fromkeys(who for _, who, _ in drawn[0].cells))
    lines = [f"K0100 {len(drawn)}", "K1001/1 4711"]
    lines += [f"K4093/{number} {who}" for number, who in enumerate(people, 1)]
    for n, study in enumerate(drawn, 1):
        lines += [f"K2002/{n} {study.name}", f"K2110/{n} {study.lower}", f"K2111/{n} {study.upper}"]
        for (part, who, trial), value in study.cells.items():
            operator = people.index(who) + 1
            lines += [f"K0001/{n}/0/{part}/{trial}/{operator} {value}", f"K0008/{n} {operator}"]
    return "\r\n".join(lines).encode("cp1252")
