"""Sparse studies cost what they hold. The oracle is the same table with every cell given."""

import csv
import io
import random
import tracemalloc

import numpy as np
import pytest

import gaugewise
from gaugewise.errors import InvalidInputError
from gaugewise.studies.canonical import read_csv, unguarded
from tests.support.data import checked

CELLS = [1, 2.5, "a,b", 'say "x"', "=1+1", "'", "007", " ", "NA", None, True, "line\nbreak", "Ø"]


def _peak_bytes(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("seed", range(5))
def test_a_sparse_table_is_stored_and_read_as_the_dense_one(seed):
    rng, names = random.Random(seed), [f"c{i}" for i in range(60)] + ['=a,"b"']
    rows = [
        {name: rng.choice(CELLS if name[-1] in "1234" else CELLS[:2]) for name in own}
        for own in [names, *(rng.sample(names, rng.randrange(3)) for _ in range(400))]
    ]
    sparse = checked({"kind": "table", "rows": rows})
    assert sparse == checked({"kind": "table", "rows": [dict.fromkeys(names) | r for r in rows]})
    plain = zip(*csv.reader(io.StringIO(sparse.data.decode(), newline="")), strict=True)
    expected = {unguarded(own[0]): [*map(unguarded, own[1:])] for own in plain}
    assert {name: list(cells) for name, cells in read_csv(sparse.data).items()} == expected


def test_a_fault_in_a_sparse_table_names_its_own_row():
    rows = [{f"c{row % 20}": 1.0} for row in range(100)]
    rows[57] = {"c3": float("nan")}
    with pytest.raises(InvalidInputError, match="Row 58: `c3`"):
        checked({"kind": "table", "rows": rows})


def test_a_sparse_table_takes_less_memory_than_a_pointer_for_each_cell():
    rows = [{f"c{row % 200}": row} for row in range(10_000)]
    peak = _peak_bytes(lambda: len(checked({"kind": "table", "rows": rows}).arrays()))
    assert peak < 8 * 200 * len(rows)


def test_a_sparse_variable_study_is_never_made_dense():
    rng = np.random.default_rng(1)
    observations = [
        {"part": part, "appraiser": part % 100, "value": float(part + rng.normal())}
        for part in range(5000)
        for _ in range(2)
    ]
    study = {"kind": "variable", "observations": observations}
    readings = checked(study).arrays()
    gaugewise.gauge_rr(readings)
    assert _peak_bytes(lambda: gaugewise.gauge_rr(checked(study).arrays())) < 8 * 5000 * 100 * 2
